"""The loops that touch every byte, for MicroPython. CPython has quicker ways; see `frames`."""

from array import array

from mubeta_firmware.portable import micropython, ptr8, ptr16

# CRC-32 in 16-bit halves, because an integer of 2**30 or more lives on the heap.
_TABLE = array("H", bytes(1024))


@micropython.viper
def _fill(table: ptr16) -> int:
    for byte in range(256):
        low = byte
        high = 0
        for _ in range(8):
            odd = low & 1
            low = (low >> 1 | (high & 1) << 15) ^ 0x8320 * odd
            high = high >> 1 ^ 0xEDB8 * odd
        table[2 * byte] = low
        table[2 * byte + 1] = high
    return 0


_fill(_TABLE)


@micropython.viper
def copy(target: ptr8, at: int, source: ptr8, start: int, size: int) -> int:
    for offset in range(size):
        target[at + offset] = source[start + offset]
    return size


@micropython.viper
def _seal(frames: ptr8, size: int, count: int, table: ptr16) -> int:
    at = 0
    for _ in range(count):
        low = 0xFFFF
        high = 0xFFFF
        end = at + size - 4
        while at < end:
            row = ((low ^ frames[at]) & 0xFF) << 1
            low = ((low >> 8) | ((high & 0xFF) << 8)) ^ table[row]
            high = (high >> 8) ^ table[row + 1]
            at += 1
        frames[at] = (low & 0xFF) ^ 0xFF
        frames[at + 1] = (low >> 8) ^ 0xFF
        frames[at + 2] = (high & 0xFF) ^ 0xFF
        frames[at + 3] = (high >> 8) ^ 0xFF
        at += 4
    return at


def seal(frames: bytearray, count: int = 1) -> None:
    _seal(frames, len(frames) // count, count, _TABLE)
