"""MicroPython's USB serial port, without waiting and without allocating."""

import select
import sys


class Usb:
    def __init__(self) -> None:
        self._stdin = sys.stdin.buffer
        self._stdout = sys.stdout.buffer
        self._byte = bytearray(1)
        self._readable = select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable = select.poll()
        self._writable.register(sys.stdout, select.POLLOUT)

    def read_byte(self) -> int:
        """Return the host's next byte, or -1."""
        for _ in self._readable.ipoll(0):  # poll() would allocate a list
            if self._stdin.readinto(self._byte):
                return self._byte[0]
        return -1

    def writable(self) -> bool:
        """True promises room for one byte. A longer write can wait 500 ms for the rest."""
        for _ in self._writable.ipoll(0):
            return True
        return False

    def write(self, message: "bytes | bytearray") -> None:
        self._stdout.write(message)
