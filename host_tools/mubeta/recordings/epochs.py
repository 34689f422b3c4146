"""From what the scikit-learn estimators take, arrays or MNE Epochs, to checked trials."""

import sys
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mubeta.base.trials import Trials
from mubeta.recordings.channels import is_trigger
from mubeta.recordings.quality import EEG_BAND_HZ, spectra
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import locate, standard_name
from mubeta_edge.base.settings import check_range

_SHORTEST_S = 0.1
_POSSIBLE_UV = (0.05, 1e5)


class Seen(NamedTuple):
    """What `fit` was given, which later trials must match."""

    sfreq: float
    channels: tuple[str, ...]
    size_uv: float


def as_trials(
    X: Any,
    y: ArrayLike | None,
    sfreq: float | None,
    channels: Sequence[str] | None,
    window: tuple[float, float] | None,
) -> tuple[Trials, NDArray[Any], Seen]:
    """Return cue-locked trials that end with `window`, and the sorted distinct values of `y`.

    Without `y` every trial has label 0. Without `window` the whole trial is used. Trigger channels
    are left out, since they give the label away.
    """
    names = None if channels is None else tuple(map(str, channels))
    if parts := _epochs(X):
        X, sfreq, names = _unpack(parts, sfreq, names)
    if sfreq is None or names is None:
        raise InputError("give sfreq and channels, or else give X as MNE Epochs, which state them")
    check_range("sfreq", sfreq, 50, 16000)
    samples_uv = np.asarray(X, float)
    if samples_uv.ndim != 3 or samples_uv.shape[1] != len(names) or not samples_uv.size:
        raise InputError(
            f"X must be shaped (trials, {len(names)} channels, samples), not {samples_uv.shape}"
        )
    length = samples_uv.shape[2]
    start, stop = (0, length) if window is None else (round(edge * sfreq) for edge in window)
    if not 0 <= start <= stop - _SHORTEST_S * sfreq or stop > length:
        raise InputError(
            f"window must be (start, stop), at least {_SHORTEST_S} s long and within the trials' "
            f"{length / sfreq:g} s, not {window}"
        )
    samples_uv = samples_uv[..., :stop]
    signals = [n for n, name in enumerate(names) if not is_trigger(name)]
    if not signals:
        raise InputError("X has only trigger channels")
    if len(signals) < len(names):
        samples_uv = samples_uv[:, signals]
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
        channels=tuple(standard_name(names[n]) for n in signals),
        cue_locked=True,
    )
    return trials, classes, Seen(sfreq, names, _size_uv(trials))


def later_trials(X: Any, fitted: Any) -> Trials:
    """As `as_trials`, for a fitted estimator: they must be in the unit that it learnt from."""
    # One that was pickled by version 0.1 did not note what it saw.
    seen = getattr(fitted, "_seen", None) or Seen(fitted.sfreq, fitted.channels, 0)
    trials, _, now = as_trials(X, None, seen.sfreq, seen.channels, fitted.window)
    ratio = now.size_uv / seen.size_uv if now.size_uv and seen.size_uv else 1
    if not 0.01 < ratio < 100:
        doubt = (
            f"X is {ratio:.2g} times the size of the trials given to fit; both must be in "
            "microvolts, not volts or another unit"
        )
        if not 1 < ratio < 1e4:  # an artefact can be this large, but no trial that small
            raise InputError(doubt)
        warnings.warn(doubt, stacklevel=3)
    return trials


def labels_of(X: Any, y: ArrayLike | None) -> ArrayLike:
    """Return `y`, or else the event codes of MNE Epochs."""
    if y is not None:
        return y
    if not (parts := _epochs(X)):
        raise InputError("it requires y to be passed, but the target y is None")
    return np.concatenate([part.drop_bad(verbose="error").events[:, 2] for part in parts])


def wrong_unit(seen: Seen) -> str | None:
    """Say why these trials cannot be in microvolts, if so."""
    low, high = _POSSIBLE_UV
    if not seen.size_uv or low <= seen.size_uv <= high:
        return None
    size = f"its EEG would be {seen.size_uv:.2g} µV"
    if seen.size_uv > high:
        return f"X is too large: {size}. Arrays must be in microvolts, and MNE Epochs in volts"
    unit, factor = ("volts", "1e6") if seen.size_uv < 1e-3 else ("millivolts", "1e3")
    return f"X seems to be in {unit}: {size}; multiply it by {factor} for microvolts"


def _size_uv(trials: Trials) -> float:
    """Return the middle channel's r.m.s. in the EEG band, past offsets, mains and artefacts."""
    some = trials.samples_uv[:: len(trials.samples_uv) // 20 + 1]
    hz, power = spectra(some, trials.rate_hz)
    in_band = (hz >= EEG_BAND_HZ[0]) & (hz <= EEG_BAND_HZ[1])
    sizes = np.median(np.sqrt(power[..., in_band].sum(axis=2)), axis=0)
    moving = np.sort(sizes[np.median(np.ptp(some, axis=2), axis=0) > 0])
    return float(moving[(len(moving) - 1) // 2]) if len(moving) else 0.0


def _epochs(X: Any) -> list[Any]:
    """Return X as a list of MNE Epochs, if it is such. Cross-validation makes one a trial."""
    mne = sys.modules.get("mne")  # whoever has Epochs has imported it
    parts = list(X) if isinstance(X, list | tuple) else [X]
    return parts if mne and all(isinstance(part, mne.BaseEpochs) for part in parts) else []


def _unpack(
    parts: list[Any], sfreq: float | None, names: tuple[str, ...] | None
) -> tuple[NDArray[np.float64], float, tuple[str, ...]]:
    """Return the microvolts of the channels named, or else of the EEG that is not marked bad."""
    info = parts[0].info
    if sfreq is not None and not np.isclose(sfreq, info["sfreq"]):
        raise InputError(f"the Epochs are at {info['sfreq']:g} Hz, and sfreq is {sfreq:g}")
    types = dict(zip(info["ch_names"], info.get_channel_types(), strict=True))
    if names is None:
        eeg = "eeg" if "eeg" in types.values() else "misc"  # MNE's type for a channel by default
        names = tuple(name for name in types if types[name] == eeg and name not in info["bads"])
        if not names:
            raise InputError("the Epochs have no EEG channel that is not marked bad")
    names = tuple(name for name in names if types.get(name) != "stim" or is_trigger(name))
    volts = [part.get_data(locate(names, part.ch_names, "X"), verbose="error") for part in parts]
    return np.concatenate(volts) * 1e6, info["sfreq"], names
