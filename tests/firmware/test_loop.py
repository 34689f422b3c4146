"""The firmware's loop, against simulated chips whose samples carry their own number."""

import pytest

from helpers.headset import Bench, samples_in, statuses_in
from mubeta_firmware import frames
from mubeta_firmware.ads1299 import BIAS_SENSN, BIAS_SENSP, CONFIG3
from mubeta_firmware.sampler import EDGE_MODULUS, RING_SLOTS
from mubeta_firmware.setup import Setup


@pytest.fixture
def bench():
    bench = Bench(chips=2)
    bench.command(frames.CONFIGURE, Setup(1000, 0xFFFF).packed, 0.6)
    return bench


def assert_whole(samples):
    """Each is numbered as the chip numbered it, and none is missing."""
    counters = [counter for counter, _, _ in samples]
    assert counters == list(range(counters[0], counters[-1] + 1))
    assert counters == [value for _, _, value in samples]


def test_commands_while_streaming_lose_no_sample(bench):
    heard = bench.command(frames.GET_REGISTERS, seconds=0.1)
    heard += bench.command(frames.GET_STATUS, seconds=0.1)
    heard += bench.command(frames.GET_ECHO, bytes(255), seconds=0.1)
    heard += bench.command(frames.CONFIGURE, Setup(1000, 0xFFFF, gain=8).packed, seconds=0.1)
    assert {kind for kind, _ in heard} == {
        frames.SAMPLE,
        frames.STATUS,
        frames.REGISTERS,
        frames.ECHO,
    }
    samples = samples_in(heard)
    assert_whole(samples)
    generations = [generation for _, generation, _ in samples]
    assert generations.count(frames.SETTLING) == 4
    assert generations[0] != generations[-1] == statuses_in(heard)[-1].generation


def test_a_conversion_during_a_register_read_is_fetched_after_it(bench):
    bench.during_transfer = lambda out: len(out) == 26 and bench.convert()
    heard = bench.command(frames.GET_REGISTERS, seconds=1.1)
    assert_whole(samples_in(heard))
    assert len(dict(heard)[frames.REGISTERS]) == 48


@pytest.mark.parametrize("lost", [0, 1, 256])
def test_a_host_that_stops_reading_loses_only_what_the_ring_cannot_hold(bench, lost):
    first = bench.conversions + 1
    bench.host_reads = False
    for _ in range(RING_SLOTS - 1 + lost):
        bench.convert()
        bench.headset.step()
    bench.host_reads = True
    while bench.headset.step():
        pass
    samples = samples_in(bench.listen(0.1))
    assert samples[0][0] == first
    assert samples[-1][0] - first + 1 - len(samples) == lost
    assert all(counter == value for counter, _, value in samples)


def test_where_interrupts_get_lost_a_hardware_count_keeps_the_numbers_true():
    bench = Bench()
    bench.edges = lambda: bench.conversions % EDGE_MODULUS
    bench.conversions = EDGE_MODULUS - 100
    bench.reboot()
    handler = bench.on_drdy
    bench.on_drdy = lambda pin: bench.conversions % 7 and handler(pin)
    samples = samples_in(bench.command(frames.CONFIGURE, Setup().packed, 1.5))
    assert len({value - counter for counter, _, value in samples}) == 1
    assert samples[-1][0] > len(samples) > 200


@pytest.mark.parametrize("chip", [0, 1])
@pytest.mark.parametrize("fault", ["reset", "power_up"])
def test_a_chip_reset_in_mid_stream_is_mended_and_sends_nothing_false(bench, chip, fault):
    before = bytes(bench.chips[chip].registers)
    getattr(bench.chips[chip], fault)()
    heard = bench.listen(1)
    assert heard[0][0] == frames.STATUS
    assert [status.recoveries for status in statuses_in(heard)] == [1]
    assert len(samples_in(heard)) > 400
    assert bench.chips[chip].registers == before


def test_a_register_that_flips_is_noticed_within_a_second(bench):
    bench.chips[1].registers[7] ^= 0x10
    assert statuses_in(bench.listen(1.5))[-1].recoveries == 1
    assert bench.chips[1].registers[7] == 0x60


def test_every_byte_value_passes_and_none_ends_the_loop(bench):
    for payload in (bytes(range(128)), bytes(range(128, 256)), b"\r\x03\r\x01" * 9):
        assert dict(bench.command(frames.GET_ECHO, payload, 0.2))[frames.ECHO] == payload
    assert not bench.headset.wants_repl


@pytest.mark.parametrize(
    ("typed", "leaves"),
    [(b"\r\x03", True), (b"\x03", True), (b"\x03\x03", True), (b"AT\r", False), (b"x\x03", False)],
)
def test_only_mpremote_or_a_lone_ctrl_c_ends_the_loop(bench, typed, leaves):
    bench.to_board += typed
    bench.run(0.2)
    assert bench.headset.wants_repl == leaves


@pytest.mark.parametrize(
    ("frame", "reason"),
    [
        (frames.pack(frames.STOP, version=2), frames.BAD_VERSION),
        (frames.pack(0xEE), frames.BAD_KIND),
        (frames.pack(frames.CONFIGURE, b"short"), frames.BAD_SETUP),
        (frames.pack(frames.CONFIGURE, b"\x01" * 9), frames.BAD_SETUP),
        (frames.pack(frames.CONFIGURE, Setup().packed[:5] + b"\x09" * 4), frames.BAD_SETUP),
    ],
)
def test_a_bad_command_is_refused_and_the_stream_goes_on(bench, frame, reason):
    bench.to_board += b"\xa5\x5a\x01\x84\xff noise" + frame
    heard = bench.listen(0.1)
    assert dict(heard)[frames.REFUSED] == bytes((frame[3], reason))
    assert_whole(samples_in(heard))


def test_a_loop_that_was_held_up_does_not_blame_the_drdy_wire():
    bench = Bench()
    bench.edges = lambda: bench.conversions
    bench.reboot()
    bench.command(frames.CONFIGURE, Setup().packed)
    handler, bench.on_drdy = bench.on_drdy, lambda pin: None
    bench.sleep_ms(200)
    bench.headset.step()
    bench.on_drdy = handler
    assert len(samples_in(bench.listen(0.1))) > 20


def test_an_open_loop_keeps_the_bias_amplifier_on_and_feeds_nothing_back(bench):
    first = bench.chips[0].registers
    assert (first[CONFIG3], first[BIAS_SENSP], first[BIAS_SENSN]) == (0xEC, 0xFF, 0xFF)
    bench.command(frames.CONFIGURE, Setup(1000, 0xFFFF, open_loop=True).packed, 0.1)
    assert (first[CONFIG3], first[BIAS_SENSP], first[BIAS_SENSN]) == (0xEC, 0, 0)


@pytest.mark.parametrize(("conversions_a_step", "behind"), [(2, 0), (4, 1)])
def test_a_board_says_when_a_second_has_passed_with_no_empty_ring(
    bench, conversions_a_step, behind
):
    """A write takes three samples of 16 channels."""
    for _ in range(2200 // conversions_a_step):
        for _ in range(conversions_a_step):
            bench.convert()
        bench.headset.step()
    statuses = [payload for kind, payload in bench.listen(0) if kind == frames.STATUS]
    assert statuses[-1][frames.STATUS_BEHIND] == behind
