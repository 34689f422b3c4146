"""Finding and opening serial ports."""

import contextlib
import errno
import os
import select
import socket
import time
from typing import Protocol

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
LOOPBACK = "socket://127.0.0.1:"
"""With a number, the port of a simulated headset on a system that has no pseudo-terminals."""

_POLL_S = 0.01
_DRIVER_BYTES = 2**17

_NOUNS = {"serial": "MicroPython board", "cyton": "Cyton dongle"}
_REMEDIES = {
    errno.ENOENT: "it does not exist; plug the headset in, or correct the port",
    errno.EACCES: "permission denied; run `sudo usermod -aG dialout $USER` and log in again",
    errno.EAGAIN: "another program has it; stop that, or `sudo systemctl stop mubeta-edge`",
    errno.EBUSY: "another program has it; close that",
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


def open_port(name: str) -> Port:
    return _SocketPort(name) if name.startswith(LOOPBACK) else SerialPort(name)


class SerialPort:
    """The time-out is set once: on Windows each change sets the port up again, and loses writes."""

    def __init__(self, name: str) -> None:
        import serial

        self.name = name
        try:
            self._serial = serial.Serial(
                name, 115200, timeout=_POLL_S, write_timeout=0.2, exclusive=True
            )
        except Exception as error:  # pyserial lets termios.error through, which is no OSError
            remedy = _REMEDIES.get(_errno_of(error), f"it is no serial port ({error})")
            raise OSError(f"cannot open {name}: {remedy}") from error
        self._descriptor: int | None = getattr(self._serial, "fd", None)
        with contextlib.suppress(AttributeError, ValueError, NotImplementedError):
            self._serial.set_low_latency_mode(True)  # else an FTDI chip holds bytes for 16 ms
        with contextlib.suppress(AttributeError):
            self._serial.set_buffer_size(_DRIVER_BYTES)  # Windows keeps half a second otherwise

    def read(self, timeout_s: float) -> bytes:
        if self._descriptor is not None:  # pyserial's own read costs several times as much
            return read_descriptor(self._descriptor, timeout_s)
        deadline_s, first = time.monotonic() + timeout_s, b""
        while not (first or self._serial.in_waiting) and time.monotonic() < deadline_s:
            first = self._serial.read(1)
        return first + self._serial.read(self._serial.in_waiting)

    def write(self, message: bytes) -> None:
        self._serial.write(message)

    def close(self) -> None:
        self._serial.close()


def _errno_of(error: Exception) -> int:
    """On Windows pyserial keeps only the cause's name, and a port in use is "denied"."""
    causes = {"FileNotFoundError": errno.ENOENT, "PermissionError": errno.EBUSY}
    named = (number for name, number in causes.items() if name in str(error))
    return getattr(error, "errno", None) or next(named, 0)


class _SocketPort:
    def __init__(self, name: str) -> None:
        self.name = name
        try:
            address = "127.0.0.1", int(name.removeprefix(LOOPBACK))
            self._socket = socket.create_connection(address, timeout=0.2)
        except (OSError, ValueError, OverflowError) as error:
            raise OSError(f"cannot open {name}: no simulated headset is there") from error
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def read(self, timeout_s: float) -> bytes:
        if not select.select([self._socket], [], [], timeout_s)[0]:
            return b""
        if received := self._socket.recv(READ_BYTES):
            return received
        raise OSError("disconnected")

    def write(self, message: bytes) -> None:
        self._socket.sendall(message)

    def close(self) -> None:
        self._socket.close()
