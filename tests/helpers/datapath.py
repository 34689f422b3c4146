"""Random models and signals for the datapath's property tests."""

import numpy as np
from scipy import signal

from mubeta_edge.decoding.model import Axis, Bank, Feature, Fis, FrontEnd, Rule


def random_tables(rng, extreme=False):
    """Return a front end and an FIS. Extreme ones sit at the limits that the schema allows."""

    def ints(limit, *shape):
        values = (
            rng.choice([-limit, limit], shape) if extreme else rng.integers(-limit, limit, shape)
        )
        return tuple(tuple(row) if isinstance(row, list) else row for row in values.tolist())

    def between(low, high):
        return int(rng.integers(low, high + 1))

    channels, banks, features = between(1, 5), [], []
    for number in range(between(1, 3)):
        rows, low = between(1, 3), between(2, 40)
        sos = signal.butter(
            between(1, 3), (low, low + between(1, 20)), "band", fs=250, output="sos"
        )
        sections = [tuple(round(c * 2**28) for c in row[[0, 1, 2, 4, 5]]) for row in sos]
        if extreme:
            sections = [(*ints(2**30, 3), -(2**29) + 2, 2**28 - 1)] * 2
        taps = ints(2**30, 8) if extreme else ints(2**26, between(1, 20))
        banks.append(
            Bank(
                (low, low + 1),
                ints(2**20, rows, channels),
                tuple(sections) if between(0, 3) else (),
                () if between(0, 2) else taps,
                () if between(0, 1) else tuple(2 ** between(22, 34) for _ in range(rows)),
            )
        )
        for _ in range(between(1, 3)):
            first = between(0, rows - 1)
            span = (first, between(1, rows - first), between(1, 5), between(0, 2))
            features.append(Feature("f", number, *span, mean_q16=between(20 << 16, 26 << 16)))
    guard = (between(0, 50), between(2000, 20000), between(0, 2))
    notches = tuple(sections[: between(0, 2)])
    front = FrontEnd(between(1, 9), between(1, 8), tuple(banks), tuple(features), *guard, notches)
    axes = tuple(
        Axis(
            "a",
            ints(2**24 if extreme else 2**14, len(features)),
            between(0, 2**19) >> between(0, 20),
            (-between(0, 2**15), between(0, 2**15)),
        )
        for _ in range(between(1, 4))
    )
    classes = ("idle", "a", "b", "c", "d")[: between(2, 5)]

    def term():
        low, high = sorted(ints(2**26 if extreme else 2**17, 2))
        return (low, high, *map(abs, ints(2**26 if extreme else 2**16, 2)))

    rules = tuple(
        Rule(between(0, len(classes) - 1), tuple(term() for _ in axes), between(0, 2**16))
        for _ in range(between(1, 6))
    )
    recentring = (between(0, 2**16), between(0, 5), between(0, 3))
    return front, Fis(classes, axes, rules, between(0, 2**20), *recentring)


def random_counts(rng, samples, channels, extreme=False):
    """Return noise on an offset with a flat stretch and a spike, or swings between the rails."""
    if extreme:
        levels = rng.choice([-(2**31), -(2**23), 2**23 - 1, 2**31 - 1], (samples, channels))
        return np.repeat(levels, rng.integers(1, 12), axis=0)[:samples].astype(np.int32)
    counts = rng.normal(rng.uniform(-8e6, 8e6, channels), 1000, (samples, channels))
    start = rng.integers(samples)
    counts[start : start + 30, rng.integers(channels)] = counts[start, 0]
    counts[rng.integers(samples), rng.integers(channels)] += rng.choice([2e4, 2e7, -2e7])
    return counts.astype(np.int32)
