"""A headset with no hardware: simulated chips, the real firmware, and a serial port."""

import errno
import os
import platform
import shutil
import struct
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Self

import mubeta_firmware
import mubeta_hil
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import DEFAULT_CHANNELS, DEFAULT_RATE_HZ
from mubeta_edge.sources.settings import SourceSettings
from mubeta_hil.board import no_terminal
from mubeta_hil.board.analogue import Analogue, Converter, Signal
from mubeta_hil.board.terminal import HAVE_TERMINALS, Terminal
from mubeta_hil.onboard import exchange

HEAP_BYTES = 180 * 1024
"""Less than a Pico has, though the simulation shares it and 64-bit objects are twice the size."""

_BROKEN_PIPE = errno.EPIPE, errno.EINVAL  # the second on Windows
_ROOTS = [str(Path(package.__file__ or "").parents[1]) for package in (mubeta_firmware, mubeta_hil)]

_Started = tuple["subprocess.Popen[bytes]", int, int]
"""The board's process, and our ends of the pipes for its requests and our replies."""


def find_micropython() -> list[str] | None:
    """Return the command that runs the interpreter."""
    if find_spec("micropython_unix"):
        return [sys.executable, "-m", "micropython_unix"]
    program = shutil.which("micropython")
    return [program] if program and platform.machine() == "x86_64" else None  # else no viper


class VirtualBoard:
    """Open `settings` with `open_source`, or `port` with anything else.

    The signal moves on only while the chips convert, which is from when a reader connects; see
    `Converter` for its units. Unless `realtime`, the board runs as fast as it is read, and loses
    nothing by waiting. Faults take effect within 40 ms, or 125 samples on a fast board; called
    from the signal's function, up to that much early. `analogue` holds wiring and defects.
    """

    def __init__(
        self,
        signal: Signal | None = None,
        channels: Sequence[str] = DEFAULT_CHANNELS,
        rate_hz: float = DEFAULT_RATE_HZ,
        *,
        realtime: bool = True,
        exact: bool = False,
        oversample: int = 1,
        analogue: Analogue | None = None,
        chip_inputs: int = 8,
        micropython: bool = True,
        seed: int = 0,
    ) -> None:
        self._chips = -(-len(channels) // chip_inputs)
        if not 0 < self._chips <= 2:
            raise InputError(f"a headset has 1 to {2 * chip_inputs} channels, not {len(channels)}")
        self.analogue = analogue or Analogue()
        self._terminal = Terminal() if HAVE_TERMINALS else None
        self.port = self._terminal.name if self._terminal else no_terminal.free_port()
        self.settings = SourceSettings(
            port=self.port,
            channels=tuple(channels),
            rate_hz=rate_hz,
            reference=self.analogue.wiring,
        )
        program = find_micropython() if micropython and self._terminal else None
        self.interpreter = "MicroPython" if program else "CPython"
        self._command = [*program, "-X", f"heapsize={HEAP_BYTES}"] if program else [sys.executable]
        self._arguments = chip_inputs, self._chips, realtime
        inputs = self._chips * chip_inputs
        self._row_bytes = 3 * (self._chips + inputs)
        self._oversample = oversample
        self._converter = Converter(signal, inputs, self.analogue, exact, oversample, seed)
        self._orders: deque[bytes] = deque()
        self._batch_rows = 0
        self._process: subprocess.Popen[bytes] | None = None
        self._failure: BaseException | None = None
        self.plug()

    @property
    def conversions(self) -> int:
        """How many samples the chips had made when the last batch began."""
        return self._converter.conversions

    @property
    def signal_rate_hz(self) -> float:
        """How many rows of the signal pass in a second of the board's time."""
        return self._converter.rate_hz * self._oversample * self.analogue.clock

    @property
    def ended(self) -> bool:
        """Whether the signal has run out. The board then falls silent."""
        return self._converter.ended

    def plug(self) -> None:
        """Plug the board in, unless it is. It starts from cold."""
        if self._process:
            return
        self._process, *pipes = (
            self._start_on(self._terminal) if self._terminal else self._start_on_socket()
        )
        self._feeder = threading.Thread(
            target=self._feed, args=[self._process, *pipes], daemon=True
        )
        self._feeder.start()

    def unplug(self) -> None:
        """Not for the signal's function to call."""
        process, self._process = self._process, None
        if process:
            process.kill()
            self._feeder.join()
            if self._terminal:
                self._terminal.unplug()

    def reset_chip(self, chip: int = 0) -> None:
        """As a spike on its RESET pin does."""
        self._order(exchange.RESET_CHIP, range(self._chips)[chip])

    def brown_out(self) -> None:
        """Let the chips' supply dip, while the processor's holds."""
        self._order(exchange.BROWN_OUT, 0)

    def hold_usb(self, seconds: float) -> None:
        """Have the host stop reading. A burst follows, after a gap if 255 samples were too few."""
        self._order(exchange.HOLD_USB, seconds)

    def corrupt(self, frames: int = 1) -> None:
        """Flip, drop or add a byte in each of the next frames."""
        self._order(exchange.CORRUPT, frames)

    def lose(self, samples: int) -> None:
        self._order(exchange.LOSE, samples)

    def cut_drdy(self, cut: bool = True) -> None:
        self._order(exchange.CUT_DRDY, cut)

    def set_battery(self, volts: float) -> None:
        self._order(exchange.BATTERY, volts)

    def close(self) -> None:
        """Raise whatever stopped the board early: a crash, or an error in the signal's function."""
        self.unplug()
        if self._terminal:
            self._terminal.close()
        failure, self._failure = self._failure, None
        if failure:
            raise failure

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def _order(self, order: int, value: float) -> None:
        self._orders.append(struct.pack(exchange.ORDER, order, value))

    def _start_on(self, terminal: Terminal) -> _Started:
        # Not standard output, where MicroPython prints its tracebacks.
        (requests, their_requests), (their_replies, replies) = os.pipe(), os.pipe()
        theirs = terminal.plug(), their_requests, their_replies
        code = f"from mubeta_hil.onboard.boot import boot; boot(*{theirs + self._arguments})"
        process = subprocess.Popen(
            [*self._command, "-c", code],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            pass_fds=theirs,
            env=os.environ | {"MICROPYPATH": os.pathsep.join(_ROOTS)},
            start_new_session=True,  # Ctrl-C is for the parent, whose end ends this too
        )
        os.close(their_requests)
        os.close(their_replies)
        return process, requests, replies

    def _start_on_socket(self) -> _Started:
        (requests, their_requests), (their_replies, replies) = os.pipe(), os.pipe()
        code = f"from {no_terminal.__name__} import boot; boot(*{(self.port, *self._arguments)})"
        process = subprocess.Popen(
            [*self._command, "-c", code],
            stdin=their_replies,
            stdout=their_requests,
            stderr=subprocess.PIPE,
        )
        os.close(their_requests)
        os.close(their_replies)
        return process, requests, replies

    def _feed(self, process: "subprocess.Popen[bytes]", requests: int, replies: int) -> None:
        size = struct.calcsize(exchange.REQUEST) + self._chips * exchange.STATE_BYTES
        try:
            with open(requests, "rb") as reader, open(replies, "wb") as writer:
                while len(request := reader.read(size)) == size:
                    writer.write(self._reply(request))
                    writer.flush()
        except Exception as error:
            if getattr(error, "errno", None) not in _BROKEN_PIPE:
                self._failure = error
                process.kill()
        # It never said how far it got, and the signal must not run backwards at the next start.
        self._converter.use(self._batch_rows)
        self._batch_rows = 0
        complaint = b"".join(filter(None, process.communicate())).decode(errors="replace")
        status = process.returncode
        # MicroPython from PyPI exits with 0 even after a traceback.
        if not self._failure and (complaint or (status and process is self._process)):
            self._failure = RuntimeError(f"the firmware crashed (status {status}):\n{complaint}")

    def _reply(self, request: bytes) -> bytes:
        used, wanted = struct.unpack_from(exchange.REQUEST, request)
        starts = range(struct.calcsize(exchange.REQUEST), len(request), exchange.STATE_BYTES)
        self._converter.use(used)
        states = [request[start : start + exchange.STATE_BYTES] for start in starts]
        rows = self._converter.frames(states, wanted) if wanted else b""
        orders = [self._orders.popleft() for _ in range(len(self._orders))]
        self._batch_rows = len(rows) // self._row_bytes
        header = self._batch_rows, len(orders), self.analogue.clock
        return b"".join([struct.pack(exchange.REPLY, *header), *orders, rows])
