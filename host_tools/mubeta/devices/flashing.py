"""Copying the firmware to a MicroPython board, with mpremote."""

import contextlib
import re
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

import mubeta_firmware
from mubeta_edge.base.errors import InputError
from mubeta_edge.sources.link import LinkSource
from mubeta_edge.sources.ports import SerialPort, find_port
from mubeta_edge.sources.settings import SourceSettings
from mubeta_firmware import frames
from mubeta_firmware.ads1299 import channels_of
from mubeta_firmware.pins import OPTIONAL, PINS, processor_of

KEPT_MAIN = "main_before_mubeta.py"

_PACKAGE = mubeta_firmware.__name__
_MAIN_START = f"from {_PACKAGE}.main import run\n"
_OLDEST = {"RP2040": (1, 23), "RP2350": (1, 24), "ESP32S3": (1, 26)}
_LAST_PIN = {"RP2040": 29, "RP2350": 47, "ESP32S3": 48}
_ANALOGUE_PINS = {"RP2040": (26, 29), "RP2350": (26, 47), "ESP32S3": (1, 18)}
_ESP32_S3_TAKEN = (19, 20, *range(22, 33))
_RP2_SPI_PLACES = {"miso": 0, "sck": 2, "mosi": 3}
_PIN = re.compile(r"\s*(\w+)\s*=\s*(-?[0-9]{1,3}|none)\s*", re.IGNORECASE)
_INSTALL = "install MicroPython from micropython.org/download first"


def parse_pins(words: Sequence[str]) -> dict[str, int]:
    pins = {}
    for word in words:
        match = _PIN.fullmatch(word)
        if match is None or match[1].lower() not in PINS["RP2040"]:
            raise InputError(
                f"--pin takes NAME=GPIO, with a name from {', '.join(PINS['RP2040'])}, "
                f"not {word[:40]!r}"
            )
        pins[match[1].lower()] = -1 if match[2].lower() == "none" else int(match[2])
    return pins


def check_pins(processor: str, changed: dict[str, int]) -> dict[str, int]:
    """Return the whole wiring, unless the processor cannot be wired so."""
    pins = PINS[processor] | changed
    unwired = ["spi", *(name for name in OPTIONAL if pins[name] == -1)]
    wired = {name: number for name, number in pins.items() if name not in unwired}
    for name, number in wired.items():
        if not 0 <= number <= _LAST_PIN[processor]:
            raise InputError(f"--pin {name} must be a GPIO from 0 to {_LAST_PIN[processor]}")
        if processor == "ESP32S3" and number in _ESP32_S3_TAKEN:
            raise InputError(f"GPIO {number} is absent, or serves USB or the flash; move {name}")
        if len(sharing := [other for other in wired if wired[other] == number]) > 1:
            raise InputError(f"{' and '.join(sharing)} are both on GPIO {number}; move one")
    first, last = _ANALOGUE_PINS[processor]
    if not first <= wired.get("battery", first) <= last:
        raise InputError(f"--pin battery must be an analogue input, from {first} to {last}")
    if pins["spi"] not in ((1, 2) if processor == "ESP32S3" else (0, 1)):
        raise InputError(f"the {processor} has no SPI bus {pins['spi']}")
    if processor != "ESP32S3":
        for name, place in _RP2_SPI_PLACES.items():
            choices = [
                n for n in range(place, _LAST_PIN[processor], 4) if n // 8 % 2 == pins["spi"]
            ]
            if pins[name] not in choices:
                raise InputError(f"on SPI bus {pins['spi']}, {name} must be one of {choices}")
    return pins


def flash(
    port: str | None, changed: dict[str, int], force: bool, say: Callable[[str], None]
) -> dict[str, Any]:
    """Copy the firmware and restart the board. Pins changed by an earlier flash stay changed."""
    try:
        port = port or find_port("serial")
        SerialPort(port).close()  # for its errors, which say more than mpremote's
    except OSError as error:
        raise InputError(f"{error}. On a new board, {_INSTALL}") from error
    with _repl(port) as board:
        processor, version = _identify(board)
        say(f"Found an {processor} with MicroPython {version} on {port}.")
        old_main = board.fs_readfile("main.py") if board.fs_exists("main.py") else b""
        foreign = bool(old_main.strip()) and not old_main.startswith(_MAIN_START.encode())
        if foreign and not force:
            raise InputError(
                f"the board on {port} runs another program; if it is the right board, "
                f"add --force, which keeps its main.py as {KEPT_MAIN}"
            )
        if not foreign:
            earlier = re.findall(r"\w+=-?[0-9]+", old_main.decode(errors="replace"))
            changed = parse_pins(earlier) | changed
        pins = check_pins(processor, changed)
        if foreign:
            _copy(board, KEPT_MAIN, old_main)
        if not board.fs_exists(_PACKAGE):
            board.fs_mkdir(_PACKAGE)
        for path in sorted(Path(mubeta_firmware.__file__).parent.glob("*.py")):
            say(f"Copying {path.name}")
            _copy(board, f"{_PACKAGE}/{path.name}", path.read_bytes())
        arguments = ", ".join(f"{name}={number}" for name, number in changed.items())
        _copy(board, "main.py", f"{_MAIN_START}\nrun({arguments})\n".encode())
    return {"port": port, "processor": processor, "micropython": version, "pins": pins}


def greet(port: str, timeout_s: float) -> tuple[int, str] | None:
    """Return how many inputs the firmware finds and any fault, or None if it does not answer."""
    deadline_s = time.monotonic() + timeout_s
    with contextlib.closing(LinkSource(SourceSettings(port=port, channels=("Cz",)))) as source:
        while time.monotonic() < deadline_s:
            block, status = source.read(0.1), source.status
            if status and (block or status.state not in (frames.IDLE, frames.STREAMING)):
                return status.chips * channels_of(status.chip_id), source.health().detail
    return None


@contextlib.contextmanager
def _repl(port: str) -> Iterator[SerialTransport]:
    """Whatever happens, the board is restarted, so that a program we interrupted runs again."""
    try:
        with contextlib.closing(SerialTransport(port, timeout=10)) as board:
            with contextlib.redirect_stdout(None):  # mpremote prints what it heard instead
                board.enter_raw_repl(soft_reset=False)
            try:
                yield board
            finally:
                board.exec_raw_no_follow(
                    "import machine, time; time.sleep_ms(100); machine.reset()"
                )
    except TransportError as error:
        raise InputError(
            f"MicroPython does not answer on {port} ({error}); plug the board in again, "
            f"or, if it is new, {_INSTALL}"
        ) from error
    except OSError as error:
        raise InputError(
            f"cannot write to the board on {port} ({error}); check the cable and the room on "
            "the board, and flash it again"
        ) from error


def _identify(board: SerialTransport) -> tuple[str, str]:
    board.exec("import os, sys")
    machine, version = board.eval("(os.uname().machine, sys.implementation.version[:3])")
    processor = processor_of(machine)
    if not processor:
        raise InputError(f"the board is a {machine}; mubeta runs on {', '.join(PINS)}")
    if version < _OLDEST[processor]:
        oldest = ".".join(map(str, _OLDEST[processor]))
        raise InputError(f"the board's MicroPython is too old; install {oldest} or later")
    return processor, ".".join(map(str, version))


def _copy(board: SerialTransport, name: str, content: bytes) -> None:
    board.fs_writefile(name, content)
    if board.fs_readfile(name) != content:
        raise OSError(f"{name} did not read back as written")
