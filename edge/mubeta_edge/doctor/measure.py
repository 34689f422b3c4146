"""Figures from a stretch of signal, in microvolts and shaped (samples, channels)."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

TEST_SIGNAL_UV = 1875.0
"""The chip's square wave swings this far to each side."""
LEAD_OFF_HZ = 31.25
_LEAD_OFF_UA = 0.006


def sine_uv(signal_uv: Floats, rate_hz: float, hz: float) -> Floats:
    """Return the peak of the sine at `hz`. The window keeps offset and drift out of it."""
    window = np.blackman(len(signal_uv))
    turns = np.exp(-2j * np.pi * hz / rate_hz * np.arange(len(signal_uv)))
    return 2 * np.abs(window * turns @ (signal_uv - signal_uv.mean(axis=0))) / window.sum()


def mains_uv(signal_uv: Floats, rate_hz: float) -> tuple[int, Floats]:
    """Return the stronger of 50 and 60 Hz, and its rms. The chip's clock may be 2.5% off."""
    found = {}
    for mains_hz in (50, 60):
        near = np.linspace(0.975, 1.025, 25) * mains_hz
        found[mains_hz] = np.max([sine_uv(signal_uv, rate_hz, hz) for hz in near], axis=0) / 2**0.5
    return max(found.items(), key=lambda item: float(np.median(item[1])))


def square_uv(signal_uv: Floats) -> Floats:
    """Return half the step between a square wave's two levels."""
    low, high = np.percentile(signal_uv, [20, 80], axis=0)
    return (high - low) / 2


def impedance_ohm(signal_uv: Floats, rate_hz: float) -> Floats:
    """Return what the AC lead-off current flows through.

    The current is a square wave, so its fundamental peaks at 4/pi of it, less the sinc3 filter's
    loss. Below 250 Hz the samples are a Daisy's, each the mean of two conversions.
    """
    cycles = LEAD_OFF_HZ / max(rate_hz, 250)
    response = np.sinc(cycles) ** 3 * (np.cos(np.pi * cycles) if rate_hz < 250 else 1)
    return sine_uv(signal_uv, rate_hz, LEAD_OFF_HZ) / (4 / np.pi * _LEAD_OFF_UA * response)
