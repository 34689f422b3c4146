"""From a round's decisions to a belief in each prompt. Nothing here sees that round's lots."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from mubeta_edge.decoding.datapath.fixed import TERM_LIMIT_Q16, Ints, firing_q30
from mubeta_edge.decoding.decision import Decision
from mubeta_edge.decoding.guide import Guide


def inputs_of(guide: Guide, decision: Decision) -> Sequence[int]:
    if guide.inputs == "axes":
        return decision.axes
    return [math.isqrt(score << 16) for score in decision.scores[1:]]


class Beliefs:
    def __init__(self, guide: Guide) -> None:
        self._guide = guide
        self._taps = [(hop - guide.answer_hops - 1, weight) for hop, weight in guide.taps_q16]
        self._span = -min(place for place, _ in self._taps)
        self._recent: deque[Decision] = deque(maxlen=self._span)
        self._centres, self._slopes = np.array(guide.centres_q16), np.array(guide.slopes_q16)
        self._floor_q30 = firing_q30(np.array(guide.reject_cost_q16, np.int64))
        self.note = self._recent.append

    def now(self) -> list[list[int]] | None:
        """Judge the round whose last tap is the newest decision; None if the signal was bad.

        The result goes by previous prompt and then by prompt, and every entry is positive.
        """
        if len(self._recent) < self._span:
            return None
        answer = [0] * len(self._slopes)
        for place, weight in self._taps:
            decision = self._recent[place]
            values = inputs_of(self._guide, decision)
            if decision.reason or len(values) != len(answer):
                return None
            answer = [sum_ + weight * value for sum_, value in zip(answer, values, strict=True)]
        return self._fire(np.array([sum_ >> 16 for sum_ in answer]).clip(-(2**26), 2**26)).tolist()

    def _fire(self, answer_q16: Ints) -> Ints:
        terms = np.minimum(np.abs(answer_q16 - self._centres) * self._slopes >> 16, TERM_LIMIT_Q16)
        return firing_q30((terms**2).sum(axis=2) >> 16) + self._floor_q30
