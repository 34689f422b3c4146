"""When the trigger fires over a whole run, worked out with arrays.

The edge's `Latch` is the definition, and a test holds the two together. A threshold search asks
dozens of times, and stepping the latch through every decision took longer than the fit.
"""

import numpy as np
from numpy.typing import NDArray

from mubeta_edge.decoding.model import Trigger


def fired(
    trigger: Trigger,
    scores: NDArray[np.int32],
    evidence: NDArray[np.int32],
    clean: NDArray[np.bool_],
    age_hops: int = 0,
) -> NDArray[np.intp]:
    """Return the class that fires at each decision, or 0. Scores are (decisions, classes)."""
    steps = np.arange(len(clean))
    clean = clean & (age_hops + steps >= trigger.start_hops)
    level, leader = evidence[:, 1:].max(axis=1), evidence[:, 1:].argmax(axis=1) + 1
    calm = clean & (scores[:, 1:].max(axis=1) < trigger.threshold_q16)
    ready = _latest(calm) > _latest(~clean)
    rising = leader * (ready & (level >= trigger.threshold_q16))
    dwelt_hops = steps + 1 - _latest(np.diff(rising, prepend=0) != 0)
    due = np.flatnonzero((rising > 0) & (dwelt_hops >= trigger.dwell_hops))
    released = ~clean | (level < trigger.release_q16) | (np.diff(leader, prepend=0) != 0)
    releases = np.append(np.flatnonzero(released), len(clean))

    free_from = releases[np.searchsorted(releases, due, "right")]
    next_due = np.searchsorted(due, np.maximum(free_from, due + trigger.refractory_hops))
    commands, n = np.zeros(len(clean), np.intp), 0
    while n < len(due):
        commands[due[n]] = leader[due[n]]
        n = next_due[n]
    return commands


def _latest(marked: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Return, for each step, the last marked one up to it, or -1."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked)), -1))
