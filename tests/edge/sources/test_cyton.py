"""The Cyton source, beside BrainFlow's own driver, on one emulated Cyton."""

import dataclasses
import itertools
from contextlib import closing

import numpy as np
import pytest

from helpers.common import wait_for
from helpers.headset import detail_once, indices, joined, names, random_counts, take
from mubeta_edge.base.units import COUNT_UV
from mubeta_edge.sources.cyton import CytonSource, commands_for, split_packets
from mubeta_edge.sources.open import SourceSettings, open_source
from mubeta_edge.sources.ports import READ_BYTES
from mubeta_firmware.setup import GAINS, Setup
from mubeta_hil.board.cyton import VirtualCyton


def packet(counter, footer=0xC0):
    body = (counter % 2**23).to_bytes(3, "big") * 8
    return bytes((0xA0, counter % 256)) + body + bytes(6) + bytes((footer,))


@pytest.mark.parametrize("channels", [8, 16])
def test_brainflow_reads_the_same_microvolts(channels):
    brainflow = pytest.importorskip("brainflow.board_shim", reason="pip install brainflow")
    counts = random_counts(600, channels)
    counts[10:14], counts[20:24] = 2**23, -(2**23)
    rows = []

    def signal(wanted):
        taken, rows[:] = rows[:wanted], rows[wanted:]
        return taken

    samples = 600 if channels == 8 else 299
    with VirtualCyton(signal, names(channels), realtime=False, exact=True) as cyton:
        rows[:] = counts
        with closing(open_source(cyton.settings)) as source:
            ours_uv = joined(take(source, samples)) * COUNT_UV
        brainflow.BoardShim.disable_board_logger()
        parameters = brainflow.BrainFlowInputParams()
        parameters.serial_port = cyton.port
        board_id = brainflow.BoardIds["CYTON_BOARD" if channels == 8 else "CYTON_DAISY_BOARD"]
        theirs = brainflow.BoardShim(board_id, parameters)
        theirs.prepare_session()
        try:
            rows[:] = counts
            theirs.start_stream()
            wait_for(lambda: theirs.get_board_data_count() >= samples)
            theirs_uv = theirs.get_board_data()[theirs.get_eeg_channels(board_id)].T
        finally:
            theirs.release_session()
    # BrainFlow divides full scale by 2**23 - 1, and the data sheet by 2**23.
    assert ours_uv == pytest.approx(theirs_uv[-samples:], rel=2e-7)
    assert (ours_uv.min(), ours_uv.max()) == pytest.approx((-187_500, 187_500))


@pytest.mark.parametrize("gain", GAINS)
def test_every_gain_gives_the_same_microvolts_up_to_its_rails(gain):
    full_uv = 4.5e6 / gain
    levels_uv = np.array([0.1, -0.1, 0, 1.01, -1.01]) * full_uv
    with VirtualCyton(lambda rows: np.tile(levels_uv, (rows, 1)), realtime=False) as cyton:
        settings = dataclasses.replace(
            cyton.settings, gain=gain, channels=("A", "B", "-", "C", "D")
        )
        with closing(open_source(settings)) as source:
            read_uv = joined(take(source, 10))[-1] * COUNT_UV
    assert -read_uv == pytest.approx(np.array([0.1, -0.1, 1, -1]) * full_uv, abs=200)


def test_commands_are_those_of_openbcis_documentation():
    assert commands_for(Setup(reference="srb2"), False) == list("svcdb")
    setup = Setup(enabled=0xFF7F, reference="srb2", lead_off="ac")
    assert {"C", "x8161000X", "z101Z", "zI01Z"} <= set(commands_for(setup, True))


def test_a_dropped_byte_at_any_offset_yields_no_wrong_packet():
    sound = [packet(n, 0xC0 + n) for n in range(5)]
    for at in range(33):
        stream = b"".join([*sound[:2], sound[2][:at], sound[2][at + 1 :], *sound[3:]])
        assert split_packets(stream, None) == ([*sound[:2], *sound[3:]], b"")


@pytest.mark.parametrize("lost", [1, 2, 3, 100])
@pytest.mark.parametrize("first_lost", [253, 254])
@pytest.mark.parametrize("daisy", [False, True])
def test_lost_packets_are_counted_across_the_wrap(daisy, first_lost, lost):
    settings = SourceSettings(kind="cyton", channels=names(8 << daisy), rate_hz=250 >> daisy)
    source = CytonSource(settings, lambda: 0.0)
    source._greet(None, 0.0)
    source._commands.clear()
    numbers = [*range(241, first_lost), *range(first_lost + lost, 400)]
    source._receive(None, b"".join(map(packet, numbers)), 0.0)
    blocks = list(source._continuity.blocks)
    assert np.array_equal(joined(blocks)[:, 0], 241 + 2 * daisy + (indices(blocks) << daisy))
    assert np.array_equal(joined(blocks)[:, -1], joined(blocks)[:, 0] - daisy)
    assert source.health().gaps == 1


def hear(arrivals):
    """Take each packet's number and when it comes. Return a source that has had them."""
    source = CytonSource(SourceSettings(kind="cyton"), lambda: 0.0)
    source._greet(None, 0.0)
    source._commands.clear()
    source._due_s = 10
    for now_s, group in itertools.groupby(arrivals, lambda arrival: arrival[1]):
        content = b"".join(packet(number) for number, _ in group)
        source._receive(None, b"", now_s - 0.001)
        for at in range(0, len(content), READ_BYTES):
            source._receive(None, content[at : at + READ_BYTES], now_s)
    return source


@pytest.mark.parametrize("burst", [5, 120, 250, 256, 330])
@pytest.mark.parametrize("lost", [0, 1, 100, 256, 259])
def test_bursts_invent_no_gap_and_a_loss_of_whole_wraps_is_measured(burst, lost):
    start = 1000 // burst * burst
    numbers = [*range(start), *range(start + lost, 3000)]
    arrivals = [(n, -((start + lost * (n >= start) - n - 1) // burst) * burst) for n in numbers]
    source = hear((n, (at + start + lost * (n >= start)) / 250) for n, at in arrivals)
    blocks = list(source._continuity.blocks)
    assert joined(blocks)[:2400, 0].tolist() == indices(blocks)[:2400].tolist() == numbers[:2400]
    assert source.health().lost_samples == lost


def test_packets_that_come_twice_count_once():
    numbers = [*range(50), 49, *range(50, 80), *range(70, 120)]
    source = hear((number, place / 250) for place, number in enumerate(numbers))
    assert joined(source._continuity.blocks)[:, 0].tolist() == list(range(120))
    assert source.health().gaps == 0


def test_a_cyton_that_is_off_is_named_and_found_once_it_is_on():
    with VirtualCyton() as cyton, closing(open_source(cyton.settings)) as source:
        take(source, 10)
        cyton.switched_on = False
        detail_once(source, "switch it to PC")
        cyton.switched_on = True
        take(source, 10)
        assert source.health().state == "streaming"
        assert source.health().lost_samples > 3 * 250


def test_a_daisy_is_set_aside_or_missed_as_the_channels_ask():
    with VirtualCyton(channels=names(16), realtime=False) as cyton:
        eight = dataclasses.replace(cyton.settings, channels=names(8), rate_hz=250)
        with closing(open_source(eight)) as source:
            assert joined(take(source, 10)).shape[1] == 8
    with VirtualCyton() as cyton:
        sixteen = dataclasses.replace(cyton.settings, channels=names(16), rate_hz=125)
        with closing(open_source(sixteen)) as source:
            detail_once(source, "no Daisy")
