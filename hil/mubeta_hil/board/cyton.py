"""An OpenBCI Cyton, with or without its Daisy, as the dongle shows it to a computer."""

import os
import re
import select
import threading
import time
from collections.abc import Sequence
from typing import Self

import numpy as np

from mubeta_edge.base.montage import DEFAULT_CHANNELS
from mubeta_edge.sources.settings import SourceSettings
from mubeta_edge.sources.words import unpack_words
from mubeta_hil.board.analogue import Analogue, Converter, Signal
from mubeta_hil.board.terminal import Terminal
from mubeta_hil.onboard import chip as ads

_INPUT_LETTERS = b"12345678QWERTYUI"
_DEFAULTS = b"\x3e\x96\xc0\xec\x02" + b"\x68" * 8 + b"\xff\xff" + bytes(9) + b"\x01"
_COMMAND = re.compile(rb"x.{7}X|z.{3}Z|[^xz]", re.DOTALL)
_BATCH = 10
_BATCH_S = _BATCH / 250


class VirtualCyton:
    """More than 8 `channels` fit a Daisy. The signal is as for `VirtualBoard`, always at 250 Hz."""

    def __init__(
        self,
        signal: Signal | None = None,
        channels: Sequence[str] = DEFAULT_CHANNELS,
        *,
        realtime: bool = True,
        exact: bool = False,
    ) -> None:
        self.analogue = Analogue(wiring="srb2", series_ohm=2200)
        self.switched_on = True
        self.burst_s = 0.0
        """The driver gathers packets for this long, as FTDI's does on Windows."""
        self._has_daisy = len(channels) > 8
        self._terminal = Terminal()
        self.port = self._terminal.name
        rate_hz = 125 if self._has_daisy else 250
        self.settings = SourceSettings(
            kind="cyton", port=self.port, channels=tuple(channels), rate_hz=rate_hz
        )
        self._converter = Converter(signal, 16, self.analogue, exact)
        self._realtime, self._closing = realtime, False
        self._reset()
        self._thread = threading.Thread(target=self._run, args=[self._terminal.plug()], daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._closing = True
        self._thread.join()
        self._terminal.close()

    def _reset(self) -> None:
        self._streaming, self._daisy = False, self._has_daisy
        self._states = [bytearray(_DEFAULTS), bytearray(_DEFAULTS)]

    def _run(self, device: int) -> None:
        heard = gathered = unsent = b""
        due_s = flush_s = time.monotonic()
        while not self._closing:
            if not self.switched_on:
                self._reset()
            if not self._streaming:
                due_s = time.monotonic()
                gathered, flush_s = b"", due_s
            elif not unsent and time.monotonic() >= due_s:
                gathered += self._packets()
                if due_s >= flush_s - _BATCH_S / 2:
                    unsent, gathered, flush_s = gathered, b"", due_s + self.burst_s
                due_s += _BATCH_S * self._realtime
            readable, writable, _ = select.select([device], [device] if unsent else [], [], 0.01)
            if writable:
                unsent = unsent[os.write(device, unsent) :]
            if readable:
                heard += os.read(device, 256)
            while command := _COMMAND.match(heard):
                heard = heard[command.end() :]
                reply = self._obey(command[0])
                if reply and not self._streaming:
                    unsent += reply.encode() + b"$$$"

    def _obey(self, command: bytes) -> str:
        letter = command[:1]
        if not self.switched_on:
            return "Failure: Communications timeout - Device failed to poll Host"
        if letter == b"v":
            self._reset()
            daisy = "On Daisy ADS1299 Device ID: 0x3E\n" * self._daisy
            chips = f"On Board ADS1299 Device ID: 0x3E\n{daisy}LIS3DH Device ID: 0x33"
            return f"OpenBCI V3 8-16 channel\n{chips}\nFirmware: v3.1.2\n"
        if letter == b"d":
            self._states = [bytearray(_DEFAULTS), bytearray(_DEFAULTS)]
            return "updating channel settings to default"
        if letter == b"c" and self._daisy:
            self._daisy = False
            return "daisy removed"
        if letter == b"C":
            self._daisy = self._has_daisy
            return "16" if self._daisy else "no daisy to attach!8"
        if letter == b"-":
            for state in self._states:
                state[ads.CONFIG2] = 0xD0
                for address in range(ads.CH1SET, ads.CH1SET + 8):
                    state[address] = state[address] & 0xF8 | 5
            return "Success: Configured internal test signal."
        if letter in b"xz":
            return self._set_input(command)
        if letter in b"bs":
            self._streaming, self._counter = letter == b"b", 0
            self._previous = np.zeros(16, int)
        return ""

    def _set_input(self, command: bytes) -> str:
        number = _INPUT_LETTERS.index(command[1])
        state, bit = self._states[number // 8], number % 8
        digits = [byte - ord("0") for byte in command[2:-1]]
        if command.startswith(b"z"):
            for address, on in zip((ads.LOFF_SENSP, ads.LOFF_SENSN), digits, strict=True):
                state[address] = state[address] & ~(1 << bit) | on << bit
            return f"Success: Lead off set for {number + 1}"
        off, gain, mux, _, srb2, srb1 = digits
        state[ads.CH1SET + bit] = off << 7 | gain << 4 | srb2 << 3 | mux
        state[ads.MISC1] = srb1 << 5
        return f"Success: Channel set for {number + 1}"

    def _packets(self) -> bytes:
        frames = self._converter.frames([bytes(state) for state in self._states], _BATCH)
        rows = [frames[at : at + 54] for at in range(0, len(frames), 54)]
        self._converter.use(len(rows))
        packets = b""
        for words in unpack_words(rows, 0, 18) if rows else ():
            counts = np.delete(words, [0, 9])
            sent = counts[:8]
            if self._daisy:  # the two halves take turns, each the mean of two conversions
                sent = np.hsplit((counts + self._previous) // 2, 2)[1 - self._counter % 2]
            body = b"".join(int(count).to_bytes(3, "big", signed=True) for count in sent)
            packets += bytes((0xA0, self._counter)) + body + bytes(6) + b"\xc0"
            self._previous, self._counter = counts, (self._counter + 1) % 256
        return packets
