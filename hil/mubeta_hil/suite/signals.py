"""Measuring a known sine on a chip whose clock may be off."""

import numpy as np
from numpy.typing import ArrayLike

from mubeta_edge.doctor.measure import Floats, sine_uv

_SEARCH = 0.04


def sinc3(hz: ArrayLike, rate_hz: float) -> Floats:
    """Return the gain of the chip's filter."""
    return np.sinc(np.asarray(hz) / rate_hz) ** 3


def seen_hz(signal_uv: Floats, rate_hz: float, hz: float) -> float:
    """Return where a sine of about `hz` falls on the chip's clock, by its strongest channel."""
    span = _SEARCH
    for _ in range(2):
        near_hz = hz * (1 + np.linspace(-span, span, 41))
        hz = float(max(near_hz, key=lambda trial_hz: sine_uv(signal_uv, rate_hz, trial_hz).max()))
        span /= 20
    return hz


def peaks_uv(signal_uv: Floats, rate_hz: float, hz: float) -> Floats:
    """Return each channel's peak as it was before the chip's filter."""
    hz = seen_hz(signal_uv, rate_hz, hz)
    return sine_uv(signal_uv, rate_hz, hz) / sinc3(hz, rate_hz)


def decibels(ratio: Floats) -> Floats:
    return 20 * np.log10(np.maximum(ratio, 1e-10))


def jumps(run_uv: Floats, rate_hz: float, hz: float, least_uv: float) -> int:
    """Count the places where a sine does not follow from its last two samples.

    A sample that is wrong, or missing or repeated without a word, makes one.
    """
    if len(run_uv) < 3:
        return 0
    errors_uv = run_uv[2:] + run_uv[:-2] - 2 * np.cos(2 * np.pi * hz / rate_hz) * run_uv[1:-1]
    errors_uv -= np.median(errors_uv, axis=0)  # which an offset gives
    rows = np.flatnonzero((np.abs(errors_uv) > least_uv).any(axis=1))
    return int((np.diff(rows, prepend=-np.inf) > 0.05 * rate_hz).sum())
