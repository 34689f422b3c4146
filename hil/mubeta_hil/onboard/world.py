"""Simulated time, and the chips that convert as it passes."""

import struct
import sys
import time

from mubeta_hil.onboard import exchange
from mubeta_hil.onboard.chip import CLOCK_HZ, Chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import BinaryIO

_LIVE_BATCH_S = 0.04  # how late a change of signal, or a fault, can take effect
_FAST_BATCH_ROWS = 125

if sys.implementation.name == "micropython":

    def _real_s() -> float:
        return time.ticks_us() / 1e6  # type: ignore[attr-defined]
else:
    _real_s = time.monotonic


class World:
    """Time stands still while the firmware runs, and passes when it sleeps or idles."""

    def __init__(
        self, inputs: int, chips: int, realtime: bool, requests: "BinaryIO", replies: "BinaryIO"
    ) -> None:
        self.now_s = 0.0
        self.realtime = realtime
        self.chips = [Chip(inputs, lambda: self.now_s) for _ in range(chips)]
        self.on_drdy: Callable[[], None] = lambda: None
        self.on_order: Callable[[int, float], None] = lambda order, value: None
        self.on_starved: Callable[[], None] = lambda: None
        self._requests, self._replies = requests, replies
        self._chip_bytes = 3 + 3 * inputs
        self._batch = memoryview(bytearray(_FAST_BATCH_ROWS * chips * self._chip_bytes))
        self._rows = self._used = self._made_for = 0
        self._began_s = _real_s()

    def sleep(self, duration_s: float) -> None:
        until_s = self.now_s + duration_s
        while self.convert(until_s):
            pass
        self._reach(until_s)

    def convert(self, by_s: float) -> bool:
        """Go on to the next conversion, unless none is due by then."""
        due_s = self.chips[0].due_s
        if due_s is None or due_s > by_s:
            return False
        while self._used == self._rows or self._made_for != self._state():
            rows = round(_LIVE_BATCH_S / self.chips[0].period_s())
            self.ask(min(rows, _FAST_BATCH_ROWS) if self.realtime else _FAST_BATCH_ROWS)
            if self.chips[0].due_s != due_s:  # an order has reset the chip
                return True
            if not self._rows:
                self.on_starved()
        self._reach(due_s)
        at = self._used * len(self.chips) * self._chip_bytes
        self._used += 1
        for chip in self.chips:
            if chip.due_s is not None:
                chip.convert(self._batch[at : at + self._chip_bytes])
            at += self._chip_bytes
        self.on_drdy()
        return True

    def ask(self, rows: int) -> None:
        """Fetch a batch, and obey the orders that come with it."""
        request = struct.pack(exchange.REQUEST, self._used, rows)
        for chip in self.chips:
            request += bytes(chip.registers) + bytes((chip.reference_settled(),))
        self._requests.write(request)
        self._made_for, self._used = self._state(), 0
        self._rows, count, clock = self._unpack(exchange.REPLY)
        orders = [self._unpack(exchange.ORDER) for _ in range(count)]
        self._fill(self._batch[: self._rows * len(self.chips) * self._chip_bytes])
        for chip in self.chips:
            chip.clock_hz = CLOCK_HZ * clock
        for order, value in orders:
            self.on_order(order, value)

    def _state(self) -> int:
        state = 0
        for chip in self.chips:
            state += chip.writes + chip.reference_settled()
        return state

    def _reach(self, time_s: float) -> None:
        self.now_s = max(self.now_s, time_s)
        if self.realtime:
            early_s = self._began_s + time_s - _real_s()
            if early_s > 0:
                time.sleep(early_s)

    def _unpack(self, layout: str) -> tuple:
        packed = bytearray(struct.calcsize(layout))
        self._fill(memoryview(packed))
        return struct.unpack(layout, packed)

    def _fill(self, buffer: memoryview) -> None:
        while len(buffer):
            count = self._replies.readinto(buffer)  # type: ignore[attr-defined]
            if not count:
                sys.exit()  # the parent has gone
            buffer = buffer[count:]
