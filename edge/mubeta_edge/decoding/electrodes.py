"""Which electrodes are lost, and when each is sound again."""

import numpy as np
from numpy.typing import NDArray

from mubeta_edge.decoding.model import Model
from mubeta_edge.sources.flat import FLAT_HOPS, flat_counts

LOST_AFTER_S = 2.0
"""An electrode that is flat, railed or lead-off this long after it first was is lost."""
BACK_AFTER_S = 5.0
"""It is taken back after this long without any of those, and without an artefact of its own."""


class ElectrodeWatch:
    """Needs every hop from the first with a bad electrode, until it is no longer `busy`."""

    def __init__(self, model: Model, rail_counts: int) -> None:
        self.lost: tuple[int, ...] = ()
        """Their columns."""
        self._rail_counts, self._hop_s = rail_counts, model.hop / model.rate_hz
        self._flat_counts = max(model.front.flat_counts, flat_counts(model.rate_hz))
        self._still_hops = np.zeros(len(model.channels), np.int64)
        self._now_s = 0.0
        self._trouble_s: dict[int, tuple[float, float]] = {}
        """When each troubled column was first and last bad."""

    @property
    def busy(self) -> bool:
        return bool(self._trouble_s)

    def step(self, counts: NDArray[np.int32], lead_off: int, noisy: int | None) -> None:
        """Take one hop, its lead-off bits, and the column blamed for an artefact."""
        self._now_s += self._hop_s
        low, high = counts.min(axis=0).astype(np.int64), counts.max(axis=0)
        self._still_hops = (self._still_hops + 1) * (high - low <= self._flat_counts)
        faulty = (self._still_hops >= FLAT_HOPS) | (np.maximum(high, -low) >= self._rail_counts)
        for column, bad in enumerate(faulty.tolist()):
            if bad or lead_off >> column & 1 or (column == noisy and column in self.lost):
                first_s, _ = self._trouble_s.get(column, (self._now_s, 0))
                self._trouble_s[column] = first_s, self._now_s
        lost = []
        for column, (first_s, last_s) in sorted(self._trouble_s.items()):
            if self._now_s - last_s >= BACK_AFTER_S:
                del self._trouble_s[column]
            elif last_s - first_s >= LOST_AFTER_S:
                lost.append(column)
        self.lost = tuple(lost)
