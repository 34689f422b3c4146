"""The main loop: answer the host, send samples, and keep the chips converting."""

import random
import struct

from mubeta_firmware import frames
from mubeta_firmware.ads1299 import Ads1299, channels_of
from mubeta_firmware.frames import IDLE, STREAMING, pack
from mubeta_firmware.portable import const
from mubeta_firmware.sampler import COUNTER_LOW, Sampler
from mubeta_firmware.setup import SETUP_BYTES, Setup, unpack_setup

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    class Board(Protocol):
        """What the loop needs of the hardware."""

        selects: int
        share_clock: bool
        start_pin: Callable[[int], object] | None
        edges: Callable[[], int] | None

        def transfer(self, chip: int, out: bytearray, into: bytearray) -> None: ...
        def watch_drdy(self, handler: Callable[[object], None]) -> None: ...
        def read_byte(self) -> int:
            """Return the host's next byte, or -1."""

        def writable(self) -> bool: ...
        def write(self, frame: bytearray) -> None:
            """Send frames. They may be cut short; the host's CRC check then discards the last."""

        def battery_mv(self) -> int: ...
        def ticks_ms(self) -> int: ...
        def sleep_ms(self, duration_ms: int) -> None: ...


_TICK_MASK = const(0x3FFFFFFF)  # ticks wrap at 2**30
_CHECK_MS = const(1000)
_SILENCE_MS = const(100)  # without DRDY, or in the middle of a command
_MAX_REPLIES = const(4)
_BYTES_A_STEP = const(8)  # so that a long command never holds up the samples
_MAX_COMMAND_BYTES = const(264)
_MPREMOTE = b"\r\x03"
_CTRL_C = (b"\x03", b"\x03\x03")


class Headset:
    """Call `step` over and over. While the host is silent and all is well, it never allocates."""

    def __init__(self, board: "Board") -> None:
        self.wants_repl = False
        self.sampler = Sampler(board.transfer, board.edges)
        self._board = board
        self._chips = Ads1299(
            self.sampler.transfer, board.sleep_ms, board.selects, board.start_pin, board.share_clock
        )
        self._setup: Setup | None = None
        self._state = IDLE
        self._generation = 1
        self._stream = random.getrandbits(16)  # so the host can tell a reboot
        self._recoveries = 0
        self._received = b""
        self._replies: list[bytearray] = []
        self._status = pack(frames.STATUS, bytes(frames.STATUS_BEHIND + 1))
        self._status_due = False
        self._behind, self._caught_up = False, True
        self._counter_seen = 0
        self._heard_ms = self._sampled_ms = self._checked_ms = board.ticks_ms()
        board.watch_drdy(self.sampler.on_drdy)

    def step(self) -> bool:
        """Do a little of each job, and return whether there may be more to do at once."""
        heard = self._listen()
        if self._setup:
            self._supervise(self._setup)
        return self._talk() or heard

    def stop(self) -> None:
        self.sampler.stop()
        self._chips.stop()
        self._setup = None
        self._state = IDLE

    def _listen(self) -> bool:
        count = 0
        while count < _BYTES_A_STEP and not self.wants_repl:
            byte = self._board.read_byte()
            if byte < 0:
                break
            count += 1
            self._received += bytes((byte,))
            # Only as the first bytes of a message: inside a frame they are data.
            self.wants_repl = self._received == _MPREMOTE
        if count:
            commands, rest = frames.split(self._received)
            self._received = rest if commands else self._received[-_MAX_COMMAND_BYTES:]
            for version, kind, payload in commands:
                self._obey(version, kind, payload)
            self._heard_ms = self._board.ticks_ms()
        elif self._received and self._since_ms(self._heard_ms) > _SILENCE_MS:
            self.wants_repl = self._received in _CTRL_C
            self._received = b""
        return count > 0

    def _obey(self, version: int, kind: int, payload: bytes) -> None:
        if kind < frames.CONFIGURE:
            return  # our own frame, echoed by a terminal that is not yet raw
        if version != frames.VERSION:
            self._reply(frames.REFUSED, bytes((kind, frames.BAD_VERSION)))
        elif kind == frames.CONFIGURE:
            try:
                setup = unpack_setup(payload)
            except ValueError:
                self._reply(frames.REFUSED, bytes((kind, frames.BAD_SETUP)))
            else:
                self._configure(setup)
                self._status_due = True
        elif kind == frames.GET_REGISTERS:
            chips = range(self._chips.chips)
            self._reply(frames.REGISTERS, b"".join(self._chips.registers(n) for n in chips))
        elif kind == frames.GET_ECHO:
            self._reply(frames.ECHO, payload)
        elif kind in (frames.STOP, frames.GET_STATUS):
            if kind == frames.STOP:
                self.stop()
            self._status_due = True
        else:
            self._reply(frames.REFUSED, bytes((kind, frames.BAD_KIND)))

    def _reply(self, kind: int, payload: bytes) -> None:
        if len(self._replies) < _MAX_REPLIES:
            self._replies.append(pack(kind, payload))

    def _configure(self, setup: Setup) -> None:
        old, self._setup = self._setup, setup
        if old and old.packed == setup.packed:
            return
        channels = channels_of(self._chips.chip_id)
        if (
            old
            and self._state == STREAMING
            and (old.rate_hz, old.chips(channels)) == (setup.rate_hz, setup.chips(channels))
        ):
            self.sampler.mark(frames.SETTLING)
            if self._chips.configure(setup):
                self.sampler.mark(self._next_generation())
                return
        self._restart(setup)

    def _restart(self, setup: Setup) -> None:
        self.sampler.stop()
        self._chips.reset()
        channels = channels_of(self._chips.chip_id)
        if not channels:
            self._state = frames.NO_CHIP
        elif setup.chips(channels) > self._chips.chips:
            self._state = frames.TOO_FEW_CHANNELS
        elif not self._chips.configure(setup):
            self._state = frames.BAD_REGISTERS
        else:
            self._state = STREAMING
            self._stream = (self._stream + 1) & 0xFFFF
            self.sampler.start(setup.chips(channels), channels, self._next_generation())
            self._chips.start()
        self._sampled_ms = self._checked_ms = self._board.ticks_ms()
        self._behind, self._caught_up = False, True
        self._status_due = True

    def _next_generation(self) -> int:
        self._generation = self._generation % 255 + 1
        return self._generation

    def _supervise(self, setup: Setup) -> None:
        due = self._since_ms(self._checked_ms) >= _CHECK_MS
        if due:
            self._checked_ms = self._board.ticks_ms()
            self._status_due = True
            self._behind, self._caught_up = not self._caught_up, False
        if self._state != STREAMING:
            if due:
                self._restart(setup)
        elif self.sampler.chip_failed or (due and not self._chips.verify()):
            self._recover(setup)
        elif self.sampler.books[COUNTER_LOW] != self._counter_seen:
            self._counter_seen = self.sampler.books[COUNTER_LOW]
            self._sampled_ms = self._board.ticks_ms()
        elif self._since_ms(self._sampled_ms) > _SILENCE_MS:
            if not self._chips.verify():
                self._recover(setup)
            elif (
                self.sampler.books[COUNTER_LOW] == self._counter_seen
            ):  # else it was we who were late
                self.sampler.stop()
                self._state = frames.NO_DRDY
                self._status_due = True

    def _recover(self, setup: Setup) -> None:
        self._recoveries = (self._recoveries + 1) & 0xFFFF
        self._restart(setup)

    def _talk(self) -> bool:
        samples = self._state == STREAMING and self.sampler.waiting()
        if not (self._status_due or self._replies or samples) or not self._board.writable():
            return False
        if self._status_due:  # first, since it tells the host how to read the samples
            self._status_due = False
            self._board.write(self._fresh_status())
        elif self._replies:
            self._board.write(self._replies.pop(0))
        else:
            batch = self.sampler.take(samples)
            self._board.write(batch)
            if len(batch) == samples * self.sampler.frame_bytes:
                self._caught_up = True
                return False  # samples that have come meanwhile can wait for others
        return True

    def _fresh_status(self) -> bytearray:
        frame = self._status
        struct.pack_into(
            frames.STATUS_LAYOUT,
            frame,
            frames.HEADER_BYTES,
            self._state,
            self._generation,
            self._stream,
            self._chips.chips,
            self._chips.chip_id,
            self._board.battery_mv(),
            self._recoveries,
        )
        at = frames.HEADER_BYTES + frames.STATUS_SETUP
        for offset in range(SETUP_BYTES):
            frame[at + offset] = self._setup.packed[offset] if self._setup else 0
        frame[frames.HEADER_BYTES + frames.STATUS_BEHIND] = int(self._behind)
        frames.seal(frame)
        return frame

    def _since_ms(self, then_ms: int) -> int:
        return (self._board.ticks_ms() - then_ms) & _TICK_MASK
