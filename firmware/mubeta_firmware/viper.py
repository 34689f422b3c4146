"""The two loops that touch every byte, compiled to machine code. MicroPython only."""

from array import array

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    # Viper takes these names to mean raw pointers into the buffers passed.
    ptr8 = bytearray
    ptr16 = array[int]

# CRC-32 in 16-bit halves, because an integer of 2**30 or more lives on the heap.
_TABLE = array("H")
for _byte in range(256):
    _crc = _byte
    for _ in range(8):
        _crc = (_crc >> 1) ^ (0xEDB88320 if _crc & 1 else 0)
    _TABLE.append(_crc & 0xFFFF)
    _TABLE.append(_crc >> 16)


@micropython.viper
def copy(target: ptr8, at: int, source: ptr8, start: int, size: int) -> int:
    for offset in range(size):
        target[at + offset] = source[start + offset]
    return size


@micropython.viper
def _seal(frame: ptr8, end: int, table: ptr16) -> int:
    low = 0xFFFF
    high = 0xFFFF
    for at in range(end):
        row = ((low ^ frame[at]) & 0xFF) << 1
        low = ((low >> 8) | ((high & 0xFF) << 8)) ^ table[row]
        high = (high >> 8) ^ table[row + 1]
    frame[end] = (low & 0xFF) ^ 0xFF
    frame[end + 1] = (low >> 8) ^ 0xFF
    frame[end + 2] = (high & 0xFF) ^ 0xFF
    frame[end + 3] = (high >> 8) ^ 0xFF
    return end


def seal(frame: bytearray) -> None:
    _seal(frame, len(frame) - 4, _TABLE)
