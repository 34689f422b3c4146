"""The ways to a headset that Windows uses."""

from contextlib import closing

import numpy as np
import pytest
import serial

from helpers.headset import detail_once, joined, random_counts, take
from mubeta_edge.sources.open import SourceSettings, open_source
from mubeta_edge.sources.ports import SerialPort
from mubeta_hil.board import VirtualBoard, virtual

COUNTS = random_counts(500, 8)


def test_without_a_descriptor_the_port_is_set_up_only_once(monkeypatch):
    set_ups, set_up = [], serial.Serial._reconfigure_port
    monkeypatch.setattr(
        serial.Serial, "_reconfigure_port", lambda *a, **k: set_ups.append(set_up(*a, **k))
    )
    board = VirtualBoard(COUNTS, realtime=False, exact=True)
    with board, closing(open_source(board.settings)) as source:
        port = SerialPort(board.port)
        port._descriptor, source._open = None, lambda: port
        assert np.array_equal(joined(take(source, 500)), COUNTS)
    assert len(set_ups) == 1


@pytest.mark.parametrize(
    ("cause", "words"), [("FileNotFoundError", "not exist"), ("PermissionError", "another program")]
)
def test_the_errors_of_windows_get_their_remedies(monkeypatch, cause, words):
    def refuse(*_, **__):
        raise serial.SerialException(f"could not open port 'COM3': {cause}(2, '...', None, 2)")

    monkeypatch.setattr(serial, "Serial", refuse)
    with pytest.raises(OSError, match=words):
        SerialPort("COM3")


def test_without_terminals_a_virtual_board_is_on_a_socket_and_can_be_plugged_in_again(monkeypatch):
    monkeypatch.setattr(virtual, "HAVE_TERMINALS", False)
    counts = random_counts(100_000, 8)
    with VirtualBoard(counts, exact=True) as board, closing(open_source(board.settings)) as source:
        assert np.array_equal(joined(take(source, 50))[:50], counts[:50])
        board.unplug()
        detail_once(source, "no simulated headset")
        board.plug()
        take(source, 50)
    with closing(open_source(SourceSettings(port="socket://127.0.0.1:x"))) as source:
        detail_once(source, "cannot open")
