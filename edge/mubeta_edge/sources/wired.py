"""What the sources on a byte stream share: reconnecting, and waking no more than needed."""

import contextlib
import time
from abc import ABC, abstractmethod
from collections.abc import Callable

from mubeta_edge.sources.base import Block, Health
from mubeta_edge.sources.continuity import Continuity
from mubeta_edge.sources.ports import READ_BYTES, Port, find_port, open_port
from mubeta_edge.sources.settings import SourceSettings
from mubeta_firmware.setup import Setup

RETRY_S = 0.5
_MOST_LATE_S = 0.02
_CLOCK_SLACK = 0.03  # an ADS1299's clock is within 2.5%


class WiredSource(ABC):
    """An ADS1299 at the far end of a port. Subclasses speak the protocol."""

    sample_bytes: int
    """How many bytes on the wire a sample takes."""
    reopen_s = RETRY_S

    def __init__(
        self,
        settings: SourceSettings,
        clock: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self.rate_hz = float(settings.rate_hz)
        self.channels = settings.names
        self.rail_counts = settings.rail_counts
        self.port: Port | None = None
        self._settings, self._clock, self._sleep = settings, clock, sleep
        self._setup = settings.setup()
        self._continuity = Continuity(self.rate_hz)
        self._retry_s = self._taken_s = clock()

    def read(self, timeout_s: float, want: int = 1) -> Block | None:
        blocks = self._continuity.blocks
        deadline_s = self._clock() + timeout_s
        while not blocks:
            try:
                self._turn(deadline_s, want)
            except OSError as error:
                self._drop(error)
            if self._clock() >= deadline_s:
                break
        return blocks.popleft() if blocks else None

    def health(self) -> Health:
        return self._continuity.health(self._clock())

    def configure(self, setup: Setup) -> None:
        """Change the inputs or the lead-off current. What is read next was taken after it."""
        self._setup = setup
        self._continuity.blocks.clear()

    def close(self) -> None:
        if self.port:
            with contextlib.suppress(OSError):
                self._part(self.port)
            self.port.close()
            self.port = None

    def _open(self) -> Port:
        return open_port(self._settings.port or find_port(self._settings.kind))

    @abstractmethod
    def _greet(self, port: Port, now_s: float) -> None:
        """Forget all that the device has said, and start again."""

    @abstractmethod
    def _receive(self, port: Port, received: bytes, now_s: float) -> None:
        """Put the samples in the continuity, and say whatever is due. `received` may be empty."""

    @abstractmethod
    def _held_bytes(self) -> int | None:
        """Return how much of the next sample has come, or None unless samples are expected."""

    @abstractmethod
    def _part(self, port: Port) -> None:
        """Leave the device stopped."""

    def _turn(self, deadline_s: float, want: int) -> None:
        now_s = self._clock()
        if self.port is None:
            if now_s < self._retry_s:
                self._sleep(max(min(self._retry_s, deadline_s) - now_s, 0))
                return
            self.port = self._open()
            self._greet(self.port, now_s)
        received = self._gather(self.port, min(deadline_s, now_s + RETRY_S / 2), want)
        now_s = self._clock()
        # When the newest sample was due. Going by a late one, we would oversleep the next.
        periods = len(received) / self.sample_bytes * (1 + _CLOCK_SLACK)
        due_s = now_s if self._held_bytes() is None else self._taken_s + periods / self.rate_hz
        self._taken_s = min(max(due_s, now_s - _MOST_LATE_S), now_s)
        self._receive(self.port, received, now_s)

    def _gather(self, port: Port, deadline_s: float, want: int) -> bytes:
        """Sleep through all but the last of the wanted samples, then wait on the port for it."""
        held_bytes = self._held_bytes()
        if held_bytes is None:
            return port.read(max(deadline_s - self._clock(), 0))
        fastest_hz = max(self.rate_hz, self._continuity.measured_rate_hz or 0) * (1 + _CLOCK_SLACK)
        wanted_bytes = min(max(want * self.sample_bytes - held_bytes, 1), 4 * READ_BYTES)
        received = port.read(0)
        if len(received) < wanted_bytes:
            nap_s = min(self._taken_s + (want - 0.5) / fastest_hz, deadline_s) - self._clock()
            if nap_s > 0:
                self._sleep(nap_s)
        while len(received) < wanted_bytes:
            left_s = deadline_s - self._clock()
            received += port.read(max(left_s, 0))
            if left_s <= 0:
                break
        return received

    def _drop(self, error: OSError) -> None:
        detail = str(error)
        if self.port:
            detail = f"{self.port.name}: {error.strerror or error}"
            self.port.close()
            self.port = None
        self._continuity.interrupt(detail)
        self._retry_s = self._clock() + self.reopen_s
