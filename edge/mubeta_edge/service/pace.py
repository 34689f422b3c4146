"""How old a sample is, judged by its index alone.

Samples wait in buffers while this process is frozen or starved, and then arrive looking new.
But the headset's clock is steady, so the promptest arrivals show when each index is due.
"""

DRIFT = 0.05
"""The headset's clock may be this much slower than ours. The ADS1299's is within 2.5%."""

SETTLE_S = 1.0


class Pace:
    """Starts from a time before which sample `first_index` cannot have been taken."""

    def __init__(self, rate_hz: float, late_s: float, first_index: int, since_s: float) -> None:
        self._rate_hz, self.late_s = rate_hz, late_s
        self._origin_s = since_s - first_index / rate_hz
        """When sample 0 was due."""
        self._arrived_s = since_s
        self._steady: tuple[float, float] | None = None
        """Since when the lag has stood still, and at what origin."""

    def is_late(self, index: int, now_s: float) -> bool:
        """Ask before `note`: a source that runs fast would else make its own samples look old."""
        return now_s - (self._origin_s + index / self._rate_hz) > self.late_s

    def note(self, newest_index: int, now_s: float) -> None:
        """Learn from a block's arrival."""
        origin_s = now_s - newest_index / self._rate_hz
        # A long silence earns little allowance for drift, since it may be the very freeze.
        allowance_s = DRIFT * min(now_s - self._arrived_s, self.late_s)
        self._arrived_s = now_s
        self._origin_s = min(origin_s, self._origin_s + allowance_s)
        if origin_s - self._origin_s <= self.late_s / 2:
            self._steady = None
        elif self._steady is None or abs(origin_s - self._steady[1]) > self.late_s / 2:
            self._steady = now_s, origin_s
        elif now_s - self._steady[0] >= SETTLE_S:
            # A backlog drains faster than real time. This is none: the headset paused its count.
            self._origin_s, self._steady = origin_s, None
