"""Simulated time for a board that runs as fast as it is read."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from mubeta_edge.sources.base import Block, Health, Source

PATIENCE_S = 120


class Paced:
    """A source that lets each of another's samples out when the simulated clock reaches it.

    `inspect` sees every block as it comes, ahead of that time. `wait_until` moves the clock.
    """

    def __init__(
        self,
        source: Source,
        clock: Callable[[], float],
        wait_until: Callable[[float], None],
        inspect: Callable[[Block], None],
    ) -> None:
        self.rate_hz, self.channels = source.rate_hz, source.channels
        self.rail_counts = source.rail_counts
        self.true_rate_hz = source.rate_hz
        self.held_until_s = -math.inf
        """Until then nothing comes out, and then all that is due at once."""
        self.newest_s = -math.inf
        """When the newest sample let out was taken."""
        self._source, self._clock, self._wait_until = source, clock, wait_until
        self._inspect = inspect
        self._block: Block | None = None
        self._next_index, self._next_s = 0, clock()

    def read(self, timeout_s: float, want: int = 1) -> Block | None:
        block = self._block = self._block or self._fetch()
        last_s = self._next_s + (min(want, len(block.counts)) - 0.99) / self.true_rate_hz
        self._wait_until(min(max(last_s, self.held_until_s), self._clock() + timeout_s))
        now_s = self._clock()
        count = min(math.floor((now_s - self._next_s) * self.true_rate_hz) + 1, len(block.counts))
        if count <= 0 or now_s < self.held_until_s:
            return None
        self._next_index += count
        self._next_s += count / self.true_rate_hz
        self.newest_s = self._next_s - 1 / self.true_rate_hz
        rest = block.counts[count:]
        self._block = Block(self._next_index, rest, block.lead_off) if len(rest) else None
        return Block(block.index, block.counts[:count], block.lead_off)

    def health(self) -> Health:
        return replace(self._source.health(), measured_rate_hz=self.true_rate_hz)

    def close(self) -> None:
        self._source.close()

    def _fetch(self) -> Block:
        deadline_s = time.monotonic() + PATIENCE_S
        while (block := self._source.read(0.1)) is None:
            if time.monotonic() > deadline_s:
                raise TimeoutError(f"the board has fallen silent: {self._source.health().detail}")
        self._inspect(block)
        self._next_s += (block.index - self._next_index) / self.true_rate_hz
        self._next_index = block.index
        return block
