"""True against false acceptances of single decisions, whichever command they favour."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mubeta.evaluation.metrics import imagining
from mubeta.evaluation.trace import Trace

_BLOCK_S = 10
"""Decisions this far apart are near enough to independent to be resampled apart."""


class Curve(NamedTuple):
    fars: NDArray[np.float64]
    tars: NDArray[np.float64]

    def tar(self, far: float) -> float:
        return float(np.interp(far, self.fars, self.tars))

    def area(self, far: float) -> float:
        """Return the area under the curve up to `far`, as a share of the most there could be."""
        return float(np.interp((np.arange(200) + 0.5) * far / 200, self.fars, self.tars).mean())

    def points(self) -> list[list[float]]:
        fars = [*np.arange(0, 0.2, 0.01), *np.arange(0.2, 1.01, 0.04)]
        return [[round(float(far), 2), round(self.tar(far), 3)] for far in fars]


class Roc:
    """A decision forced to idle during imagery is a miss. Those at a cue's edges do not count."""

    def __init__(self, traces: Sequence[Trace]) -> None:
        parts = []
        for n, own in enumerate(traces):
            imagery = np.zeros(len(own.times_s), bool)
            for rows in imagining(own):
                imagery[rows] = True
            blocks = own.times_s // _BLOCK_S * len(traces) + n
            parts.append(np.array([own.scores[:, 0], imagery, blocks])[:, imagery | own.idle()])
        idle_scores, imagery, blocks = np.hstack(parts)
        self._imagery = imagery > 0
        self._ranks = np.unique(idle_scores, return_inverse=True)[1]
        self._blocks = np.unique(blocks, return_inverse=True)[1]
        self.defined = 0 < self._imagery.sum() < len(imagery)

    def curve(self, random: np.random.Generator | None = None) -> Curve:
        """With `random`, return the curve of a bootstrap sample of blocks."""
        weights = np.ones(len(self._ranks))
        if random is not None:
            weights = random.exponential(size=self._blocks.max() + 1)[self._blocks]
        sums = (
            np.bincount(self._ranks, weights * kind) for kind in (~self._imagery, self._imagery)
        )
        return Curve(*(np.append(0, part.cumsum()) / part.sum() for part in sums))
