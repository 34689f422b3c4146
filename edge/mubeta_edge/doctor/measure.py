"""Figures from a stretch of signal, in microvolts and shaped (samples, channels)."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

TEST_SIGNAL_UV = 1875.0
"""The chip's square wave swings this far to each side."""
LEAD_OFF_HZ = 31.25
_LEAD_OFF_UA = 0.006


def sine_uv(signal_uv: Floats, rate_hz: float, hz: float) -> Floats:
    """Return the peak of the sine at `hz`."""
    return np.abs(_phasor_uv(signal_uv, rate_hz, hz))


def mains_uv(signal_uv: Floats, rate_hz: float) -> tuple[int, Floats]:
    """Return the stronger of 50 and 60 Hz, and its rms. The chip's clock may be 2.5% off."""
    found = {}
    for mains_hz in (50, 60):
        near = np.linspace(0.975, 1.025, 25) * mains_hz
        found[mains_hz] = np.max([sine_uv(signal_uv, rate_hz, hz) for hz in near], axis=0) / 2**0.5
    return max(found.items(), key=lambda item: item[1].max())


def square_uv(signal_uv: Floats) -> Floats:
    """Return half the step between a square wave's two levels."""
    low, high = np.percentile(signal_uv, [20, 80], axis=0)
    return (high - low) / 2


def impedance_ohm(signal_uv: Floats, rate_hz: float) -> Floats:
    """Return what the AC lead-off current flows through.

    The current is a square wave, seen through the sinc3 filter. Below 250 Hz the samples are a
    Daisy's, each the mean of two conversions. Some harmonics then fold onto the fundamental and
    change it by up to 8%, by an amount that its phase gives away.
    """
    period = round(rate_hz / LEAD_OFF_HZ)
    harmonics = 1 + period * np.arange(-3, 4)
    cycles = harmonics * LEAD_OFF_HZ / max(rate_hz, 250)
    response = np.sinc(cycles) ** 3 * (np.cos(np.pi * cycles) if rate_hz < 250 else 1)
    peaks_ua = 2 * np.sinc(harmonics / 2) * _LEAD_OFF_UA * response
    seen_ua = np.exp(1j * np.outer(np.linspace(-np.pi, np.pi, 360), harmonics)) @ peaks_ua
    phasor_uv = _phasor_uv(signal_uv, rate_hz, LEAD_OFF_HZ)
    current_ua = np.interp(np.angle(phasor_uv), np.angle(seen_ua), abs(seen_ua), period=2 * np.pi)
    return np.abs(phasor_uv) / current_ua


def _phasor_uv(signal_uv: Floats, rate_hz: float, hz: float) -> NDArray[np.complex128]:
    """The window keeps offset and drift out of it."""
    window = np.blackman(len(signal_uv))
    turns = np.exp(-2j * np.pi * hz / rate_hz * np.arange(len(signal_uv)))
    return 2 * (window * turns) @ (signal_uv - signal_uv.mean(axis=0)) / window.sum()
