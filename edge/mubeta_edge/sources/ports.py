"""Finding and opening serial ports."""

import contextlib
import errno
import os
import select
import sys
from typing import Protocol

import serial

USB_IDS = {
    "serial": (
        (0x2E8A, 0x0005),  # MicroPython on an RP2040 or RP2350
        (0x303A, 0x4001),  # MicroPython on the ESP32-S3's own USB
        (0x303A, 0x1001),  # the ESP32-S3's USB Serial/JTAG
    ),
    "cyton": ((0x0403, 0x6015),),  # the dongle's FTDI chip
}
"""(vendor, product) for each kind of source."""

READ_BYTES = 4096

_NOUNS = {"serial": "MicroPython board", "cyton": "Cyton dongle"}
_REMEDIES = {
    errno.ENOENT: "it does not exist; plug the headset in, or correct the port",
    errno.EACCES: "permission denied; run `sudo usermod -aG dialout $USER` and log in again",
    errno.EAGAIN: "another program has it; stop that, or `sudo systemctl stop mubeta-edge`",
}


class Port(Protocol):
    """A byte stream to a device. Once that is gone, every call but `close` raises OSError."""

    name: str

    def read(self, timeout_s: float) -> bytes:
        """Return what has come, waiting only if nothing has."""

    def write(self, message: bytes) -> None: ...

    def close(self) -> None: ...


def find_port(kind: str) -> str:
    """Return the only port of this kind. Other ports are never opened: one may be the chair's."""
    from serial.tools.list_ports import comports

    found = sorted(port.device for port in comports() if (port.vid, port.pid) in USB_IDS[kind])
    if not found:
        raise OSError(
            f"no {_NOUNS[kind]} is on USB; plug it in with a cable that carries data, "
            "or name its port"
        )
    if len(found) > 1:
        raise OSError(f"there is a {_NOUNS[kind]} on each of {', '.join(found)}; name the port")
    return found[0]


def read_descriptor(descriptor: int, timeout_s: float) -> bytes:
    if not select.select([descriptor], [], [], timeout_s)[0]:
        return b""
    if received := os.read(descriptor, READ_BYTES):
        return received
    raise OSError("disconnected; check the cable")


class SerialPort:
    def __init__(self, name: str) -> None:
        self.name = name
        try:
            self._serial = serial.Serial(name, 115200, write_timeout=0.2, exclusive=True)
        except Exception as error:  # pyserial lets termios.error through, which is no OSError
            remedy = _REMEDIES.get(getattr(error, "errno", 0), f"it is no serial port ({error})")
            raise OSError(f"cannot open {name}: {remedy}") from error
        with contextlib.suppress(AttributeError, ValueError, NotImplementedError):
            self._serial.set_low_latency_mode(True)  # else an FTDI chip holds bytes for 16 ms

    def read(self, timeout_s: float) -> bytes:
        if sys.platform != "win32":  # pyserial's own read costs several times as much
            return read_descriptor(self._serial.fd, timeout_s)
        self._serial.timeout = timeout_s
        return self._serial.read(max(self._serial.in_waiting, 1))

    def write(self, message: bytes) -> None:
        self._serial.write(message)

    def close(self) -> None:
        self._serial.close()
