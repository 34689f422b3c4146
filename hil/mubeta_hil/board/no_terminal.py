"""The virtual board's process where there are no pseudo-terminals, as on Windows.

Its USB port is a socket on loopback, and it talks to its parent on stdin and stdout.
"""

import signal
import socket
import sys
from typing import BinaryIO, cast

from mubeta_edge.sources.ports import LOOPBACK
from mubeta_hil.onboard.boot import run_firmware

_HOST = "127.0.0.1"


def free_port() -> str:
    """Return a name for `source.port`."""
    with socket.create_server((_HOST, 0)) as probe:
        return f"{LOOPBACK}{probe.getsockname()[1]}"


class _Plug:
    """Reads and writes as a file that does not block. With no reader, what is written is lost."""

    def __init__(self, port: str) -> None:
        self._server = socket.create_server((_HOST, int(port.removeprefix(LOOPBACK))))
        self._reader: socket.socket | None = None

    def fileno(self) -> int:
        return (self._reader or self._server).fileno()

    def read(self, most: int) -> bytes:
        if self._reader is None:
            self._reader = self._server.accept()[0]
            self._reader.setblocking(False)
            self._reader.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return b""
        try:
            received = self._reader.recv(most)
        except ConnectionError:
            received = b""
        if not received:
            self._reader.close()
            self._reader = None
        return received

    def write(self, content: bytes) -> int:
        try:
            return self._reader.send(content) if self._reader else len(content)
        except BlockingIOError:
            return 0
        except ConnectionError:
            return len(content)


def boot(port: str, inputs: int, chips: int, realtime: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent's end ends this too
    sys.stdout = sys.stderr
    with open(1, "wb", 0) as asks, open(0, "rb", 0) as hears:
        run_firmware(cast(BinaryIO, _Plug(port)), asks, hears, inputs, chips, realtime)
