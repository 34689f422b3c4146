"""The entry point. The board's own main.py calls `run`."""

import os

import machine
import micropython

from mubeta_firmware.hardware import Hardware
from mubeta_firmware.headset import Headset
from mubeta_firmware.pins import PINS, processor_of


def run(**changed_pins: int) -> None:
    """Serve the host until it asks for the REPL. After a crash, the watchdog restarts the board."""
    processor = processor_of(os.uname().machine)
    if not processor:
        raise OSError("mubeta runs on the RP2040, RP2350 and ESP32-S3")
    pins = dict(PINS[processor])
    pins.update(changed_pins)
    hardware = Hardware(processor, pins)
    headset = Headset(hardware)
    micropython.kbd_intr(-1)  # 0x03 is data; the loop itself listens for mpremote
    try:
        while not headset.wants_repl:
            hardware.watchdog.feed()
            if not headset.step():
                machine.idle()
    finally:
        micropython.kbd_intr(3)
        headset.stop()
    hardware.release()
