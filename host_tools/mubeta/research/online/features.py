"""Slow potentials and envelopes around a cue, and the choice among them (Jylänki 2006, 2.2)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from mubeta.base.trials import Floats, Indices

BIN_S = 0.05
_SLOW_HZ = 3
_ENVELOPES_HZ = ((8, 13), (13, 20), (20, 30))
_BASELINE_S = 0.1
_FLOOR_UV = 0.1
_CHOSEN = 8


class Window(NamedTuple):
    """Some bins of one band. Band 0 is the slow potential."""

    band: int
    start: int
    stop: int

    def overlaps(self, other: "Window") -> bool:
        return self.band == other.band and self.start < other.stop and other.start < self.stop


def time_courses(trial_uv: Floats, rate_hz: float) -> Floats:
    """Return the slow potential and each band's log envelope, shaped (bands, channels, bins)."""
    if len(trial_uv) > 2:  # with fewer, the average would take most of the signal with it
        trial_uv = trial_uv - trial_uv.mean(axis=0)
    # The paper removes a linear trend, but in a short trial the trend is the slow potential.
    trial_uv = trial_uv - trial_uv[:, : round(_BASELINE_S * rate_hz)].mean(axis=1, keepdims=True)
    length = trial_uv.shape[1]
    # Mirrored, the trial has no step where the transform joins its ends.
    spectrum = fft.fft(np.hstack([trial_uv, trial_uv[:, ::-1]]))
    hz = fft.fftfreq(2 * length, 1 / rate_hz)
    waves = [fft.ifft(spectrum * (abs(hz) <= _SLOW_HZ)).real]
    for low_hz, high_hz in _ENVELOPES_HZ:
        analytic = fft.ifft(2 * spectrum * ((low_hz <= hz) & (hz <= high_hz)))
        waves.append(np.log(abs(analytic) + _FLOOR_UV))
    edges = np.linspace(0, length, round(length / rate_hz / BIN_S) + 1).round().astype(int)
    return np.add.reduceat(np.array(waves)[..., :length], edges[:-1], axis=2) / np.diff(edges)


def candidates(bins: int) -> list[Window]:
    """In half a second, the shortest are the paper's 50 and 100 ms. They grow with the trial."""
    unit = max(round(bins / 10), 1)
    widths = [{unit, 2 * unit}, *[{2 * unit, bins // 2, bins}] * len(_ENVELOPES_HZ)]
    return [
        Window(band, start, start + width)
        for band, own in enumerate(widths)
        for width in sorted(own)
        for start in range(0, bins - width + 1, width)
    ]


def averages(trials: Floats, windows: list[Window]) -> Floats:
    """Return the mean of each trial's time courses in each window: (trials, windows, channels)."""
    bins = np.arange(trials.shape[3])
    weights = (((w.start <= bins) & (bins < w.stop)) / (w.stop - w.start) for w in windows)
    return np.stack([trials[:, w.band] @ own for w, own in zip(windows, weights, strict=True)], 1)


def ks_statistic(values: Floats, second: NDArray[np.bool_]) -> Floats:
    """Return the widest gap between two classes' cumulative distributions, along the first axis."""
    rows = np.ascontiguousarray(values.T, np.float32)  # sorts several times faster
    steps = np.where(second, 1 / second.sum(), -1 / (~second).sum()).astype(np.float32)
    gaps = steps[np.argsort(rows)].cumsum(axis=-1)
    untied = np.diff(np.sort(rows)) > 0
    return (abs(gaps[..., :-1]) * untied).max(axis=-1).T.astype(float)


def select(trials: Floats, labels: Indices) -> tuple[list[Window], Floats]:
    """Return the best windows that do not overlap, and their statistic on every channel."""
    windows = candidates(trials.shape[3])
    statistics = ks_statistic(averages(trials, windows), labels > 0)
    chosen: list[int] = []
    for n in np.argsort(-statistics.max(axis=1), kind="stable"):
        if len(chosen) < _CHOSEN and not any(windows[n].overlaps(windows[k]) for k in chosen):
            chosen.append(n)
    return [windows[n] for n in chosen], statistics[chosen]
