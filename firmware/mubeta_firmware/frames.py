"""The frame codec, for both ends of the serial link. docs/protocols/serial.md describes it.

A5 5A | version | kind | payload length | payload | CRC-32 of all before, little-endian
"""

import sys
from binascii import crc32

from mubeta_firmware.portable import const

VERSION = const(1)
SYNC = b"\xa5\x5a"
HEADER_BYTES = const(5)
CRC_BYTES = const(4)
OVERHEAD_BYTES = const(9)

# Board to host.
SAMPLE = const(0x01)
STATUS = const(0x02)
REGISTERS = const(0x03)
ECHO = const(0x04)
REFUSED = const(0x05)
# Host to board.
CONFIGURE = const(0x81)
GET_STATUS = const(0x82)
GET_REGISTERS = const(0x83)
GET_ECHO = const(0x84)
STOP = const(0x85)

# A sample's payload: counter (4 bytes), generation, then each chip's own frame.
SAMPLE_GENERATION = const(4)
SAMPLE_DATA = const(5)
SETTLING = const(0)
"""The generation of samples that a change of setup may have disturbed."""

# A status: state, generation, stream, chips, chip ID, battery mV, recoveries; then the setup;
# then whether the board is behind, which the first firmware did not send.
STATUS_LAYOUT = "<BBHBBHH"
STATUS_SETUP = const(10)
STATUS_BEHIND = const(19)
IDLE = const(0)
STREAMING = const(1)
NO_CHIP = const(2)
BAD_REGISTERS = const(3)
TOO_FEW_CHANNELS = const(4)
NO_DRDY = const(5)

# Why a command was refused.
BAD_VERSION = const(1)
BAD_KIND = const(2)
BAD_SETUP = const(3)

_RESIDUE = 0x2144DF1C  # the CRC-32 of any message followed by its own

if sys.implementation.name == "micropython":
    from mubeta_firmware.viper import copy, seal
else:

    def copy(target: bytearray, at: int, source: bytearray, start: int, size: int) -> int:
        target[at : at + size] = source[start : start + size]
        return size

    def seal(frames: bytearray, count: int = 1) -> None:
        """Write the CRC into the last four bytes of each of `count` frames of one size."""
        size = len(frames) // count
        for start in range(0, len(frames), size):
            end = start + size - CRC_BYTES
            frames[end : end + CRC_BYTES] = crc32(frames[start:end]).to_bytes(CRC_BYTES, "little")


def pack(kind: int, payload: bytes = b"", version: int = VERSION) -> bytearray:
    frame = bytearray(SYNC + bytes((version, kind, len(payload))) + payload + bytes(CRC_BYTES))
    seal(frame)
    return frame


def split(received: bytes) -> tuple[list[tuple[int, int, bytes]], bytes]:
    """Return each sound frame as (version, kind, payload), and the bytes that may begin another.

    The search goes on past a frame that looks unfinished, so that a damaged length cannot hold
    up the sound frames behind it.
    """
    found = []
    size = len(received)
    keep = size
    at = received.find(SYNC)
    end = 0
    while at >= 0:
        stop = at + OVERHEAD_BYTES + (received[at + 4] if at + 4 < size else 0)
        if stop > size:
            keep = min(keep, at)
        elif crc32(received[at:stop]) == _RESIDUE:
            payload = received[at + HEADER_BYTES : stop - CRC_BYTES]
            found.append((received[at + 2], received[at + 3], payload))
            keep = size
            end = stop
            at = stop - 1
        at = received.find(SYNC, at + 1)
    if keep == size > end and received[-1] == SYNC[0]:
        keep -= 1
    return found, received[keep:]
