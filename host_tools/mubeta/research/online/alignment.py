"""Undoing the jitter between a cue and the movement (Jylänki 2006, 3.3).

The paper aligns each class apart, which makes classes differ even in noise and needs the label of
the trial to be decoded. Here all trials are matched to one mean.
"""

import numpy as np

from mubeta.base.trials import Floats, Indices

_ROUNDS = 20


def shifted(trials: Floats, lags: Indices) -> Floats:
    """Move each trial earlier by its lag along the last axis, repeating the value at the edge."""
    length = trials.shape[-1]
    columns = np.clip(np.arange(length) + lags[:, None], 0, length - 1)
    return np.array([trial[..., own] for trial, own in zip(trials, columns, strict=True)])


def best_lags(waves: Floats, template: Floats, most: int) -> Indices:
    """Return the lag at which each of (trials, channels, samples) correlates best."""
    lags = np.array(sorted(range(-most, most + 1), key=abs))
    length = waves.shape[2]
    template = template - template.mean(axis=1, keepdims=True)
    moved = (waves[..., np.clip(np.arange(length) + lag, 0, length - 1)] for lag in lags)
    return lags[np.argmax([np.tensordot(own, template, 2) for own in moved], axis=0)]


def align(waves: Floats, most: int) -> tuple[Indices, Floats]:
    """Match the trials to their mean, and again to the sharper mean. Return the lags and it."""
    lags = np.zeros(len(waves), np.intp)
    for _ in range(_ROUNDS):
        template = shifted(waves, lags).mean(axis=0)
        before, lags = lags, best_lags(waves, template, most)
        if (lags == before).all():
            break
    return lags, template
