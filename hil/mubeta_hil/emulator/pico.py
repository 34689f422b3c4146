"""An emulated Pico whose time passes only in `run`, so that every run shows the same."""

import json
import os
import shutil
import struct
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, Self

from mubeta_edge.base.errors import InputError
from mubeta_hil.emulator.chips import WIRES, Chips

TOOLCHAINS = Path(os.environ.get("MUBETA_TOOLCHAINS", Path.home() / ".cache/mubeta/toolchains"))
MISS_CYCLES = 56
"""What a miss in the flash cache costs: an estimate, from the length of one QSPI read."""

_LIBRARY = TOOLCHAINS / "rp2040js/node_modules/rp2040js/dist/esm/index.js"
_ROM = TOOLCHAINS / "pico/bootrom.bin"
_FLASH_START, _FLASH_BYTES = 0x10000000, 2 << 20
_UF2_BLOCK = struct.Struct("<4s8xII8xI476s4x")  # magic, address, size, family, data
_UF2_RP2040 = b"UF2\n", 0xE48BFF56
_STEP_S = 0.05


class Edge(NamedTuple):
    time_s: float
    pin: int
    high: bool


def is_installed() -> bool:
    return bool(shutil.which("node")) and _LIBRARY.exists() and _ROM.exists()


def new_flash() -> bytes:
    """Return a flash that holds only MicroPython. MUBETA_PICO_UF2 can name another release."""
    path = Path(os.environ.get("MUBETA_PICO_UF2", TOOLCHAINS / "pico/micropython.uf2"))
    flash = bytearray(b"\xff" * _FLASH_BYTES)
    try:
        blocks = list(_UF2_BLOCK.iter_unpack(path.read_bytes()))
    except (OSError, struct.error):
        blocks = []
    if not blocks or any((block[0], block[3]) != _UF2_RP2040 for block in blocks):
        raise InputError(f"{path} is no UF2 image for an RP2040; correct MUBETA_PICO_UF2")
    for _, address, size, _, content in blocks:
        flash[address - _FLASH_START : address - _FLASH_START + size] = content[:size]
    return bytes(flash)


class Pico:
    """It starts at power-up, from `flash` or else from MicroPython alone."""

    def __init__(
        self,
        flash: bytes | None = None,
        chips: Chips | None = None,
        watched: Sequence[int] = (),
        miss_cycles: int = MISS_CYCLES,
    ) -> None:
        if not is_installed():
            raise InputError("the emulated Pico is not installed; run .ci/install-toolchains")
        self.chips = chips
        self.now_s = self.idle_s = self.interrupt_s = 0.0
        """Since power-up: all time, that spent asleep, and that in pin interrupts."""
        self.connected = False
        """Whether its serial port exists."""
        self.host_reads = True
        self.inputs: dict[int, bool] = {}
        """Levels put on pins from outside."""
        self.edges: list[Edge] = []
        """When each watched pin began and ceased to be driven high."""
        self.resets: list[str] = []
        """The cause of each: watchdog, software or power."""
        self._unsent, self._received = bytearray(), bytearray()
        content = flash or new_flash()
        self._folder = tempfile.TemporaryDirectory(prefix="mubeta-pico-")
        self._flash_file = Path(self._folder.name, "flash")
        self._flash_file.write_bytes(content)
        options = {
            "miss_cycles": miss_cycles,
            "wires": chips and WIRES,
            "watched": [*watched, WIRES["start"]] if chips else list(watched),
        }
        script = Path(__file__).with_name("serve.js")
        self._process = subprocess.Popen(
            ["node", script, _LIBRARY.as_uri(), _ROM, self._flash_file, json.dumps(options)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,  # Ctrl-C is for the parent, whose end ends this too
        )

    def send(self, message: bytes | bytearray) -> None:
        self._unsent += message

    def run(self, seconds: float) -> bytes:
        """Let time pass, and return what the board has sent."""
        until_s = self.now_s + seconds
        while self.now_s < until_s:
            self._step(until_s=min(until_s, self.now_s + _STEP_S))
        received, self._received = bytes(self._received), bytearray()
        return received

    def flash(self) -> bytes:
        self._step(save=str(self._flash_file))
        return self._flash_file.read_bytes()

    def hang(self) -> None:
        """Lock the core up, so that not even an interrupt runs."""
        self._step(hang=True)

    def power_cycle(self) -> None:
        self._step(power_cycle=True)

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()
        self._folder.cleanup()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def _step(self, **special: Any) -> None:
        order = {
            "until_s": 0,
            "send": self._unsent.hex(),
            "host_reads": self.host_reads,
            "inputs": list(self.inputs.items()),
            "chips": self.chips and self.chips.news(),
        }
        self._unsent.clear()
        assert self._process.stdout
        print(json.dumps(order | special), file=self._process.stdin, flush=True)
        if not (line := self._process.stdout.readline()):
            raise RuntimeError("the emulator has stopped; its reason is above")
        report = json.loads(line)
        self.now_s, self.connected = report["now_s"], report["connected"]
        self.idle_s += report["idle_s"]
        self.interrupt_s += report["interrupt_s"]
        self._received += bytes.fromhex(report["received"])
        self.edges += [Edge(*edge) for edge in report["edges"]]
        self.resets += [report["reset"]] if report["reset"] else []
        if self.chips:
            self.chips.follow(report)
