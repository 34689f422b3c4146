"""The interrupt path: DRDY edges in, numbered samples into a ring. Nothing here allocates.

On a Pico, a line of Python that runs for every sample takes about 1% of the processor at 1000 Hz.
So the books are kept in an array, by viper functions. After a change, run benchmarks/pico.py.
"""

from array import array

from mubeta_firmware.ads1299 import fetch_command, frame_bytes
from mubeta_firmware.frames import OVERHEAD_BYTES, SAMPLE, SAMPLE_DATA, copy, pack, seal
from mubeta_firmware.portable import const, micropython, ptr8, ptr16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from mubeta_firmware.portable import Transfer

RING_SLOTS = const(256)
EDGE_MODULUS = const(0x4000)
_MOST_FRAME_BYTES = const(68)  # with two chips of eight channels
_WRITE_BYTES = const(256)  # USB's transmit buffer
_SETTLING_SAMPLES = const(4)  # the sinc3 filter's three periods, and the one under way

# Places in the books. The counter is in halves, as an integer of 2**30 or more lives on the heap.
COUNTER_LOW = const(0)
COUNTER_HIGH = const(1)
_EDGES_SEEN = const(2)
_GENERATION = const(3)
_UNSETTLED = const(4)
_HEAD = const(5)
_TAIL = const(6)
_FRAME_BYTES = const(7)


@micropython.viper
def _open_slot(books: ptr16, ring: ptr8, edges: int) -> int:
    """Count the conversions, and label the ring's head. Return where its data go, or 0 if none."""
    passed = (edges - books[_EDGES_SEEN]) & (EDGE_MODULUS - 1)
    if passed == 0:
        return 0
    low = books[COUNTER_LOW] + passed
    high = books[COUNTER_HIGH] + (low >> 16)
    books[_EDGES_SEEN] = edges
    books[COUNTER_LOW] = low & 0xFFFF
    books[COUNTER_HIGH] = high & 0xFFFF
    generation = books[_GENERATION]
    if books[_UNSETTLED]:
        books[_UNSETTLED] = books[_UNSETTLED] - 1
        generation = 0  # SETTLING
    if (books[_HEAD] + 1) & (RING_SLOTS - 1) == books[_TAIL]:
        return 0  # dropped; the jump in the counter tells the host how many
    at = books[_HEAD] * books[_FRAME_BYTES] + 5  # past the header
    ring[at] = low & 0xFF
    ring[at + 1] = low >> 8 & 0xFF
    ring[at + 2] = high & 0xFF
    ring[at + 3] = high >> 8 & 0xFF
    ring[at + 4] = generation
    return at + 5


@micropython.viper
def _store(ring: ptr8, at: int, answer: ptr8, size: int) -> int:
    """Keep the frame from an answer to `fetch_command`. Return its end, or 0 if it is false."""
    if answer[1] >> 4 != 0b1100 or answer[size + 3] >> 5 != 0b111:  # the status word; CONFIG3
        return 0
    for offset in range(size):
        ring[at + offset] = answer[1 + offset]
    return at + size


@micropython.viper
def _close_slot(books: ptr16, edges: int) -> int:
    if edges == books[_EDGES_SEEN]:  # else the data may belong to the next conversion
        books[_HEAD] = (books[_HEAD] + 1) & (RING_SLOTS - 1)
    return 0


class Sampler:
    """The handler writes the ring's head and the main loop its tail, so neither needs a lock.

    Where interrupts can be late or lost, `edges` reads a hardware count of DRDY's falls, modulo
    EDGE_MODULUS. Without it, each call of `on_drdy` is one fall.
    """

    def __init__(self, transfer: "Transfer", edges: "Callable[[], int] | None") -> None:
        self.chip_failed = False
        self.frame_bytes = 0
        self.books = array("H", bytes(16))
        self._transfer = transfer
        self._edges = edges
        self._calls = 0
        self._bus_busy = False
        self._chips: tuple[int, ...] = ()
        self._chip_bytes = 0
        self._ask = self._answer = bytearray()
        self._batches: list[bytearray] = []
        self._ring = bytearray(RING_SLOTS * _MOST_FRAME_BYTES)  # of frames that lack their CRC

    def start(self, chips: int, channels: int, generation: int) -> None:
        """Get ready for a new stream. Call it while the chips are stopped."""
        self._ask = fetch_command(channels)
        self._answer = bytearray(len(self._ask))
        self._chip_bytes = frame_bytes(channels)
        empty = pack(SAMPLE, bytes(SAMPLE_DATA + chips * self._chip_bytes))
        self.frame_bytes = size = len(empty)
        self._batches = [bytearray(size * count) for count in range(_WRITE_BYTES // size + 1)]
        for slot in range(RING_SLOTS):
            copy(self._ring, slot * size, empty, 0, OVERHEAD_BYTES)
        books = self.books
        books[_FRAME_BYTES] = size
        books[_GENERATION] = generation
        books[_HEAD] = books[_TAIL] = books[_UNSETTLED] = 0
        books[_EDGES_SEEN] = self._count_edges()
        self.chip_failed = False
        self._chips = tuple(range(chips))

    def stop(self) -> None:
        self._chips = ()

    def mark(self, generation: int) -> None:
        """Label later samples with this generation, once the filter has settled."""
        self.books[_UNSETTLED] = _SETTLING_SAMPLES
        self.books[_GENERATION] = generation

    def on_drdy(self, _pin: object = None) -> None:
        self._calls = (self._calls + 1) & (EDGE_MODULUS - 1)
        if not self._bus_busy:
            self._capture()

    def transfer(self, chip: int, out: bytearray, into: bytearray) -> None:
        """Use the bus from the main loop. A sample that falls due meanwhile is read after."""
        self._bus_busy = True
        self._transfer(chip, out, into)
        while True:
            self._capture()
            self._bus_busy = False
            if not self._chips or self._count_edges() == self.books[_EDGES_SEEN]:
                return
            self._bus_busy = True

    def waiting(self) -> int:
        """Return how many samples the ring holds."""
        return (self.books[_HEAD] - self.books[_TAIL]) & (RING_SLOTS - 1)

    def take(self, waiting: int) -> bytearray:
        """Return as many of the waiting samples as suit one write, good until the next call."""
        tail = self.books[_TAIL]
        count = min(waiting, RING_SLOTS - tail, len(self._batches) - 1)
        batch = self._batches[count]
        copy(batch, 0, self._ring, tail * self.frame_bytes, len(batch))
        self.books[_TAIL] = (tail + count) & (RING_SLOTS - 1)
        seal(batch, count)
        return batch

    def _count_edges(self) -> int:
        return self._edges() if self._edges else self._calls

    def _capture(self) -> None:
        if not self._chips:
            return
        edges, ring, answer = self._edges, self._ring, self._answer
        at = _open_slot(self.books, ring, edges() if edges else self._calls)
        if not at:
            return
        for chip in self._chips:
            self._transfer(chip, self._ask, answer)
            at = _store(ring, at, answer, self._chip_bytes)
            if not at:
                self.chip_failed = True
                self._chips = ()
                return
        _close_slot(self.books, edges() if edges else self._calls)
