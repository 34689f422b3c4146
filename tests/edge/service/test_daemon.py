"""The watchdog's messages, and the bound on the log."""

import logging
import socket

import pytest

from helpers.service import Clock
from mubeta_edge.service.daemon import BURST, MAX_LINE, PERIOD_S, SparingHandler, Supervisor


@pytest.fixture
def log():
    logger = logging.Logger("test")
    logger.clock = Clock()
    return logger


def test_a_line_that_repeats_is_counted_and_hides_no_other(log, capsys):
    log.addHandler(SparingHandler(log.clock))
    for number in range(1001):
        if number == 1000:
            log.warning("the broker is gone")
            log.clock.sleep(PERIOD_S)
        log.warning("loose cable %d", number)
    lines = capsys.readouterr().err.splitlines()
    assert len(lines) == BURST + 2
    assert lines[-2:] == [
        "the broker is gone",
        f"loose cable 1000 [{1000 - BURST} like this were not logged]",
    ]


def test_a_strangers_text_stays_on_one_short_line(log, capsys):
    log.addHandler(SparingHandler(log.clock))
    log.warning("%s", "\x1b[2J\nforged" + "x" * 10**5)
    [line] = capsys.readouterr().err.splitlines()
    assert len(line) == MAX_LINE and line.isprintable()


def test_the_watchdog_is_fed_four_times_a_period_and_only_by_the_loop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # a socket's path has to be short
    monkeypatch.setenv("NOTIFY_SOCKET", "notify")
    monkeypatch.setenv("WATCHDOG_USEC", "4000000")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("notify")
        supervisor = Supervisor()
        for tick in range(4 * 16):
            supervisor.beat(100 + tick / 16)
        supervisor.notify("STOPPING=1")
        assert [systemd.recv(99) for _ in range(5)] == [b"WATCHDOG=1"] * 4 + [b"STOPPING=1"]
