"""A board that runs our firmware. docs/protocols/serial.md describes what passes."""

import os
import re
import struct
from typing import Any, NamedTuple

import numpy as np

from mubeta_edge.sources.ports import Port
from mubeta_edge.sources.wired import RETRY_S, WiredSource
from mubeta_edge.sources.words import unpack_words
from mubeta_firmware import frames
from mubeta_firmware.ads1299 import channels_of, frame_bytes
from mubeta_firmware.frames import SAMPLE, SAMPLE_DATA, SAMPLE_GENERATION, VERSION, pack
from mubeta_firmware.setup import Setup

_COUNTER_MODULUS = 2**32
_MUTE_S = 2.0
_CTRL_C = 3
_REPL_SIGNS = re.compile(rb"\x1b\[K|raw REPL")  # how its two modes take a greeting
_LEAVE_REPL = b"\x03\x02\x04"  # clear the line, leave the raw mode, and run main.py
_LEAVE_REPL_EVERY_S = 5.0
_MOST_DROPPED = 0.05
_FAULTS = {
    frames.NO_CHIP: "no ADS1299 answers (its ID reads 0x{chip_id:02X}); "
    "check its power and the SCLK, DIN, DOUT and CS wires",
    frames.BAD_REGISTERS: "the ADS1299's registers do not hold what is written; "
    "shorten the SPI wires and check its supply",
    frames.TOO_FEW_CHANNELS: "the board has only {inputs} inputs; "
    "name fewer channels, or check the second chip's CS and clock wires",
    frames.NO_DRDY: "the ADS1299 answers but gives no samples; check the DRDY and START wires",
}


def new_token() -> bytes:
    """Return one whose greeting holds no Ctrl-C, which would end the first firmware's boot."""
    while _CTRL_C in pack(frames.GET_ECHO, token := os.urandom(4)):
        pass
    return token


class Status(NamedTuple):
    state: int
    generation: int
    stream: int
    chips: int
    chip_id: int
    battery_mv: int
    recoveries: int


class LinkSource(WiredSource):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.status: Status | None = None
        self.registers = b""
        """Each chip's registers, some time after `ask_registers`."""
        self.too_slow = ""
        """The fault and its remedy, once the board has not kept up for two seconds running."""
        self._lay_out(8)

    def configure(self, setup: Setup) -> None:
        super().configure(setup)
        self._generation: int | None = None
        self._ask_s = 0.0

    def ask_registers(self) -> None:
        self.registers = b""
        if self.port:
            self.port.write(bytes(pack(frames.GET_REGISTERS)))

    def _greet(self, port: Port, now_s: float) -> None:
        self._rest = b""
        self._generation = self.status = None
        self._next: int | None = None
        # A board left streaming holds old samples. They all come before the token's echo.
        self._token = new_token()
        self._ask_s = self._spoke_s = self._leave_repl_s = now_s
        self._junk = b""
        self._taken = self._dropped = self._seconds_behind = 0
        self._receive(port, b"", now_s)

    def _held_bytes(self) -> int | None:
        return None if self._generation is None else len(self._rest)

    def _part(self, port: Port) -> None:
        port.write(bytes(pack(frames.STOP)))

    def _receive(self, port: Port, received: bytes, now_s: float) -> None:
        found, self._rest = frames.split(self._rest + received)
        run: list[bytes] = []
        for version, kind, payload in found:
            if kind != SAMPLE or version != VERSION:
                if self._hear(version, kind, payload):
                    self._deliver(run, now_s)
                    self._follow(payload)
            elif (
                len(payload) == self._payload_bytes
                and payload[SAMPLE_GENERATION] == self._generation
            ):
                counter = int.from_bytes(payload[:SAMPLE_GENERATION], "little")
                if counter != self._next:
                    self._deliver(run, now_s)
                    self._jump(counter)
                self._next = (counter + 1) % _COUNTER_MODULUS
                self._ask_s = now_s + RETRY_S
                run.append(payload)
        self._deliver(run, now_s)
        if found:
            self._spoke_s, self._junk = now_s, b""
        elif received:
            self._junk = (self._junk + received)[-1024:]
        if now_s >= self._ask_s:
            self._ask(port, now_s)

    def _ask(self, port: Port, now_s: float) -> None:
        """Asking again does no harm, and wakes a board that has restarted."""
        self._ask_s = now_s + RETRY_S
        mute = now_s - self._spoke_s > _MUTE_S
        if mute and now_s >= self._leave_repl_s and _REPL_SIGNS.search(self._junk):
            # Left there by a Ctrl-C or by mpremote. Other programs never get these bytes.
            port.write(_LEAVE_REPL)
            self._junk, self._leave_repl_s = b"", now_s + _LEAVE_REPL_EVERY_S
        elif self._token:
            port.write(bytes(pack(frames.STOP) + pack(frames.GET_ECHO, self._token)))
        else:
            port.write(bytes(pack(frames.CONFIGURE, self._setup.packed)))
        if mute:
            self._continuity.detail = (
                f"nothing answers on {port.name}; "
                "plug the board in again, or copy the firmware to it with `mubeta flash`"
            )

    def _hear(self, version: int, kind: int, payload: bytes) -> bool:
        """Deal with any frame but a sample. Return whether it is a status with news."""
        if version != VERSION:
            self._continuity.detail = (
                f"the firmware speaks protocol version {version} and this mubeta {VERSION}; "
                "run `mubeta flash`"
            )
        elif self._token:
            if (kind, payload) == (frames.ECHO, self._token):
                self._token, self._ask_s = b"", 0.0
        elif kind == frames.REGISTERS:
            self.registers = payload
        elif kind == frames.REFUSED:
            self._continuity.detail = "the firmware refuses these settings; run `mubeta flash`"
        elif kind == frames.STATUS and len(payload) >= frames.STATUS_SETUP:
            before = self.status
            self.status = status = Status(*struct.unpack_from(frames.STATUS_LAYOUT, payload))
            self._continuity.battery_v = status.battery_mv / 1000 or None
            if before and before.stream != status.stream:
                self._next = None
            self._judge_pace(payload[frames.STATUS_BEHIND :])
            return self._generation is None or not before or before[:3] != status[:3]
        return False

    def _judge_pace(self, behind: bytes) -> None:
        """Go by the board's own word. The first firmware gives none, so go by what it drops."""
        dropping = self._dropped > _MOST_DROPPED * (self._taken + self._dropped)
        lagging = behind[0] if behind else dropping
        self._seconds_behind = self._seconds_behind + 1 if lagging else 0
        self._taken = self._dropped = 0
        if self._seconds_behind >= 2:
            self.too_slow = (
                f"the board cannot keep up with {len(self.channels)} channels at {self.rate_hz:g} "
                f"Hz; {'' if behind else 'run `mubeta flash` for quicker firmware, or '}"
                "lower source.rate_hz"
            )

    def _follow(self, payload: bytes) -> None:
        """Take samples from now on only if they were made with the setup we asked for."""
        status = self.status
        assert status is not None
        inputs = channels_of(status.chip_id)
        self._generation = None
        if status.state != frames.STREAMING:
            fault = _FAULTS.get(status.state, "")
            self._continuity.interrupt(
                fault.format(chip_id=status.chip_id, inputs=status.chips * inputs)
            )
        elif inputs and payload[frames.STATUS_SETUP :].startswith(self._setup.packed):
            self._generation = status.generation
            self._lay_out(inputs)

    def _lay_out(self, chip_inputs: int) -> None:
        chips = self._setup.chips(chip_inputs)
        self._words = chips * (1 + chip_inputs)
        self._places = [divmod(n, chip_inputs) for n in self._settings.inputs]
        self._columns = np.array([chip * (1 + chip_inputs) + 1 + n for chip, n in self._places])
        self._status_columns = slice(0, None, 1 + chip_inputs)
        self._payload_bytes = SAMPLE_DATA + chips * frame_bytes(chip_inputs)
        self.sample_bytes = self._payload_bytes + frames.OVERHEAD_BYTES

    def _jump(self, counter: int) -> None:
        lost = -1 if self._next is None else (counter - self._next) % _COUNTER_MODULUS
        if 0 < lost < _COUNTER_MODULUS // 2:
            self._continuity.skip(lost)
            self._dropped += lost
        else:  # a new stream, or a count that ran backwards, as after a restart
            self._continuity.interrupt()

    def _deliver(self, run: list[bytes], now_s: float) -> None:
        if not run:
            return
        words = unpack_words(run, SAMPLE_DATA, self._words)
        self._taken += len(run)
        run.clear()
        counts = words.take(self._columns, axis=1)
        # With SRB2 the electrodes are on the inverting inputs.
        inverted = self._setup.reference == "srb2" and self._setup.inputs == "electrodes"
        if (scale := (-24 if inverted else 24) // self._setup.gain) != 1:
            counts *= scale
        flags = np.bitwise_or.reduce(words[:, self._status_columns]).tolist()
        loose = self._setup.lead_off == "dc" and any(word & 0x0FFFF0 for word in flags)
        self._continuity.add(counts, now_s, self._lead_off(flags) if loose else 0)

    def _lead_off(self, status_words: list[int]) -> int:
        """Only the inputs that carry a current mean anything. A loose reference spoils them all."""
        positive = [status_words[chip] >> 12 + n & 1 for chip, n in self._places]
        negative = [status_words[chip] >> 4 + n & 1 for chip, n in self._places]
        wiring = self._setup.reference
        electrodes, others = (negative, positive) if wiring == "srb2" else (positive, negative)
        if wiring != "pairs":
            others = others[:1] * len(others)
        return sum((a | b) << n for n, (a, b) in enumerate(zip(electrodes, others, strict=True)))
