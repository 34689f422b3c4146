"""The one recording type."""

from bisect import bisect_left
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mubeta_edge.base.units import COUNT_UV, LIMIT_COUNTS


class Event(NamedTuple):
    """A cue or marker, timed from the first sample. A bare marker has duration 0."""

    onset_s: float
    duration_s: float
    name: str


class Gap(NamedTuple):
    """Samples `start` up to `stop` were not measured."""

    start: int
    stop: int


@dataclass(frozen=True, eq=False)
class Recording:
    """EEG on an unbroken sample clock. Inside a gap the samples are finite filler."""

    samples_uv: NDArray[np.float64]
    """Shaped (channels, samples)."""
    rate_hz: float
    channels: tuple[str, ...]
    events: tuple[Event, ...] = ()
    gaps: tuple[Gap, ...] = ()
    name: str = "recording"
    notes: tuple[str, ...] = ()
    """What the reader left out or assumed, in words for the user."""
    simulated: bool = False
    breaks_s: tuple[float, ...] = ()
    """Where unrelated stretches were joined, as trials are. Each lies in a gap."""
    rate_known: bool = True
    """If false, `rate_hz` only stands in, and no time or frequency means anything."""

    @property
    def duration_s(self) -> float:
        return self.samples_uv.shape[1] / self.rate_hz

    def missing(self) -> NDArray[np.bool_]:
        """Return, for each sample, whether it lies in a gap."""
        missing = np.zeros(self.samples_uv.shape[1], bool)
        for start, stop in self.gaps:
            missing[start:stop] = True
        return missing

    def is_break(self, gap: Gap) -> bool:
        """Whether the signal after a gap is unrelated to that before, however short the gap."""
        after = bisect_left(self.breaks_s, (gap.start - 0.5) / self.rate_hz)
        return after < len(self.breaks_s) and self.breaks_s[after] * self.rate_hz < gap.stop

    def counts(self) -> NDArray[np.int32]:
        """Return the samples as the edge takes them: (samples, channels) in gain-24 counts."""
        counts = np.empty(self.samples_uv.shape[::-1], np.int32)
        for column, row in zip(counts.T, self.samples_uv, strict=True):  # one at a time, for memory
            column[:] = np.clip(np.rint(row / COUNT_UV), -LIMIT_COUNTS, LIMIT_COUNTS)
        return counts
