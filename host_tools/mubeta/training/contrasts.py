"""The few questions that a decoder's axes answer, and linear answers to them."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from mubeta.base.trials import Floats, Trials
from mubeta.training.rules import residuals

_ACTIVITY_S, _CHOICE_S = 20.0, 60.0


class Contrast(NamedTuple):
    name: str
    of_classes: Floats
    """A weight for each class. They sum to 0."""
    recentre_s: float
    """Alertness moves all the rhythms together, and sooner than their balance shifts."""


def contrasts(trials: Trials) -> list[Contrast]:
    """Ask whether there is any imagery, then set each command against those before it."""
    classes, first = trials.classes, int(trials.has_idle)
    found = []
    for last in range(first + 1, len(classes)):
        weights = np.zeros(len(classes))
        weights[first:last], weights[last] = -1 / (last - first), 1
        name = f"{classes[last]} rather than {' or '.join(classes[first:last])}"
        found.append(Contrast(name, weights, _CHOICE_S))
    if trials.has_idle:
        weights = np.array([-1.0, *[1 / (len(classes) - 1)] * (len(classes) - 1)])
        found.insert(0, Contrast("imagery rather than idle", weights, _ACTIVITY_S))
    return found


def discriminants(values: Floats, trials: Trials, differences: Floats, shrinkage: float) -> Floats:
    """Return Fisher's direction for each row of `differences` between class means.

    The pooled covariance is shrunk towards the identity, so `values` should spread by about 1.
    Conjugate gradients never form it, which keeps the cost linear in trials and in features.
    """
    noise = residuals(values, trials.labels)

    def times(vector: Floats) -> Floats:
        return (1 - shrinkage) * (noise @ vector) @ noise / len(noise) + shrinkage * vector

    covariance = LinearOperator((values.shape[1],) * 2, times, dtype=float)
    return np.array([cg(covariance, difference, atol=0)[0] for difference in differences])
