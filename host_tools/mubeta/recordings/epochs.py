"""From the arrays that the scikit-learn estimators take to checked trials."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mubeta.base.trials import Trials
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import standard_name
from mubeta_edge.base.settings import check_range

_SHORTEST_S = 0.1


def as_trials(
    X: ArrayLike,
    y: ArrayLike | None,
    sfreq: float,
    channels: Sequence[str],
    window: tuple[float, float] | None,
) -> tuple[Trials, NDArray[Any]]:
    """Return cue-locked trials that end with `window`, and the sorted distinct values of `y`.

    Without `y` every trial has label 0. Without `window` the whole trial is used.
    """
    check_range("sfreq", sfreq, 50, 16000)
    samples_uv = np.asarray(X, float)
    if samples_uv.ndim != 3 or samples_uv.shape[1] != len(channels) or not samples_uv.size:
        raise InputError(
            f"X must be shaped (trials, {len(channels)} channels, samples), not {samples_uv.shape}"
        )
    length = samples_uv.shape[2]
    start, stop = (0, length) if window is None else (round(edge * sfreq) for edge in window)
    if not 0 <= start <= stop - _SHORTEST_S * sfreq or stop > length:
        raise InputError(
            f"window must be (start, stop), at least {_SHORTEST_S} s long and within the trials' "
            f"{length / sfreq:g} s, not {window}"
        )
    samples_uv = samples_uv[..., :stop]
    if not (finite := np.isfinite(samples_uv).all(axis=(1, 2))).all():
        raise InputError(f"trial {finite.argmin()} of X holds NaN or infinity; leave it out")
    given = np.zeros(len(samples_uv), int) if y is None else np.asarray(y)
    if given.shape != samples_uv.shape[:1]:
        raise InputError(f"y must hold one label for each of the {len(samples_uv)} trials")
    classes, labels = np.unique(given, return_inverse=True)
    trials = Trials(
        samples_uv,
        start,
        labels,
        groups=np.arange(len(labels)),
        classes=tuple(map(str, classes)),
        rate_hz=float(sfreq),
        channels=tuple(map(standard_name, channels)),
        cue_locked=True,
    )
    return trials, classes
