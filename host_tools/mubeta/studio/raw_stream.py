"""The edge's raw EEG, kept coming on a thread of its own."""

import contextlib
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from mubeta.devices.raw import RawSource
from mubeta.studio.link import Link, Reach
from mubeta.studio.words import plainly
from mubeta_edge.base.errors import InputError
from mubeta_edge.sources.base import Block

_READ_S = 0.1
_RETRY_S = 2.0


@dataclass(frozen=True, eq=False)
class Stream:
    """One headset's samples on one clock. An edge that returns with another montage is another."""

    rate_hz: float
    channels: tuple[str, ...]
    rail_counts: int
    simulated: bool


class RawStream:
    """Gives `take` each block, with the time at which it came."""

    def __init__(
        self, reach: Reach, link: Link, take: Callable[[Stream, Block, float], None]
    ) -> None:
        self.problem = ""
        """Why the edge refused its EEG, if it did."""
        self._reach, self._link, self._take = reach, link, take

    def run(self, closing: threading.Event) -> None:
        while not closing.wait(_READ_S):
            if self._link.trouble(time.monotonic()) is None:
                try:
                    self._read(closing)
                except InputError as error:
                    self.problem = plainly(str(error))
                    closing.wait(_RETRY_S)

    def _read(self, closing: threading.Event) -> None:
        broker, key = self._reach.broker, self._reach.key
        with contextlib.closing(RawSource(broker, self._link.device, key)) as source:
            self.problem = ""
            stream = Stream(source.rate_hz, source.channels, source.rail_counts, source.simulated)
            while not closing.is_set() and source.health().state != "ended":
                if block := source.read(_READ_S):
                    self._take(stream, block, time.monotonic())
