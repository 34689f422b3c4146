"""The serial source on a real pseudo-terminal, against the simulated board and its faults."""

import time
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

from helpers.common import wait_for
from helpers.headset import detail_once, indices, joined, micropython, names, take
from mubeta_edge.base.units import COUNT_UV
from mubeta_edge.doctor.measure import sine_uv
from mubeta_edge.sources.open import SourceSettings, open_source
from mubeta_edge.sources.ports import find_port
from mubeta_hil.board import Analogue, VirtualBoard


class Ramp:
    """Each row holds its own number, times the channel's. `faults` maps rows to calls."""

    def __init__(self):
        self.rows, self.faults = 0, {}

    def __call__(self, count):
        for row in [row for row in self.faults if row <= self.rows]:
            self.faults.pop(row)()
        self.rows += count
        return np.outer(np.arange(self.rows - count, self.rows), np.arange(1, 9))


def test_faults_on_the_wire_are_counted_exactly_and_spoil_no_sample():
    ramp = Ramp()
    with VirtualBoard(ramp, realtime=False, exact=True) as board:
        ramp.faults = {
            500: lambda: board.corrupt(40),
            1000: lambda: board.lose(7),
            1500: lambda: board.hold_usb(0.4),
            2000: lambda: board.hold_usb(3),
        }
        with closing(open_source(board.settings)) as source:
            blocks = take(source, 3500)
            health = source.health()
    numbers = indices(blocks)
    assert np.array_equal(joined(blocks), np.outer(numbers, np.arange(1, 9)))
    missing = np.setdiff1d(np.arange(numbers[-1]), numbers)
    assert health.lost_samples == len(missing)
    spans = np.histogram(missing, [0, 800, 1300, 1800, 5000])[0]  # a fault can be a batch early
    assert spans.tolist() == [pytest.approx(38, abs=3), 7, 0, pytest.approx(490, abs=10)]


@pytest.mark.parametrize("realtime", [False, True])
def test_bursts_that_the_host_is_slow_to_take_do_not_fill_the_heap(realtime):
    ramp = Ramp()
    with VirtualBoard(ramp, names(16), 1000, realtime=realtime, exact=True) as board:
        ramp.faults = dict.fromkeys(range(500, 3000, 500), lambda: board.hold_usb(0.3))
        with closing(open_source(board.settings)) as source:
            blocks = []
            while ramp.faults:
                blocks += take(source, 200)
                time.sleep(0.1)
    assert np.array_equal(joined(blocks)[:, :8], np.outer(indices(blocks), np.arange(1, 9)))


def test_it_comes_back_by_itself_after_a_brown_out_and_after_unplugging():
    with (
        VirtualBoard(Ramp(), realtime=False, exact=True) as board,
        closing(open_source(board.settings)) as source,
    ):
        blocks = take(source, 100)
        board.brown_out()
        while not source.health().gaps:
            blocks += take(source, 100)
        assert source.status.recoveries == 1
        board.unplug()
        assert detail_once(source, "does not exist").state == "connecting"
        board.plug()
        blocks += take(source, 100)
        assert (source.health().state, source.health().gaps) == ("streaming", 2)
    assert (np.diff(indices(blocks)) > 0).all()
    assert np.array_equal(joined(blocks), np.outer(joined(blocks)[:, 0], np.arange(1, 9)))


def test_a_port_in_use_is_named_and_its_reader_is_not_disturbed():
    with VirtualBoard(realtime=False) as board, closing(open_source(board.settings)) as first:
        take(first, 10)
        with closing(open_source(board.settings)) as second:
            detail_once(second, "another program has it")
        take(first, 3000)
        assert first.health().gaps == 0


def test_a_file_that_is_no_port_is_not_written_to(tmp_path):
    (tmp_path / "notes").write_text("mine")
    detail_once(open_source(SourceSettings(port=str(tmp_path / "notes"))), "no serial port")
    assert (tmp_path / "notes").read_text() == "mine"


def test_only_a_sole_port_of_the_right_kind_is_chosen(monkeypatch):
    ports = [SimpleNamespace(device="/dev/ttyS0", vid=None, pid=None)]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports)
    with pytest.raises(OSError, match="no MicroPython board"):
        find_port("serial")
    ports.append(SimpleNamespace(device="/dev/ttyUSB0", vid=0x0403, pid=0x6015))
    ports.append(SimpleNamespace(device="/dev/ttyACM0", vid=0x2E8A, pid=0x0005))
    assert (find_port("serial"), find_port("cyton")) == ("/dev/ttyACM0", "/dev/ttyUSB0")
    ports.append(SimpleNamespace(device="/dev/ttyACM1", vid=0x303A, pid=0x4001))
    with pytest.raises(OSError, match="each of /dev/ttyACM0, /dev/ttyACM1"):
        find_port("serial")


def test_the_simulated_filter_is_3_db_down_where_the_data_sheet_says():
    sine = 100 * np.sin(2 * np.pi * 0.262 * np.arange(8000) / 8)
    with (
        VirtualBoard(sine[:, None], realtime=False, oversample=8, analogue=Analogue()) as board,
        closing(open_source(board.settings)) as source,
    ):
        signal_uv = joined(take(source, 1000)) * COUNT_UV
    assert sine_uv(signal_uv, 250, 0.262 * 250)[0] == pytest.approx(100 / 2**0.5, rel=0.005)
    assert signal_uv[:, 1].std() == pytest.approx(0.14, rel=0.1)


def test_an_error_in_the_signal_is_raised_when_the_board_closes():
    board = VirtualBoard(lambda rows: 1 / 0, realtime=False)
    with closing(open_source(board.settings)) as source:
        detail_once(source, "nothing answers")
    with pytest.raises(ZeroDivisionError):
        board.close()


@pytest.mark.parametrize("real", [True, False], ids=["MicroPython", "CPython"])
def test_a_crash_on_the_board_is_raised_with_its_traceback(real):
    if real:
        micropython()
    board = VirtualBoard(realtime=False, micropython=real)
    board.lose(float("inf"))  # which the board cannot make an integer of
    wait_for(lambda: board._process.poll() is not None)
    with pytest.raises(RuntimeError, match=r"(?s)firmware crashed.*pico\.py.*OverflowError"):
        board.close()


@pytest.mark.parametrize(
    ("defect", "expected"),
    [
        ({}, [1000, 0, 0, 0]),
        ({"swapped": (0, 3)}, [0, 0, 0, 1000]),
        ({"gain_error": {0: -0.5}}, [-500, 0, 0, 0]),
        ({"crosstalk": 0.01}, [1000, 10, 0, 0]),
    ],
)
def test_a_planted_defect_does_what_it_says(defect, expected):
    with (
        VirtualBoard(np.full((9, 1), 1000), exact=True, analogue=Analogue(**defect)) as board,
        closing(open_source(board.settings)) as source,
    ):
        assert joined(take(source, 9))[-1, :4].tolist() == expected
        wait_for(lambda: board.ended)
