"""The headset's entry point. The board's own main.py calls `run`."""

import os
import time

import micropython

from mubeta_firmware.hardware import Hardware
from mubeta_firmware.headset import Headset
from mubeta_firmware.pins import PINS, processor_of
from mubeta_firmware.portable import const
from mubeta_firmware.repl import hand_over

NAP_MS = const(3)
"""Samples gather meanwhile. A turn of the loop costs as much for one as for several."""


def run(**changed_pins: int) -> None:
    """Serve the host until it asks for the REPL. After a crash, the watchdog restarts the board."""
    micropython.kbd_intr(-1)  # 0x03 is data; the loop itself listens for mpremote
    processor = processor_of(os.uname().machine)
    if not processor:
        raise OSError("mubeta runs on the RP2040, RP2350 and ESP32-S3")
    pins = dict(PINS[processor])
    pins.update(changed_pins)
    hardware = Hardware(pins)
    headset = Headset(hardware)
    try:
        while not headset.wants_repl:
            hardware.watchdog.feed()
            if not headset.step():
                time.sleep_ms(NAP_MS)
    finally:
        headset.stop()
    hardware.watch_drdy(None)
    hand_over(processor)
