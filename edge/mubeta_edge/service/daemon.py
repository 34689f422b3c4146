"""Living under systemd: its watchdog, and a log that stays small."""

import contextlib
import logging
import os
import socket
import time
from collections.abc import Callable

from mubeta_edge.base.text import printable

BURST = 10
PERIOD_S = 600
MAX_LINE = 400


class Supervisor:
    """The sd_notify protocol. Outside systemd it does nothing."""

    def __init__(self) -> None:
        self._address = os.environ.get("NOTIFY_SOCKET", "")
        if self._address.startswith("@"):
            self._address = "\0" + self._address[1:]
        self._period_s = int(os.environ.get("WATCHDOG_USEC", 0)) / 1e6 / 4
        self._due_s = 0.0

    def notify(self, state: str) -> None:
        if self._address:
            with (
                socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link,
                contextlib.suppress(OSError),
            ):
                link.sendto(state.encode(), socket.MSG_DONTWAIT, self._address)

    def beat(self, now_s: float) -> None:
        """Call from the main loop, so that a hung loop is restarted."""
        if self._period_s and now_s >= self._due_s:
            self._due_s = now_s + self._period_s
            self.notify("WATCHDOG=1")


class SparingHandler(logging.StreamHandler):
    """Logs to stderr, but each line of code only BURST times in PERIOD_S.

    A loose cable or a flood of bad messages would otherwise wear out the SD card.
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        super().__init__()
        self._clock = clock
        self._seen: dict[tuple[str, int], tuple[float, int]] = {}

    def emit(self, record: logging.LogRecord) -> None:
        now_s, place = self._clock(), (record.pathname, record.lineno)
        since_s, count = self._seen.get(place, (now_s, 0))
        note = ""
        if now_s - since_s >= PERIOD_S:
            note = f" [{count - BURST} like this were not logged]" if count > BURST else ""
            since_s, count = now_s, 0
        self._seen[place] = since_s, count + 1
        if count < BURST:
            note += " [more like this will only be counted for a while]" * (count == BURST - 1)
            line = printable(record.getMessage())[:MAX_LINE] + note
            super().emit(logging.makeLogRecord({"msg": line}))
