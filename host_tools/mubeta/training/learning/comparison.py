"""Which of two models picks sooner, judged on rounds that the old one selected.

A kept pick ends just as the old model became sure, so a race on it is the old model's to win, and
a mean of each pick's evidence per second flatters it too. But by Wald's identity, evidence summed
up to any stopping time has the mean (evidence a round) x (rounds), whoever chose when to stop. So
the two models' totals over all picks stand as their speeds do. Nor is the old model asked when the
wearer began: each model sums over every possible start, as the edge does.

What remains favours the old model: tries that it never finished were not kept.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from mubeta.base.trials import Floats

CONFIDENCE = 0.9
LEAST_SAVING = 0.03
_LEAST_EVIDENCE = 0.1


class Comparison(NamedTuple):
    picks: int
    old_s: float
    new_s: float
    better: bool
    """The new model saves enough to matter, and too steadily for luck."""


def evidence(log_factors: Floats) -> float:
    """Return the log of what an income of 1 a round has grown to after these rounds."""
    return float(special.logsumexp(np.cumsum(log_factors[::-1])))


def compare(old: Sequence[Floats], new: Sequence[Floats], seconds: Sequence[float]) -> Comparison:
    """Take each model's log factors for each pick's rounds, and the time that each pick took."""
    before, after = (np.array([evidence(own) for own in picks]) for picks in (old, new))
    # A model that never bets keeps its whole income, and must not pass for better.
    before = np.maximum(before, np.log([max(len(own), 2) for own in old]))
    share = before.mean() / max(after.mean(), _LEAST_EVIDENCE)
    gains, count = after - before, len(before)
    luck = special.stdtrit(count - 1, CONFIDENCE) * gains.std(ddof=1) / np.sqrt(count)
    old_s = float(np.mean(seconds))
    better = bool(gains.mean() > luck and share <= 1 - LEAST_SAVING)
    return Comparison(count, old_s, float(old_s * share), better)
