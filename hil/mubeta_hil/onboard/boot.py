"""Start the firmware, unchanged, on a simulated Pico."""

import sys

import mubeta_firmware.headset  # noqa: F401 - it must see the real `sys` and `micropython`
from mubeta_hil.onboard.pico import BATTERY_PIN, Pico
from mubeta_hil.onboard.usb import Usb
from mubeta_hil.onboard.world import World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO


def boot(terminal: int, up: int, down: int, inputs: int, chips: int, realtime: bool) -> None:
    """Take descriptors: a pseudo-terminal's master, set not to block, and pipes to the parent."""
    with open(up, "wb", 0) as asks, open(down, "rb", 0) as hears, open(terminal, "r+b", 0) as pty:
        run_firmware(pty, asks, hears, inputs, chips, realtime)


def run_firmware(
    port: "BinaryIO", asks: "BinaryIO", hears: "BinaryIO", inputs: int, chips: int, realtime: bool
) -> None:
    world = World(inputs, chips, realtime, asks, hears)
    pico = Pico(world, Usb(world, port))
    stubs = pico.modules()
    real = {name: sys.modules[name] for name in stubs if name in sys.modules}
    sys.modules.update(stubs)  # type: ignore[arg-type]
    # By name, so that mypy leaves it to be checked against MicroPython's stubs.
    main = __import__("mubeta_firmware.main").main
    sys.modules.update(real)
    pico.nap_ms = main.NAP_MS
    main.hand_over = lambda processor: None  # there is no REPL
    main.run(battery=BATTERY_PIN)
