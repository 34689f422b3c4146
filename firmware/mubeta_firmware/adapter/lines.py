"""The lines between the receiver and the adapter, framed and summed as NMEA sentences are."""

from mubeta_firmware.portable import const

ORDER = b"MB1"
"""Then mm/s forward, and mrad/s to the left."""
SPARE_ORDER = b"MBC1"
"""Then 1 to close the spare contact, or 0."""
ANSWER = b"MBA1"
"""Then 1 if stopped, and the closed contacts."""
MOST_BYTES = const(32)


def seal(body: bytes) -> bytes:
    total = 0
    for byte in body:
        total ^= byte
    return b"$" + body + f"*{total:02X}\r\n".encode()


def unseal(line: bytes) -> "bytes | None":
    """Return what lies between $ and *, or None if the line is not sound."""
    line = line.rstrip(b"\r\n")
    body = line[1:-3]
    return body if seal(body)[:-2] == line[:-2] + line[-2:].upper() else None
