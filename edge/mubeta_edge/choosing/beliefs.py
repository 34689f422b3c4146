"""From a round's decisions to a belief in each prompt. Nothing here sees any lots."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mubeta_edge.decoding.datapath.fixed import TERM_LIMIT_Q16, Ints, firing_q30, hold
from mubeta_edge.decoding.decision import Decision
from mubeta_edge.decoding.guide import LIMIT_Q16, Guide

_ROOTS_Q16 = np.arange(257, dtype=np.int64) ** 2


def roots_q16(scores_q16: Ints) -> Ints:
    """Return square roots, to 8 bits. Scores bunch near 0, and their roots spread more evenly."""
    return (np.searchsorted(_ROOTS_Q16, scores_q16, side="right").astype(np.int64) - 1) << 8


class Beliefs:
    """Methods on arrays take one round, or many along the first axes."""

    def __init__(self, guide: Guide) -> None:
        self._of_axes = guide.inputs == "axes"
        self._weights, self._centres, self._slopes, self._neutral = (
            np.array(table, np.int64)
            for table in (guide.weights_q16, guide.centres_q16, guide.slopes_q16, guide.neutral_q16)
        )
        self._worth = np.maximum(self._weights, 0).sum(axis=(0, 1))
        self._floor_q30 = firing_q30(np.array(guide.reject_cost_q16, np.int64))

    def of(self, decisions: Sequence[Decision]) -> list[list[int]] | None:
        """Judge a round by the decisions at its taps; None if too few of them were clean."""
        inputs = len(self._slopes)
        rows = [d.axes if self._of_axes else d.scores[1:] for d in decisions]
        clean = [
            not d.reason and len(row) == inputs for d, row in zip(decisions, rows, strict=True)
        ]
        if not (all(clean) or self.enough(np.array(clean))):
            return None
        values = np.array([r if ok else (0,) * inputs for r, ok in zip(rows, clean, strict=True)])
        values = values if self._of_axes else roots_q16(values)
        return self.fire(self.answers(values, np.array(clean))).tolist()

    def enough(self, clean: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Whether the clean taps hold a quarter of the answer. If not, the round is void."""
        return 4 * (clean @ self._worth) > self._worth.sum()

    def answers(self, inputs_q16: Ints, clean: NDArray[np.bool_]) -> Ints:
        """From (taps, inputs) to the weighted sums, shaped (previous prompt, inputs)."""
        filled = np.where(clean[..., None], hold(inputs_q16, LIMIT_Q16), self._neutral)
        return hold(np.einsum("...ti,pit->...pi", filled, self._weights) >> 16, LIMIT_Q16)

    def fire(self, answers_q16: Ints) -> Ints:
        """Return positive beliefs, shaped (previous prompt, prompt)."""
        distances = np.abs(answers_q16[..., None, :] - self._centres)
        terms = np.minimum(distances * self._slopes >> 16, TERM_LIMIT_Q16)
        return firing_q30((terms**2).sum(axis=-1) >> 16) + self._floor_q30
