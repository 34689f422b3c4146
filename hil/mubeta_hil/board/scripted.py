"""A board that sends only what it is given, for timing the link to the byte."""

import os
import select
import struct
from collections.abc import Sequence
from typing import Self

from mubeta_edge.base.montage import DEFAULT_CHANNELS, DEFAULT_RATE_HZ
from mubeta_edge.sources.ports import read_descriptor
from mubeta_edge.sources.settings import SourceSettings
from mubeta_firmware import frames
from mubeta_hil.board.terminal import Terminal

_GENERATION = 1
_CHIP_ID = 0x3E


def sample_frame(counter: int, counts: Sequence[int]) -> bytes:
    """Return the frame for one sample of 8 or 16 channels."""
    words = [int(count).to_bytes(3, "big", signed=True) for count in counts]
    chips = (b"\xc0\0\0" + b"".join(words[at : at + 8]) for at in range(0, len(words), 8))
    payload = struct.pack("<IB", counter % 2**32, _GENERATION) + b"".join(chips)
    return bytes(frames.pack(frames.SAMPLE, payload))


def answer_to(kind: int, payload: bytes) -> bytes:
    """Return what a sound board with two chips says to a command."""
    if kind == frames.GET_ECHO:
        return bytes(frames.pack(frames.ECHO, payload))
    if kind == frames.CONFIGURE:
        status = frames.STREAMING, _GENERATION, 0, 2, _CHIP_ID, 0, 0
        packed = struct.pack(frames.STATUS_LAYOUT, *status)
        return bytes(frames.pack(frames.STATUS, packed + payload))
    return b""


class ScriptedBoard:
    def __init__(
        self, channels: Sequence[str] = DEFAULT_CHANNELS, rate_hz: float = DEFAULT_RATE_HZ
    ) -> None:
        self._terminal = Terminal()
        self._device = self._terminal.plug()
        self.settings = SourceSettings(
            port=self._terminal.name, channels=tuple(channels), rate_hz=rate_hz
        )

    def answer(self, timeout_s: float = 30) -> None:
        """Wait for a reader, and answer until it has asked for samples."""
        rest, kind = b"", 0
        while kind != frames.CONFIGURE:
            if not (received := read_descriptor(self._device, timeout_s)):
                raise TimeoutError("nothing has opened the board")
            found, rest = frames.split(rest + received)
            for _, kind, payload in found:
                self.send(answer_to(kind, payload))

    def send(self, content: bytes) -> None:
        while content:
            select.select([], [self._device], [])
            content = content[os.write(self._device, content) :]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._terminal.close()
