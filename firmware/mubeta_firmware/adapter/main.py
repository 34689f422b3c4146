"""The adapter's entry point. The board's own main.py calls `run`.

A pin that is driven high closes its contact. A reset makes every pin an input that is pulled down.
"""

import time

import micropython
from machine import WDT, Pin

from mubeta_firmware.adapter.contacts import NAMES, Adapter
from mubeta_firmware.pins import ADAPTER_PINS
from mubeta_firmware.portable import const
from mubeta_firmware.repl import hand_over
from mubeta_firmware.usb import Usb

_WATCHDOG_MS = const(175)  # past HOLD_MS by more than a garbage collection takes
_NAP_MS = const(4)
_BYTES_A_STEP = const(32)  # so that a flood never holds up the stop switch


def run(**changed_pins: int) -> None:
    """Obey the receiver until mpremote calls. After a crash, the watchdog restarts the board."""
    micropython.kbd_intr(-1)  # a stray 0x03 is garbage like any other
    pins = dict(ADAPTER_PINS)
    pins.update(changed_pins)
    contacts = [Pin(pins[name], Pin.OUT, value=0) for name in NAMES]
    stop_switch = Pin(pins["stop"], Pin.IN, Pin.PULL_UP)  # normally closed, to ground
    usb, adapter = Usb(), Adapter()
    while usb.read_byte() >= 0:
        pass  # orders that were sent during the boot are old
    watchdog = WDT(timeout=_WATCHDOG_MS)
    closed = 0
    try:
        while not adapter.wants_repl:
            received = _read(usb)
            heard = adapter.step(received, bool(stop_switch()), time.ticks_ms())  # type: ignore[arg-type]
            if adapter.closed != closed:
                closed = adapter.closed
                _drive(contacts, closed)
            # With a contact closed only the receiver feeds the watchdog. So a loop that hangs
            # late in a silence cannot add the watchdog's time to the order's.
            if heard or not closed:
                watchdog.feed()
            if heard and usb.writable():
                usb.write(adapter.answer())
            if not received:
                time.sleep_ms(_NAP_MS)
    finally:
        _drive(contacts, 0)
    hand_over("RP2040")


def _read(usb: Usb) -> bytes:
    """Stop at a line's end, so that each gets its answer, and at a Ctrl-C, for the REPL's sake."""
    received = b""
    while len(received) < _BYTES_A_STEP and received[-1:] not in (b"\n", b"\x03"):
        byte = usb.read_byte()
        if byte < 0:
            break
        received += bytes((byte,))
    return received


def _drive(contacts: list[Pin], closed: int) -> None:
    for number, contact in enumerate(contacts):
        contact(closed >> number & 1)
