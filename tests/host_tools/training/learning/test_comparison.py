"""The comparison, on made-up evidence whose true speeds are known."""

import numpy as np
import pytest

from mubeta.training.learning.comparison import compare

PICK = 9.0
"""The log of the incomes that a pick costs."""
OLD_RATE = 0.25


def selected(new_rate, picks, random):
    """Return both models' log factors and the rounds taken, for picks that the old model ends.

    The wearer rests for ten rounds first. The models share half of their noise.
    """
    olds, news, rounds = [], [], []
    rates = np.array([OLD_RATE, new_rate])
    for _ in range(picks):
        noise = random.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 400)
        logs = noise * np.sqrt(2 * rates) + np.where(np.arange(400) < 10, -1, 1)[:, None] * rates
        grown = logs[:, 0].cumsum()
        last = np.argmax(grown + np.logaddexp.accumulate(logs[:, 0] - grown) >= PICK) + 1
        olds.append(logs[:last, 0])
        news.append(logs[:last, 1])
        rounds.append(last - 10)
    return olds, news, rounds


def test_selection_does_not_flatter_the_old_model():
    olds, news, rounds = selected(OLD_RATE, 1500, np.random.default_rng(0))
    found = compare(olds, news, rounds)
    assert found.new_s / found.old_s == pytest.approx(1, abs=0.04)
    naive = [np.mean([own[10:].mean() for own in picks if len(own) > 10]) for picks in (olds, news)]
    assert naive[0] > 1.1 * naive[1]


def test_the_saving_is_near_the_truth():
    random = np.random.default_rng(1)
    found = compare(*selected(1.5 * OLD_RATE, 1500, random))
    grown = random.normal(1.5 * OLD_RATE, np.sqrt(3 * OLD_RATE), (1500, 400))
    grown[:, :10] -= 3 * OLD_RATE
    sums = grown.cumsum(axis=1)
    won = sums + np.logaddexp.accumulate(grown - sums, axis=1) >= PICK
    assert found.better and found.new_s == pytest.approx(won.argmax(axis=1).mean() - 9, rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(("share", "least", "most"), [(0.8, 0, 0.02), (1, 0, 0.15), (1.6, 0.8, 1)])
def test_how_often_twenty_picks_call_a_model_better(share, least, most):
    random = np.random.default_rng(2)
    called = [compare(*selected(share * OLD_RATE, 20, random)).better for _ in range(100)]
    assert least <= np.mean(called) <= most
