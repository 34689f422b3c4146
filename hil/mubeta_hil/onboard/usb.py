"""A Pico's USB serial port, as MicroPython gives it to a program, on a pseudo-terminal."""

import select
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO

    from mubeta_hil.onboard.world import World

_FIFO_BYTES = 256
_STALL_S = 0.5
_BULK_BYTES = 2048  # the heap is the firmware's too, and has no room for a whole burst
_SAMPLE_KIND = 1
_OVERHEAD_BYTES = 9


class Usb:
    """Stands for both `sys.stdin.buffer` and `sys.stdout.buffer`."""

    def __init__(self, world: "World", terminal: "BinaryIO") -> None:
        self.buffer = self
        self.interrupt_byte = 3
        self.held_until_s = 0.0
        """Until then the host does not read."""
        self.to_corrupt = self.to_lose = 0
        self.received = b""
        self._world, self._terminal = world, terminal
        self._fifo = bytearray()
        self._jammed = False
        self._seed = 1
        if sys.implementation.name == "micropython":  # Windows has no poll
            self._poll = select.poll()

    def readinto(self, buffer: bytearray) -> int:
        size = len(buffer)
        while len(self.received) < size:  # as on the board, it waits for every byte
            self._wait(1000)
        buffer[:], self.received = self.received[:size], self.received[size:]
        return size

    def writable(self) -> bool:
        """True promises room for one byte, no more."""
        return len(self._fifo) < _FIFO_BYTES or not self._blocked()

    def write(self, frames: bytearray) -> None:
        """Take frames of one size. Faults hit them one by one."""
        size = _OVERHEAD_BYTES + frames[4]
        give_up_s = self._world.now_s + _STALL_S
        for at in range(0, len(frames), size):
            self._write(frames[at : at + size], give_up_s)

    def _write(self, frame: bytearray, give_up_s: float) -> None:
        if self.to_lose and frame[3] == _SAMPLE_KIND:
            self.to_lose -= 1
            return
        if self.to_corrupt:
            self.to_corrupt -= 1
            frame = self._damage(bytearray(frame))
        while self._blocked() and len(self._fifo) + len(frame) > _FIFO_BYTES:
            if self._world.now_s >= give_up_s:
                frame = frame[: max(_FIFO_BYTES - len(self._fifo), 0)]
                break
            self._world.sleep(0.004)
            self.serve()
        self._fifo += frame
        if len(self._fifo) >= _BULK_BYTES:  # in a burst the firmware never idles
            self.serve()

    def serve(self, wait_ms: int = -1) -> None:
        """Move bytes both ways. A fast board does it in bulk, unless there is time to wait."""
        live = self._world.realtime
        if not live and wait_ms < 0 and len(self._fifo) < _BULK_BYTES:
            return
        self._send()
        while not live and self._jammed:  # a fast board's time waits for the host
            self._wait(50, or_room=True)
            self._world.ask(0)
            self._send()
        self._wait(max(wait_ms, 0))

    def _blocked(self) -> bool:
        return self._jammed or self._world.now_s < self.held_until_s

    def _send(self) -> None:
        self._jammed = False
        if self._fifo and self._world.now_s >= self.held_until_s:
            self._fifo = self._fifo[self._terminal.write(self._fifo) or 0 :]
            self._jammed = len(self._fifo) > 0

    def _wait(self, wait_ms: int, or_room: bool = False) -> None:
        """Take what the host has sent, waiting for that, or also for room to send."""
        if (
            sys.implementation.name == "cpython"
        ):  # MicroPython has only poll, which fails on a Mac's ptys
            ends = [self._terminal]
            readable = bool(select.select(ends, ends * or_room, [], wait_ms / 1000)[0])
        else:
            self._poll.register(self._terminal, select.POLLIN | select.POLLOUT * or_room)
            events = self._poll.poll(wait_ms)
            readable = bool(events and events[0][1] & select.POLLIN)
        if readable:
            received = self._terminal.read(512) or b""
            if self.interrupt_byte >= 0 and bytes((self.interrupt_byte,)) in received:
                raise KeyboardInterrupt
            self.received += received

    def _damage(self, frame: bytearray) -> bytearray:
        """Flip, drop or add one byte, in an order that is the same on every run."""
        self._seed = self._seed * 48271 % 0x7FFFFFFF
        at, how, byte = self._seed % len(frame), self._seed // 256 % 3, self._seed // 1024 % 255 + 1
        middle = (bytes((frame[at] ^ byte,)), b"", bytes((byte, frame[at])))[how]
        return frame[:at] + middle + frame[at + 1 :]
