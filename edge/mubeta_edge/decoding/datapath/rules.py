"""The NumPy reference, second half: features to class scores."""

from collections.abc import Sequence

import numpy as np

from mubeta_edge.decoding.datapath.fixed import (
    NO_RULE_COST_Q16,
    TERM_LIMIT_Q16,
    Ints,
    firing_q30,
    hold,
    shift,
)
from mubeta_edge.decoding.decision import SCORE_ONE
from mubeta_edge.decoding.model import AXIS_LIMIT_Q16, Feature, Fis

PULL_LIMIT_Q16 = 3 << 16
"""One step pulls the running mean as if it were no further away than this."""


class RuleStage:
    """The linear map, re-centring and the fuzzy rules."""

    def __init__(self, fis: Fis, features: Sequence[Feature]) -> None:
        def table(rows: list[object], *shape: int) -> Ints:
            return np.array(rows, np.int64).reshape(len(rows), *shape)

        self._fis = fis
        self._means = table([feature.mean_q16 for feature in features])
        self._weights = table([axis.weights_q16 for axis in fis.axes], len(features))
        self._rates = table([axis.rate_q20 for axis in fis.axes])
        self._usual = table([axis.usual_q16 for axis in fis.axes], 2).T
        self._terms = table([r.terms_q16 for r in fis.rules], len(fis.axes), 4).transpose(2, 0, 1)
        self._costs = table([rule.cost_q16 for rule in fis.rules])
        self._labels = table([rule.label for rule in fis.rules])
        self._running_q36 = np.zeros(len(fis.axes), np.int64)
        self._credit_hops = self._taught_hops = 0

    def step(self, features_q16: Ints, clean: bool = True) -> tuple[Ints, Ints]:
        """Return the scores and the re-centred axes. Only a clean step teaches the re-centring."""
        raw = hold(shift(self._weights @ (features_q16 - self._means), 16), AXIS_LIMIT_Q16)
        running = shift(self._running_q36, 20)
        drift = running - np.clip(running, *self._usual)
        axes = hold(raw - drift, AXIS_LIMIT_Q16)
        scores = self._scores(axes)
        if clean and not self._pause(int(scores[0])):
            self._running_q36 += self._next_rates() * hold(raw - running, PULL_LIMIT_Q16)
        return scores, axes

    def _scores(self, axes: Ints) -> Ints:
        # A product of Gaussians is a sum of squares in the log domain: nothing underflows.
        low, high, below, above = self._terms
        distance = np.maximum(low - axes, 0) * below + np.maximum(axes - high, 0) * above
        terms = np.minimum(shift(distance, 16), TERM_LIMIT_Q16)
        costs = np.full(len(self._fis.classes), NO_RULE_COST_Q16)
        costs[0] = self._fis.reject_cost_q16
        np.minimum.at(costs, self._labels, shift((terms**2).sum(axis=1), 16) + self._costs)
        firing = firing_q30(costs - costs.min())
        scores = (firing << 16) // firing.sum()
        scores[0] = SCORE_ONE - scores[1:].sum()
        return scores

    def _next_rates(self) -> Ints:
        self._taught_hops = min(self._taught_hops + 1, 2**20)
        if not self._fis.start_hops:
            return self._rates
        average_q20 = 2**20 // (self._fis.start_hops + self._taught_hops)
        return np.maximum(self._rates, average_q20) * (self._rates > 0)

    def _pause(self, idle_score: int) -> bool:
        if idle_score >= self._fis.pause_below_q16:
            self._credit_hops = min(self._credit_hops + 1, self._fis.pause_hops)
        elif self._credit_hops:
            self._credit_hops -= 1
            return True
        return False
