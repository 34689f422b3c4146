"""Automatic multiple-threshold learning (Mouchère and Anquetil; Lotte's thesis, 5.3.2.2).

A classifier has several reliability functions, each with a threshold, and a sample is accepted if
any function reaches its own. Starting from rejecting everything, each step lowers one threshold to
accept a few more examples. The thesis gives only the aim of each variant's choice. Here AMTL1
lowers the one that lets in the fewest outliers, and AMTL2, which has none, the one that must move
least for its function's spread.
"""

import numpy as np

from mubeta.base.trials import Floats, Indices

_STEPS = 200


def learn_thresholds(examples: Floats, outliers: Floats | None = None) -> Floats:
    """Take reliabilities shaped (samples, functions). Return thresholds, (steps, functions)."""
    stride = -(-len(examples) // _STEPS)
    spreads = examples.std(axis=0) + 1e-12
    known = examples if outliers is None else np.vstack([examples, outliers])
    now = np.nextafter(known.max(axis=0), np.inf)
    path = []
    while len(examples):
        lowered = np.sort(examples, axis=0)[-min(stride, len(examples))]
        costs = [(now - lowered) / spreads]
        if outliers is not None:
            costs.append((outliers >= lowered).sum(axis=0))
        chosen = np.lexsort(costs)[0]
        now[chosen] = lowered[chosen]
        path.append(now.copy())
        examples = examples[examples[:, chosen] < now[chosen]]
        if outliers is not None:
            outliers = outliers[outliers[:, chosen] < now[chosen]]
    return np.array(path)


def first_accepted(path: Floats, reliabilities: Floats) -> Indices:
    """Return the step that first accepts each sample, or the number of steps if none does."""
    pairs = zip(path.T, reliabilities.T, strict=True)
    return np.min([np.searchsorted(-thresholds, -own) for thresholds, own in pairs], axis=0)
