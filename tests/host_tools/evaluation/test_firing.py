"""The trigger over a whole run, against the edge's latch."""

import numpy as np

from mubeta.evaluation.firing import fired
from mubeta_edge.decoding.model import Trigger
from mubeta_edge.decoding.trigger import Latch


def test_it_fires_exactly_when_the_latch_does():
    random, total = np.random.default_rng(0), 0

    def runs(steps, classes):
        """Few levels, so that ties and values right at the threshold are common."""
        rows = random.integers(0, 6, (steps, classes), np.int32)
        return rows.repeat(random.integers(1, 7, steps), axis=0)[:steps]

    for _ in range(500):
        steps, classes, threshold = random.integers((0, 2, 1), (200, 5, 6)).tolist()
        release, dwell, refractory, start, age = random.integers(
            (1, 1, 0, 0, 0), (threshold + 1, 4, 12, 9, 9)
        ).tolist()
        trigger = Trigger(threshold, release, 1, dwell, refractory, start)
        scores, evidence = runs(steps, classes), runs(steps, classes)
        clean = random.random(steps) > random.choice([0, 0.02, 0.2])
        latch = Latch(trigger, age)
        expected = list(map(latch.step, scores.tolist(), evidence.tolist(), clean.tolist()))
        assert fired(trigger, scores, evidence, clean, age).tolist() == expected
        total += np.count_nonzero(expected)
    assert total > 1000
