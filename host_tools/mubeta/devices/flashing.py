"""Copying the firmware to a MicroPython board, with mpremote.

The new files go in beside the old, which give way in one step once all are checked. Meanwhile the
board's watchdog runs. So if the copy is disturbed or killed, the board restarts with what it had.
"""

import contextlib
import hashlib
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

import mubeta_firmware
from mubeta.devices.wiring import check_adapter_pins, check_pins, parse_pins
from mubeta_edge.base.errors import InputError
from mubeta_edge.sources.link import LinkSource
from mubeta_edge.sources.ports import SerialPort, find_port
from mubeta_edge.sources.settings import SourceSettings
from mubeta_firmware import frames
from mubeta_firmware.adapter import lines
from mubeta_firmware.ads1299 import channels_of
from mubeta_firmware.pins import PINS, processor_of

KEPT_MAIN = "main_before_mubeta.py"

_PACKAGE = mubeta_firmware.__name__
_OLDEST = {"RP2040": (1, 23), "RP2350": (1, 24), "ESP32S3": (1, 26)}
_ARCHITECTURES = {4: "armv6m", 7: "armv7emsp", 10: "xtensawin"}  # by MicroPython's numbers
_INSTALL = "install MicroPython from micropython.org/download first"
_ASK_S = 0.1

# The first line comes before any import, during which a host's 0x03 would end the program.
_MAIN = """\
__import__("micropython").kbd_intr(-1)
from {module} import run

run({arguments})
"""
_OUR_MAIN = re.compile(rf"(?:.*kbd_intr.*\n)?from {_PACKAGE}(\.adapter)?\.main import run\n")

# What runs on the board. A text that is cut short does nothing, since its one call comes last.
_BEGIN = """\
import machine, micropython, os, sys, time
watchdog = machine.WDT(timeout=8000)
def remove(path):
    if os.stat(path)[0] & 0x4000:
        for name in os.listdir(path):
            remove(path + "/" + name)
        os.rmdir(path)
    else:
        os.remove(path)
    watchdog.feed()
"""
_NEW, _OLD = "mubeta_new", "mubeta_old"
_SWAP = f"""\
def swap(keep_main):
    micropython.kbd_intr(-1)
    if "{_PACKAGE}" in os.listdir():
        os.rename("{_PACKAGE}", "{_OLD}")
    os.rename("{_NEW}/{_PACKAGE}", "{_PACKAGE}")
    if keep_main:
        os.rename("main.py", "{KEPT_MAIN}")
    os.rename("{_NEW}/main.py", "main.py")
swap({{keep_main}})
"""
_TIDY = f"[remove(name) for name in os.listdir() if name in {_NEW, _OLD}]"
_RESTART = """\
import machine, micropython, time
micropython.kbd_intr(-1)
print("restarting")
time.sleep_ms(100)
machine.reset()
"""


def flash(
    port: str | None,
    changed: dict[str, int],
    force: bool,
    say: Callable[[str], None],
    adapter: bool = False,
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
        old_main = _read_main(board)
        ours = _OUR_MAIN.match(old_main)
        foreign = bool(old_main.strip()) and not ours
        if foreign and not force:
            raise InputError(
                f"the board on {port} runs another program; if it is the right board, "
                f"add --force, which keeps its main.py as {KEPT_MAIN}"
            )
        if ours and bool(ours[1]) == adapter:
            earlier = re.findall(r"\w+=-?[0-9]+", old_main)
            changed = parse_pins(earlier, adapter) | changed
        elif ours and not force:
            role, option = ("a headset", "leave out") if adapter else ("a chair's adapter", "add")
            raise InputError(
                f"the board on {port} is {role}; name another --port, {option} --adapter, "
                "or add --force to change what it is"
            )
        pins = (check_adapter_pins if adapter else check_pins)(processor, changed)
        main = _MAIN.format(
            module=f"{_PACKAGE}.adapter.main" if adapter else f"{_PACKAGE}.main",
            arguments=", ".join(f"{name}={number}" for name, number in changed.items()),
        )
        files = _package(int(board.eval("getattr(sys.implementation, '_mpy', 0)")))
        board.exec(_TIDY)
        _stage(board, files | {"main.py": main.encode()}, say)
        board.exec(_SWAP.format(keep_main=foreign))
        board.exec(_TIDY)
    return {"port": port, "processor": processor, "micropython": version, "pins": pins}


def greet(port: str, timeout_s: float) -> tuple[int, str] | None:
    """Return how many inputs the firmware finds and any fault, or None if it does not answer."""
    deadline_s = time.monotonic() + timeout_s
    with contextlib.closing(LinkSource(SourceSettings(port=port, channels=("Cz",)))) as source:
        while time.monotonic() < deadline_s:
            block, status = source.read(_ASK_S), source.status
            if status and (block or status.state not in (frames.IDLE, frames.STREAMING)):
                return status.chips * channels_of(status.chip_id), source.health().detail
    return None


def greet_adapter(port: str, timeout_s: float) -> str | None:
    """Order it to stand still. Return any fault, or None if it does not answer."""
    deadline_s, received = time.monotonic() + timeout_s, b""
    while time.monotonic() < deadline_s:
        with contextlib.suppress(OSError), contextlib.closing(SerialPort(port)) as cable:
            while time.monotonic() < deadline_s:
                cable.write(lines.seal(lines.ORDER + b",0,0"))
                received = received[-lines.MOST_BYTES :] + cable.read(_ASK_S)
                if answer := re.search(lines.ANSWER + rb",([01]),", received):
                    return "its stop switch is pressed or not wired" * int(answer[1])
        time.sleep(_ASK_S)  # the port is gone while the board restarts
    return None


@contextlib.contextmanager
def _repl(port: str) -> Iterator[SerialTransport]:
    """Whatever happens, the board is restarted, so that a program we interrupted runs again."""
    try:
        board = SerialTransport(port, timeout=10)
        try:
            _enter(board)
            try:
                board.exec(_BEGIN)
                yield board
            finally:
                with contextlib.suppress(TransportError, OSError):  # the watchdog will do it
                    _enter(board)
                    board.exec_raw_no_follow(_RESTART)
                    board.read_until(1, b"restarting")
        finally:
            with contextlib.suppress(OSError):  # the port may be gone already
                board.close()
    except InputError:
        raise
    except (TransportError, ValueError, SyntaxError) as error:  # the last two: a garbled answer
        raise InputError(
            f"MicroPython does not answer on {port} ({error}); plug the board in again, "
            f"or, if it is new, {_INSTALL}"
        ) from error
    except OSError as error:
        raise InputError(
            f"cannot write to the board on {port} ({error}); check the cable and the room on "
            "the board, and flash it again"
        ) from error


def _enter(board: SerialTransport) -> None:
    """A board that is still starting may miss the first call."""
    with contextlib.redirect_stdout(None):  # mpremote prints what it heard instead
        try:
            board.enter_raw_repl(soft_reset=False, timeout_overall=5)
        except TransportError:
            board.enter_raw_repl(soft_reset=False)
    # A slow board answers both calls, so pass over all that comes before this answer.
    board.serial.write(b"print('in', 'step', end='')\x04")
    board.read_until(1, b"in step\x04\x04", timeout_overall=10)


def _identify(board: SerialTransport) -> tuple[str, str]:
    machine, version = board.eval("(os.uname().machine, sys.implementation.version[:3])")
    processor = processor_of(machine)
    if not processor:
        raise InputError(f"the board is a {machine}; mubeta runs on {', '.join(PINS)}")
    if version < _OLDEST[processor]:
        oldest = ".".join(map(str, _OLDEST[processor]))
        raise InputError(f"the board's MicroPython is too old; install {oldest} or later")
    return processor, ".".join(map(str, version))


def _read_main(board: SerialTransport) -> str:
    """Return the start of main.py, which is all of ours."""
    if not board.fs_exists("main.py"):
        return ""
    board.exec("with open('main.py', 'rb') as f: start = f.read(1024)")
    return board.eval("start").decode(errors="replace")


def _package(mpy: int) -> dict[str, bytes]:
    """Return the firmware's files, compiled if mpy-cross can do that for this `_mpy` number.

    Compiled, a Pico starts in 0.2 s, and from source in 1 s.
    """
    root = Path(mubeta_firmware.__file__).parents[1]
    names = sorted(path.relative_to(root).as_posix() for path in (root / _PACKAGE).rglob("*.py"))
    compiler = [sys.executable, "-m", "mpy_cross"]
    architecture = _ARCHITECTURES.get(mpy >> 10 & 0xF)
    emits = subprocess.run([*compiler, "--version"], capture_output=True, text=True).stdout
    if not architecture or f"mpy v{mpy & 0xFF}.{mpy >> 8 & 3}" not in emits:
        return {name: (root / name).read_bytes() for name in names}
    files = {}
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "compiled.mpy")
        for name in names:
            options = f"-march={architecture}", "-s", name, "-o", output
            subprocess.run([*compiler, *options, root / name], check=True)
            files[name.removesuffix(".py") + ".mpy"] = output.read_bytes()
    return files


def _stage(board: SerialTransport, files: dict[str, bytes], say: Callable[[str], None]) -> None:
    for folder in sorted({f"{_NEW}/{name}".rpartition("/")[0] for name in files}):
        board.fs_mkdir(folder)
    for name, content in files.items():
        say(f"Copying {name.removeprefix(_PACKAGE + '/')}")
        board.exec("watchdog.feed()")
        board.fs_writefile(f"{_NEW}/{name}", content, chunk_size=2048)
        if board.fs_hashfile(f"{_NEW}/{name}", "sha256") != hashlib.sha256(content).digest():
            raise OSError(f"{name} did not read back as written")
