"""Telling a link that holds samples back as a habit from one that has stalled."""

from collections import deque

LONGEST_BURST_S = 1.5
"""After a longer wait, samples are too old to act on."""

_FEWEST_BURSTS = 3
_WITHIN_S = 10.0


class Bursts:
    def __init__(self, stall_s: float) -> None:
        self._stall_s = stall_s
        self._silences: deque[tuple[float, float]] = deque()
        """When each ended, and its length."""
        self._heard_s: float | None = None
        self._next_s = 0.0
        self._waited = False

    @property
    def seen(self) -> int:
        """How many there have been lately."""
        return len(self._silences)

    @property
    def period_s(self) -> float:
        """The longest recent silence on a bursty link, and 0 on any other."""
        if self.seen < _FEWEST_BURSTS:
            return 0.0
        return max(length_s for _, length_s in self._silences)

    def on_nothing(self) -> None:
        """A read came back empty. Without one, it was the reader that was away."""
        self._waited = True

    def on_samples(self, first_s: float, length_s: float, now_s: float) -> None:
        """A block came. Its start and length are on the sample clock."""
        silence_s = 0.0 if self._heard_s is None else now_s - self._heard_s
        held_back = first_s - self._next_s < silence_s / 2  # and not lost
        if self._waited and held_back and self._stall_s < silence_s <= LONGEST_BURST_S:
            self._silences.append((now_s, silence_s))
        while self._silences and now_s - self._silences[0][0] > _WITHIN_S:
            self._silences.popleft()
        self._heard_s, self._next_s, self._waited = now_s, first_s + length_s, False
