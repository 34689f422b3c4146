"""Faults on the wire that any bench can have, since they are made at this computer's end."""

import random
import time

from mubeta_edge.sources.ports import Port


class Cable:
    """Stands between a source and its port."""

    def __init__(self, port: Port) -> None:
        self.name = port.name
        self.to_corrupt = 0
        """So many of the next reads get one bit flipped."""
        self.held = False
        """While it is set, bytes pile up in the system's buffers."""
        self._port, self._random = port, random.Random(0)

    def read(self, timeout_s: float) -> bytes:
        if self.held:
            time.sleep(timeout_s)
            return b""
        received = bytearray(self._port.read(timeout_s))
        if received and self.to_corrupt:
            self.to_corrupt -= 1
            received[self._random.randrange(len(received))] ^= 1 << self._random.randrange(8)
        return bytes(received)

    def write(self, message: bytes) -> None:
        self._port.write(message)

    def close(self) -> None:
        self._port.close()
