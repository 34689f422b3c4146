"""Filling short gaps in the samples, so that a lost packet does not restart the filters.

A gap is filled when the first sample after it has come, so no decision waits or sees the future.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from mubeta_edge.base.units import LIMIT_COUNTS
from mubeta_edge.sources.base import Block

LONGEST_GAP_S = 0.05
MOST_LOST_SHARE = 0.05
"""The budget: each sample that comes earns this much of a sample, up to two longest gaps."""

_HISTORY_S = 0.1
_MOST_HISTORY = 64
_EARNED_BY = round(1 / MOST_LOST_SHARE)
_WEIGHT_BITS = 12


class Bridge:
    """The same samples give the same filling, however they are cut into blocks."""

    def __init__(self, rate_hz: float) -> None:
        self.filled = 0
        """How many samples it has made up."""
        self._rate_hz = rate_hz
        self._longest = round(LONGEST_GAP_S * rate_hz)
        self._length = min(max(round(_HISTORY_S * rate_hz), 1), _MOST_HISTORY)
        self._credit = self._most_credit = 2 * self._longest * _EARNED_BY
        self._history = np.empty((0, 0), np.int32)
        self._next_index: int | None = None

    def push(self, block: Block) -> Block:
        """Return the block, which must not be empty, with the gap before it filled if allowed."""
        lost = -1 if self._next_index is None else block.index - self._next_index
        self._next_index = block.index + len(block.counts)
        index, counts = block.index, block.counts
        if 0 < lost <= min(self._longest, self._credit // _EARNED_BY) and not block.restarted:
            self._credit -= lost * _EARNED_BY
            self.filled += lost
            index, counts = index - lost, np.concatenate([self._fill(lost, counts[0]), counts])
        elif lost:
            self._history = counts[:0]
        self._credit = min(self._credit + len(block.counts), self._most_credit)
        self._history = np.concatenate([self._history, counts[-self._length :]])[-self._length :]
        return Block(index, counts, block.lead_off) if lost else block

    def _fill(self, lost: int, following: NDArray[np.int32]) -> NDArray[np.int32]:
        known = np.vstack([self._history, following], dtype=np.int64)
        # Working on differences from the last sample, no part of an electrode's offset can leak.
        last = known[-2]
        steps = _weights(self._rate_hz, len(self._history), lost) @ (known - last)
        filled = last + (steps + (1 << _WEIGHT_BITS - 1) >> _WEIGHT_BITS)
        return filled.clip(-LIMIT_COUNTS, LIMIT_COUNTS).astype(np.int32)


@functools.lru_cache(256)
def _weights(rate_hz: float, before: int, lost: int) -> NDArray[np.int64]:
    """Return the least-squares weights of the known samples, a row for each lost one.

    They suppose EEG with mains on it. A straight line would cut through the mains, and the
    click that leaves after the notch filters looks like a muscle.
    """
    lags_s = np.arange(before + lost + 1) / rate_hz
    covariance = 0.001 * (lags_s == 0)
    for hz, width_hz, power in ((0, 1, 4), (10, 3, 1), (20, 8, 0.3), (50, 0.5, 4), (60, 0.5, 4)):
        decay = 2 * np.pi * width_hz * lags_s
        shape = np.exp(-decay) * (1 + decay * (hz > 0))
        covariance += power * shape * np.cos(2 * np.pi * hz * lags_s)
    known, wanted = np.r_[:before, before + lost], np.arange(before, before + lost)
    # The last row and column make each sample's weights sum to one.
    system = np.pad(covariance[abs(known[:, None] - known)], (0, 1), constant_values=1)
    system[-1, -1] = 0
    targets = np.vstack([covariance[abs(known[:, None] - wanted)], np.ones(lost)])
    return np.rint(np.linalg.solve(system, targets)[:-1].T * 2**_WEIGHT_BITS).astype(np.int64)
