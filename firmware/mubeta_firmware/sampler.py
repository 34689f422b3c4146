"""The interrupt path: DRDY edges in, numbered samples into a ring. Nothing here allocates."""

from mubeta_firmware.ads1299 import Reader, frame_bytes
from mubeta_firmware.frames import (
    HEADER_BYTES,
    SAMPLE,
    SAMPLE_DATA,
    SAMPLE_GENERATION,
    SETTLING,
    copy,
    pack,
    seal,
)
from mubeta_firmware.portable import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from mubeta_firmware.portable import Transfer

RING_SLOTS = const(256)
EDGE_MODULUS = const(0x4000)
_SLOT_BYTES = const(59)  # a sample's payload with two chips of eight channels
_SETTLING_SAMPLES = const(4)  # the sinc3 filter's three periods, and the one under way


class Sampler:
    """The handler writes the ring's head and the main loop its tail, so neither needs a lock.

    Where interrupts can be late or lost, `edges` reads a hardware count of DRDY's falls, modulo
    EDGE_MODULUS. Without it, each call of `on_drdy` is one fall.
    """

    def __init__(self, transfer: "Transfer", edges: "Callable[[], int] | None") -> None:
        self.chip_failed = False
        self.counter_low = 0  # in halves, because an integer of 2**30 or more lives on the heap
        self.counter_high = 0
        self._transfer = transfer
        self._edges = edges or self._counted_edges
        self._calls = 0
        self._seen = 0
        self._bus_busy = False
        self._chips = 0
        self._chip_bytes = 0
        self._generation = SETTLING
        self._unsettled = 0
        self._reader = Reader(transfer, 0)
        self._frame = bytearray()
        self._ring = bytearray(RING_SLOTS * _SLOT_BYTES)
        self._head = 0
        self._tail = 0

    def start(self, chips: int, channels: int, generation: int) -> None:
        """Get ready for a new stream. Call it while the chips are stopped."""
        self._reader = Reader(self._transfer, channels)
        self._chip_bytes = frame_bytes(channels)
        self._frame = pack(SAMPLE, bytes(SAMPLE_DATA + chips * self._chip_bytes))
        self._generation = generation
        self._head = self._tail = self._unsettled = 0
        self._seen = self._edges()
        self.chip_failed = False
        self._chips = chips

    def stop(self) -> None:
        self._chips = 0

    def mark(self, generation: int) -> None:
        """Label later samples with this generation, once the filter has settled."""
        self._unsettled = _SETTLING_SAMPLES
        self._generation = generation

    def on_drdy(self, _pin: object = None) -> None:
        self._calls = (self._calls + 1) % EDGE_MODULUS
        if not self._bus_busy:
            self._capture()

    def transfer(self, chip: int, out: bytearray, into: bytearray) -> None:
        """Use the bus from the main loop. A sample that falls due meanwhile is read after."""
        self._bus_busy = True
        self._transfer(chip, out, into)
        while True:
            self._capture()
            self._bus_busy = False
            if not self._chips or self._edges() == self._seen:
                return
            self._bus_busy = True

    def waiting(self) -> bool:
        return self._tail != self._head

    def take(self) -> bytearray:
        """Return the oldest sample as a frame, good until the next call."""
        size = SAMPLE_DATA + self._chips * self._chip_bytes
        copy(self._frame, HEADER_BYTES, self._ring, self._tail * _SLOT_BYTES, size)
        self._tail = (self._tail + 1) % RING_SLOTS
        seal(self._frame)
        return self._frame

    def _counted_edges(self) -> int:
        return self._calls

    def _capture(self) -> None:
        edges = self._edges()
        if not self._chips or edges == self._seen:
            return
        low = self.counter_low + (edges - self._seen) % EDGE_MODULUS
        self._seen = edges
        self.counter_high = high = (self.counter_high + (low >> 16)) & 0xFFFF
        self.counter_low = low = low & 0xFFFF
        generation = self._generation
        if self._unsettled:
            self._unsettled -= 1
            generation = SETTLING
        following = (self._head + 1) % RING_SLOTS
        if following == self._tail or self.chip_failed:
            return  # dropped; the jump in the counter tells the host how many
        ring = self._ring
        at = self._head * _SLOT_BYTES
        ring[at] = low & 0xFF
        ring[at + 1] = low >> 8
        ring[at + 2] = high & 0xFF
        ring[at + 3] = high >> 8
        ring[at + SAMPLE_GENERATION] = generation
        at += SAMPLE_DATA
        for chip in range(self._chips):
            if not self._reader.read(chip):
                self.chip_failed = True
                return
            at += copy(ring, at, self._reader.answer, 1, self._chip_bytes)
        if self._edges() == edges:  # else the data may belong to the next conversion
            self._head = following
