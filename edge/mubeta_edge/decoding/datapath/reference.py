"""The datapath in NumPy: the definition of what the kernel computes."""

import numpy as np
from numpy.typing import NDArray

from mubeta_edge.base.units import LIMIT_COUNTS
from mubeta_edge.decoding.datapath.features import FeatureStage
from mubeta_edge.decoding.datapath.fixed import Fault, hold
from mubeta_edge.decoding.datapath.rules import RuleStage
from mubeta_edge.decoding.model import Fis, FrontEnd

FAULT, CHANNEL, SCORES = 0, 1, 2
"""Columns of an output row. The axes follow the scores, and the features follow the axes."""


def row_width(front: FrontEnd, fis: Fis) -> int:
    return SCORES + len(fis.classes) + len(fis.axes) + len(front.features)


class Reference:
    """Counts in, one row out for each completed hop."""

    def __init__(self, front: FrontEnd, fis: Fis, rail_counts: int) -> None:
        self._front, self._rail_counts, self._width = front, rail_counts, row_width(front, fis)
        self._rules = RuleStage(fis, front.features)
        self._dirty_hops = 0
        self.restart(Fault.STARTING)

    def restart(self, fault: Fault) -> None:
        """Forget the signal so far, as after a gap. The re-centring is kept."""
        self._features = FeatureStage(self._front, self._rail_counts)
        self._waiting = np.empty((0, self._front.channels), np.int64)
        self._marked = (fault, -1)

    def mark(self, fault: Fault, channel: int) -> None:
        """Report a fault that the samples do not show, for the hop under way."""
        if fault > self._marked[0]:
            self._marked = (fault, channel)

    def push(self, counts: NDArray[np.int32]) -> NDArray[np.int32]:
        """Take (samples, channels). A row reports a fault until its whole window is clean."""
        samples = np.vstack([self._waiting, hold(counts.astype(np.int64), LIMIT_COUNTS)])
        hop = self._front.hop
        rows = np.empty((len(samples) // hop, self._width), np.int32)
        for n in range(len(rows)):
            features, fault, channel = self._features.step(samples[n * hop : (n + 1) * hop])
            self.mark(fault, channel)
            if self._marked[0]:
                self._dirty_hops = self._front.memory_hops + self._front.settle_hops
                self._shown, self._marked = self._marked, (Fault.NONE, -1)
            elif self._dirty_hops > 1:
                self._dirty_hops -= 1
            else:
                self._shown = (Fault.NONE, -1)
            scores, axes = self._rules.step(features, clean=not self._shown[0])
            rows[n] = np.concatenate([self._shown, scores, axes, features])
        self._waiting = samples[len(rows) * hop :]
        return rows
