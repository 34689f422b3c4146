"""A two-output generator that exists only as a SCPI server on loopback."""

import contextlib
import re
import socket
import socketserver
import threading
from io import BufferedIOBase
from typing import Self

from mubeta_hil.instruments.dialects import DIALECTS, Port
from mubeta_hil.instruments.drivers import Kind

HOST = "127.0.0.1"

_BLOCK = re.compile(rb"[^#]*#(\d)")
_WAVEDATA = re.compile(rb".*?LENGTH,(\d+),WAVEDATA,")


class SimulatedGenerator:
    """A context manager. Give `resource` to the driver of the same `kind`."""

    def __init__(self, kind: Kind) -> None:
        self.ports = {1: Port(), 2: Port()}
        self.refused: list[str] = []
        """What it did not understand. As on a real one, that is dropped without a word."""
        self.error = 0.0, 0.0
        """What its amplitudes are off by: a share, and Vpp on top."""
        self._rules = DIALECTS[kind]
        self._links: set[socket.socket] = set()

    def __enter__(self) -> Self:
        self._server = socketserver.ThreadingTCPServer((HOST, 0), self._converse)  # type: ignore[arg-type]
        self.resource = f"TCPIP::{HOST}::{self._server.server_address[1]}::SOCKET"
        threading.Thread(target=self._server.serve_forever, args=[0.1], daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._server.shutdown()
        self.hang_up()
        self._server.server_close()

    def hang_up(self) -> None:
        """Drop every connection. The outputs stay as they are."""
        for link in list(self._links):
            with contextlib.suppress(OSError):
                link.shutdown(socket.SHUT_RDWR)

    def _converse(self, link: socket.socket, *_: object) -> None:
        self._links.add(link)
        with contextlib.suppress(OSError), link.makefile("rb") as stream:
            while line := stream.readline():
                if (answer := self._obey(*_split(line, stream))) is not None:
                    link.sendall(answer.encode() + b"\n")
        self._links.discard(link)

    def _obey(self, command: str, *data: bytes) -> str | None:
        if command == "*RST":
            self.ports = {1: Port(), 2: Port()}
        if command in ("*RST", "*CLS", "*OPC?"):
            return "1" if command == "*OPC?" else None
        for pattern, rule in self._rules.items():
            if match := re.fullmatch(pattern, command):
                output, *words = match.groups()
                with contextlib.suppress(KeyError, ValueError):
                    ports = [self.ports[int(output)]] if output else self.ports.values()
                    return [rule(port, *words, *data) for port in ports][-1]
        self.refused.append(command)
        return None


def _split(line: bytes, stream: BufferedIOBase) -> tuple:
    """Return a command, and its binary data if it has any. Those may hold line feeds."""
    if wave := _WAVEDATA.match(line):
        start, size = wave.end(), int(wave[1])
    elif block := _BLOCK.match(line):
        start = block.end() + int(block[1])
        size = int(line[block.end() : start])
    else:
        return (line.decode(errors="replace").strip(),)
    line += stream.read(max(start + size + 1 - len(line), 0))
    return line[:start].decode(errors="replace"), line[start : start + size]
