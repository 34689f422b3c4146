"""The edge's end of our serial link, on a simulated clock."""

import math

import numpy as np
import pytest

from helpers.headset import (
    Bench,
    analogue_bench,
    detail_once,
    indices,
    joined,
    names,
    random_counts,
)
from mubeta_edge.base.units import COUNT_UV
from mubeta_edge.sources.link import LinkSource, new_token
from mubeta_edge.sources.open import SourceSettings
from mubeta_firmware import frames
from mubeta_firmware.sampler import COUNTER_HIGH, COUNTER_LOW, RING_SLOTS
from mubeta_firmware.setup import GAINS
from mubeta_hil.board.scripted import answer_to, sample_frame


class Script:
    """A port that shakes hands, and then gives the chunks, one a read."""

    name = "the script"

    def __init__(self, chunks, answer=answer_to):
        self.replies, self.chunks, self.answer, self.started = b"", list(chunks), answer, False
        self.now_s = 0.0

    def write(self, message):
        for _, kind, payload in frames.split(message)[0]:
            self.replies += self.answer(kind, payload)
            self.started |= kind == frames.CONFIGURE

    def read(self, timeout_s):
        received, self.replies = self.replies, b""
        if not received and self.started and self.chunks:
            return self.chunks.pop(0)
        self.sleep(0 if received else timeout_s)
        return received

    def sleep(self, seconds):
        self.now_s += seconds

    def source(self, channels=8):
        source = LinkSource(
            SourceSettings(channels=names(channels)), lambda: self.now_s, self.sleep
        )
        source._open = lambda: self
        return source


def drain(source):
    return list(iter(lambda: source.read(0.1), None))


def damages(frame):
    for at in range(len(frame)):
        yield frame[:at] + frame[at + 1 :]
        yield frame[:at]
        for byte in (0x00, 0xA5, 0x5A, 0xFF):
            yield frame[:at] + bytes((byte,)) + frame[at:]
        for mask in (*(1 << bit for bit in range(8)), 0xFF):
            yield frame[:at] + bytes((frame[at] ^ mask,)) + frame[at + 1 :]


@pytest.mark.parametrize("channels", [8, 16])
def test_damage_at_any_offset_costs_that_frame_alone_and_yields_no_wrong_sample(channels):
    counts = random_counts(4, channels)
    counts[1:3, 2] = 0xA55A01 - 2**24  # the start of a frame, inside the data
    sound = [sample_frame(n, row) for n, row in enumerate(counts)]
    for damaged in damages(sound[1]):
        script = Script([sound[0], damaged or b"\0", sound[2]])
        blocks = drain(script.source(channels))
        assert indices(blocks).tolist() in ([0, 2], [0, 1, 2])  # 2 came with nothing behind it
        assert np.array_equal(joined(blocks), counts[indices(blocks)])


@pytest.mark.parametrize("lost", [0, 1, 256, 65_536])
@pytest.mark.parametrize("start", [5, 2**32 - 2, 2**32 - 1])
def test_gaps_are_counted_exactly_across_the_wrap(start, lost):
    numbers = [0, 1, 2 + lost, 3 + lost]
    source = Script([b"".join(sample_frame(start + n, [n] * 8) for n in numbers)]).source()
    blocks = drain(source)
    assert indices(blocks).tolist() == joined(blocks)[:, 0].tolist() == numbers
    assert (source.health().gaps, source.health().lost_samples) == (min(lost, 1), lost)


@pytest.mark.parametrize("lost", [1, 256, 65_536])
def test_the_firmware_and_the_edge_agree_on_what_a_stalled_host_lost(lost):
    bench = Bench()
    bench.headset.sampler.books[COUNTER_HIGH] = 0xFFFF
    bench.headset.sampler.books[COUNTER_LOW] = 0xFF00
    source = bench.source()
    blocks = bench.take(source, 10)
    for _ in range(RING_SLOTS - 1 + lost):
        bench.convert()
    while bench.headset.step():
        pass
    blocks += bench.take(source, 300)
    assert np.array_equal(joined(blocks)[:, 0], indices(blocks) + 1)
    assert (source.health().gaps, source.health().lost_samples) == (1, lost)


@pytest.mark.parametrize("wiring", ["srb1", "srb2", "pairs"])
@pytest.mark.parametrize("gain", GAINS)
def test_scale_sign_and_rails_follow_the_data_sheet(gain, wiring):
    full_uv = 4.5e6 / gain
    levels_uv = np.array([0.5, -0.5, 0.99, -0.99, 1.01, -1.01, 0.02, -0.02]) * full_uv
    bench = analogue_bench(lambda rows: np.tile(levels_uv, (rows, 1)), wiring=wiring)
    source = bench.source(gain=gain, reference=wiring)
    counts = joined(bench.take(source, 8))[-1]
    assert counts * COUNT_UV == pytest.approx(levels_uv.clip(-full_uv, full_uv), abs=200)
    rails = [2**23, 1 - 2**23] if wiring == "srb2" else [2**23 - 1, -(2**23)]
    assert counts[4:6].tolist() == [rail * 24 // gain for rail in rails]
    assert (np.abs(counts) >= source.rail_counts).tolist() == [0, 0, 0, 0, 1, 1, 0, 0]


@pytest.mark.parametrize("rate_hz", [250, 500, 1000])
@pytest.mark.parametrize(("inputs", "chips"), [(4, 1), (6, 1), (8, 1), (4, 2), (6, 2), (8, 2)])
def test_every_chip_gives_its_inputs_in_order(inputs, chips, rate_hz):
    levels_uv = 1000.0 * np.arange(1, inputs * chips + 1)
    bench = analogue_bench(lambda rows: np.tile(levels_uv, (rows, 1)), inputs, chips)
    source = bench.source(channels=("A", "-", *names(inputs * chips - 2)), rate_hz=rate_hz)
    bench.take(source, 1)
    began_s = bench.now_s
    blocks = bench.take(source, 20)
    assert joined(blocks)[-1] * COUNT_UV == pytest.approx(np.delete(levels_uv, 1), abs=250)
    assert bench.now_s - began_s == pytest.approx(20 / rate_hz)


@pytest.mark.parametrize("wiring", ["srb1", "srb2", "pairs"])
def test_a_loose_electrode_is_named_and_a_loose_reference_spoils_all(wiring):
    bench = analogue_bench(chips=2, wiring=wiring, impedance_ohm={0: math.inf, 3: 500e3})
    source = bench.source(channels=("-", *names(11)), reference=wiring)
    analogue = bench.converter._analogue
    assert bench.take(source, 8)[-1].lead_off == 0
    analogue.impedance_ohm |= {2: math.inf, 10: math.inf}
    assert bench.take(source, 8)[-1].lead_off == 1 << 1 | 1 << 9
    analogue.reference_off = True
    assert bench.take(source, 8)[-1].lead_off == 2**11 - 1


@pytest.mark.parametrize(
    "fault", [lambda b: b.chips[0].reset(), Bench.reboot], ids=["chip", "board"]
)
def test_after_a_restart_the_index_has_kept_time(fault):
    bench = Bench()
    source = bench.source()
    first = bench.take(source, 1)[0].index, bench.now_s
    bench.take(source, 50)
    fault(bench)
    last = indices(bench.take(source, 50))[-1], bench.now_s
    assert last[0] - first[0] == pytest.approx((last[1] - first[1]) * 250, abs=2)
    assert (source.health().state, source.health().gaps) == ("streaming", 1)


def test_samples_left_from_an_earlier_reader_are_not_taken_for_new():
    bench = Bench()
    bench.take(bench.source(), 10)
    bench.run(2)
    stale = bench.conversions
    assert joined(bench.take(bench.source(), 10)).min() > stale


def test_a_stall_is_noticed_and_the_rate_is_measured():
    bench = Bench()
    bench.chips[0].clock_hz *= 0.975
    source = bench.source()
    bench.take(source, 1000)
    assert source.health().measured_rate_hz == pytest.approx(243.75, abs=0.3)
    assert source.health().battery_v == 3.9
    bench.host_reads = False
    assert source.read(0.6) is None
    assert source.health().state == "stalled"


@pytest.mark.parametrize("clock", [0.975, 1, 1.025])
@pytest.mark.parametrize(("rate_hz", "want"), [(250, 16), (1000, 62)])
def test_wanted_samples_come_with_no_delay_and_few_wake_ups(rate_hz, want, clock):
    bench = Bench()
    bench.chips[0].clock_hz *= clock
    source = bench.source(rate_hz=rate_hz)
    bench.take(source, 100)
    reads, read = [], source.port.read
    source.port.read = lambda timeout_s: reads.append(timeout_s) or read(timeout_s)
    for _ in range(30):
        assert len(source.read(0.1, want).counts) == want
        assert bench.chips[0].due_s - bench.now_s == pytest.approx(1 / rate_hz / clock)
    assert len(reads) / 30 <= 4 + want / 12


@pytest.mark.parametrize(
    ("bench", "channels", "words"),
    [
        (lambda: Bench(chips=0), 8, "no ADS1299 answers (its ID reads 0x00)"),
        (lambda: Bench(inputs=6), 8, "only 6 inputs"),
        (lambda: Bench(), 16, "only 8 inputs"),
    ],
)
def test_a_board_that_cannot_serve_says_why(bench, channels, words):
    bench = bench()
    health = detail_once(bench.source(channels=names(channels)), words, bench.clock)
    assert health.state == "connecting"


def test_a_cut_drdy_wire_is_named():
    bench = Bench()
    bench.on_drdy = lambda pin: None
    assert detail_once(bench.source(), "check the DRDY", bench.clock).state == "connecting"


@pytest.mark.parametrize(
    ("answer", "words"),
    [(b">>> ", "nothing answers"), (bytes(frames.pack(frames.REFUSED, version=2)), "version 2")],
)
def test_other_firmware_is_told_to_be_flashed(answer, words):
    script = Script([], lambda kind, payload: answer)
    assert "mubeta flash" in detail_once(script.source(), words, lambda: script.now_s).detail


def test_no_greeting_holds_a_ctrl_c():
    """3% would by chance, and that byte ends the first firmware while it starts."""
    greetings = (frames.pack(frames.GET_ECHO, new_token()) for _ in range(1000))
    assert b"\x03" not in frames.pack(frames.STOP) + b"".join(greetings)


@pytest.mark.parametrize(
    ("heard", "restarts"),
    [(b"Z\x08\x1b[Kc", 2), (b"raw REPL; CTRL-B to exit\r\n>", 2), (b"21.5 C\r\n", 0), (b"", 0)],
)
def test_only_a_board_at_the_repl_is_restarted_and_then_given_time(heard, restarts):
    script, written = Script([], lambda kind, payload: heard), []
    script.write = lambda message: written.append(message) or Script.write(script, message)
    source = script.source()
    while script.now_s < 10:
        source.read(0.1)
    assert sum(b"\x03" in message for message in written) == restarts


@pytest.mark.parametrize(
    ("behind", "sent_each_second", "remedy"),
    [
        (b"", [200, 200, 200], "run `mubeta flash` for quicker firmware, or lower source.rate_hz"),
        (b"", [250, 100, 250, 245, 245], ""),
        (b"\1", [250, 250], "lower source.rate_hz"),
        (b"\0", [200, 200, 200], ""),
    ],
    ids=["first firmware drops", "one stall", "says it is behind", "lost on the way"],
)
def test_a_board_that_is_too_slow_is_named(behind, sent_each_second, remedy):
    setup = SourceSettings(channels=names(8)).setup().packed
    payload = frames.split(answer_to(frames.CONFIGURE, setup))[0][0][2]
    status = bytes(frames.pack(frames.STATUS, payload + behind))
    chunks = [
        b"".join(sample_frame(250 * second + n, [0] * 8) for n in range(sent)) + status
        for second, sent in enumerate(sent_each_second)
    ]
    source = Script(chunks).source()
    drain(source)
    assert source.too_slow.partition("; ")[2] == remedy
