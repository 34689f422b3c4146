"""Leaning on other people's statistics, as far as held-out cues show that it helps."""

import numpy as np

from mubeta.base.trials import Floats, Trials
from mubeta.training import population, spatial
from mubeta.training.population import CLASSES, Population

_SHARES = np.linspace(0, 1, 11)
_BLOCKS = 4
_HALF_SHARE_CUES = 12
"""With this many cues, other people are expected to be as good a guide as the wearer's own."""
_DOUBT = 0.3
"""How far the best share for one wearer may lie from the expected one."""


def places(
    people: Population, band: int, covariance: Floats, whitener: Floats, trials: Trials
) -> Floats:
    """Return where others' classes lie in this wearer's flat space, a flattened row a class.

    A command that they never gave, such as the feet, lies where any imagery does.
    """
    rows = population.known(trials.channels)
    theirs = people.changes(band, [trials.channels[row] for row in rows])[1]
    turn = spatial.power(covariance[np.ix_(rows, rows)], -0.5) @ np.linalg.pinv(whitener)[rows]
    chosen = [
        theirs[CLASSES.index(name)] if name in CLASSES else theirs[1:].mean(axis=0)
        for name in trials.classes
    ]
    return (turn.T @ np.array(chosen) @ turn).reshape(len(chosen), -1)


def share(points: Floats, trials: Trials, of_classes: Floats, theirs: Floats) -> float:
    """Return how much of one contrast's direction to take from other people, from 0 to 1.

    Each block of the trials is held out in turn, and each share is scored by how far apart it
    puts that block's classes. Few cues give a noisy score, which then moves the answer little.
    """
    other = of_classes @ theirs
    labels, groups = trials.labels, trials.groups
    if not np.abs(other).max() > 1e-9:
        return 0.0
    blocks = np.zeros(len(labels), int)
    for label in np.unique(labels):  # in order of time, and with every class in each block
        own = np.unique(groups[labels == label], return_inverse=True)[1]
        blocks[labels == label] = own * _BLOCKS // (own.max() + 1)
    scores = np.empty((len(points), len(_SHARES)))
    for block in np.unique(blocks):
        rest = blocks != block
        mean = of_classes @ [points[rest & (labels == n)].mean(axis=0) for n in np.unique(labels)]
        directions = np.outer(mean, 1 - _SHARES) + np.outer(other, _SHARES)
        scores[~rest] = points[~rest] @ (directions / np.linalg.norm(directions, axis=0))
    means = np.array([scores[labels == n].mean(axis=0) for n in np.unique(labels)])
    counted = of_classes[labels] != 0
    apart = of_classes @ means / (scores - means[labels])[counted].std(axis=0)
    cues = len(np.unique(groups[labels > 0]))
    expected = _HALF_SHARE_CUES / (_HALF_SHARE_CUES + cues)
    evidence = cues * np.maximum(apart, 0) ** 2 / 2
    weights = np.exp(evidence - evidence.max() - ((_SHARES - expected) / _DOUBT) ** 2 / 2)
    return round(float(weights @ _SHARES / weights.sum()), 2)
