"""Handing the board over to the REPL, and taking it back if nobody wanted it."""

import sys

import machine
import micropython

from mubeta_firmware.portable import const

UNUSED_S = const(15)

_RP2_WATCHDOG_CTRL = {"RP2040": 0x40058000, "RP2350": 0x400D8000}
_RP2_CLEAR_BITS = const(0x3000)
_RP2_WATCHDOG_ENABLE = 1 << 30
_CTRL_C = const(3)

_timers: list[object] = []  # a timer that nothing refers to is collected, and stops


def hand_over(processor: str) -> None:
    """Stop the watchdog, which nothing feeds at the REPL, and restart later unless it is used.

    A stray Ctrl-C must not strand the wearer. A person or a tool defines a name sooner or later,
    or does a soft reset, which ends the timer. A host that goes on with its protocol does neither.
    """
    names = __import__("__main__").__dict__
    before = len(names)

    def restart_if_unused(_timer: object) -> None:
        if len(names) == before:
            machine.reset()

    timer = machine.Timer(0 if sys.platform == "esp32" else -1)
    timer.init(mode=machine.Timer.ONE_SHOT, period=1000 * UNUSED_S, callback=restart_if_unused)
    _timers.append(timer)
    if sys.platform == "esp32":
        machine.WDT(timeout=3_600_000)  # it cannot be stopped, only put off
    else:
        machine.mem32[_RP2_WATCHDOG_CTRL[processor] + _RP2_CLEAR_BITS] = _RP2_WATCHDOG_ENABLE
    print("mubeta restarts in", UNUSED_S, "s, unless you define a name, as in: stay = 1")
    micropython.kbd_intr(_CTRL_C)
