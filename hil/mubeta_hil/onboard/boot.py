"""Start the firmware, unchanged, on a simulated Pico."""

import sys

import mubeta_firmware.headset  # noqa: F401 - it must see the real `sys` and `micropython`
from mubeta_hil.onboard.pico import BATTERY_PIN, Pico
from mubeta_hil.onboard.usb import Usb
from mubeta_hil.onboard.world import World


def boot(terminal: int, inputs: int, chips: int, realtime: bool) -> None:
    """`terminal` is the descriptor of a pseudo-terminal's master, set not to block."""
    with open(0, "rb", 0) as replies, open(1, "wb", 0) as requests, open(terminal, "r+b", 0) as pty:
        world = World(inputs, chips, realtime, requests, replies)
        stubs = Pico(world, Usb(world, pty)).modules()
        real = {name: sys.modules[name] for name in stubs if name in sys.modules}
        sys.modules.update(stubs)  # type: ignore[arg-type]
        # By name, so that mypy leaves it to be checked against MicroPython's stubs.
        run = __import__("mubeta_firmware.main").main.run
        sys.modules.update(real)
        run(battery=BATTERY_PIN)
