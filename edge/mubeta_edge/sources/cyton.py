"""An OpenBCI Cyton, with or without its Daisy, through its radio dongle."""

from collections import deque
from typing import Any

from mubeta_edge.sources.cyton_timing import PacketTiming
from mubeta_edge.sources.ports import Port
from mubeta_edge.sources.wired import WiredSource
from mubeta_edge.sources.words import unpack_words
from mubeta_firmware.setup import GAINS, Setup

PACKET_BYTES = 33

_HEADER, _FOOTERS = 0xA0, range(0xC0, 0xD0)
_INPUT_LETTERS = "12345678QWERTYUI"
_MUX = {"electrodes": 0, "shorted": 1, "test": 5}
_END_OF_REPLY = b"$$$"
_UNANSWERED = "scb"
_PAUSE_S, _REPLY_S = 0.1, 3.0
_MOST_RESENT = 32


def split_packets(received: bytes, counter: int | None) -> tuple[list[bytes], bytes]:
    """Return the packets, and the bytes that may begin another. `counter` is the next expected.

    There is no checksum, so a packet out of sequence counts only if the next one follows it.
    """
    packets, at = [], 0
    while len(received) - at >= PACKET_BYTES:
        packet, following = received[at : at + PACKET_BYTES], at + PACKET_BYTES
        framed = packet[0] == _HEADER and packet[-1] in _FOOTERS
        if framed and packet[1] != counter:
            if len(received) < following + 2:
                break
            framed = received[following : following + 2] == bytes((_HEADER, packet[1] + 1 & 255))
        if framed:
            packets.append(packet)
            counter = packet[1] + 1 & 255
        at = following if framed else at + 1
    return packets, received[at:]


def commands_for(setup: Setup, daisy: bool) -> list[str]:
    """Return what takes a Cyton from any state to streaming."""
    commands = ["s", "v", "C" if daisy else "c", "d", *["-"] * (setup.inputs == "test")]
    srb1, srb2 = int(setup.reference == "srb1"), int(setup.reference == "srb2")
    working = f"0{GAINS.index(setup.gain)}{_MUX[setup.inputs]}{int(setup.bias)}{srb2}{srb1}"
    for n, letter in enumerate(_INPUT_LETTERS[: 16 if daisy else 8]):
        enabled = setup.enabled >> n & 1
        if not enabled or working != "060110":
            commands.append(f"x{letter}{working if enabled else f'16100{srb1}'}X")
        if enabled and setup.lead_off == "ac":
            commands.append(f"z{letter}{1 - srb2}{srb2}Z")
    return [*commands, "b"]


class CytonSource(WiredSource):
    """The sign is the chip's, as in OpenBCI's own tools: the reference minus the electrode."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._daisy = len(self._settings.channels) > 8
        self.sample_bytes = PACKET_BYTES * (1 + self._daisy)

    def configure(self, setup: Setup) -> None:
        super().configure(setup)
        if self.port:
            self._greet(self.port, self._clock())

    def _greet(self, port: Port, now_s: float) -> None:
        self._commands = deque(commands_for(self._setup, self._daisy))
        self._asked, self._heard, self._due_s = "s", b"", now_s
        self._number: int | None = None
        self._daisy_half = b""
        self._timing = PacketTiming()
        self._recent: deque[bytes] = deque(maxlen=_MOST_RESENT)
        self._continuity.interrupt()

    def _held_bytes(self) -> int | None:
        return None if self._commands else len(self._heard) + PACKET_BYTES * bool(self._daisy_half)

    def _part(self, port: Port) -> None:
        port.write(b"s")

    def _receive(self, port: Port, received: bytes, now_s: float) -> None:
        self._heard += received
        if self._commands:
            self._converse(port, now_s)
            return
        packets, self._heard = split_packets(self._heard, self._expected)
        if packets := self._without_resent(packets):
            self._take(self._timing.number(packets, now_s), now_s)
            self._due_s = now_s + _REPLY_S
        elif now_s >= self._due_s:
            raise OSError("the Cyton has stopped sending; check its battery, and bring it nearer")

    @property
    def _expected(self) -> int | None:
        """The next packet's counter."""
        return self._recent[-1][1] + 1 & 255 if self._recent else None

    def _without_resent(self, packets: list[bytes]) -> list[bytes]:
        """A packet that comes twice would look like the loss of nearly 256."""
        fresh = []
        for packet in packets:
            if packet[1] == self._expected or packet not in self._recent:
                self._recent.append(packet)
                fresh.append(packet)
        return fresh

    def _converse(self, port: Port, now_s: float) -> None:
        """Send the next command once the last is answered."""
        if self._asked in _UNANSWERED:
            if now_s < self._due_s:
                return
        elif _END_OF_REPLY not in self._heard:
            self._heard = self._heard[-1000:]
            if now_s < self._due_s:
                return
            raise OSError("no Cyton dongle answers; set its switch to GPIO_6")
        elif b"Failure" in self._heard:
            raise OSError("the Cyton does not answer its dongle; switch it to PC, and charge it")
        elif self._asked == "C" and b"16" not in self._heard:
            raise OSError("the Cyton has no Daisy; fit it, or name 8 channels at most")
        self._asked, self._heard = self._commands.popleft(), b""
        pause = self._asked in _UNANSWERED and self._commands
        self._due_s = now_s + (_PAUSE_S if pause else _REPLY_S)
        port.write(self._asked.encode())

    def _take(self, packets: list[tuple[int, bytes]], now_s: float) -> None:
        run: list[bytes] = []
        for number, packet in packets:
            starting = self._number is None
            if self._number is not None and number != self._number:
                self._deliver(run, now_s)
                self._note_gap(self._number, number)
            self._number = number + 1
            if not self._daisy:
                run.append(packet[2:26])
            elif number % 2 == 0 and not starting:  # the very first is a mean with nothing
                self._daisy_half = packet[2:26]
            elif self._daisy_half:
                run.append(packet[2:26] + self._daisy_half)
                self._daisy_half = b""
        self._deliver(run, now_s)

    def _note_gap(self, start: int, stop: int) -> None:
        """With a Daisy a sample is an even packet and the next, and is lost if either is."""
        self._daisy_half = b""
        self._continuity.skip((stop + 1) // 2 - start // 2 if self._daisy else stop - start)

    def _deliver(self, run: list[bytes], now_s: float) -> None:
        if run:
            counts = unpack_words(run, 0, len(run[0]) // 3).take(self._settings.inputs, axis=1)
            self._continuity.add(counts * (24 // self._setup.gain), now_s)
            run.clear()
