"""The second-order filters of the default training, as `scipy.signal` would make and run them.

Importing `scipy.signal` takes longer than all the rest of a training. A section is a row
b0, b1, b2, 1, a1, a2.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dtbtrs

Floats = NDArray[np.float64]


def band_pass(low_hz: float, high_hz: float, rate_hz: float) -> Floats:
    """Return the two sections of a Butterworth band, each at any gain, the sharper one last."""
    if not 0 < low_hz < high_hz < rate_hz / 2:
        raise ValueError(f"there is no band {low_hz:g}-{high_hz:g} Hz at {rate_hz:g} Hz")
    low, high = np.tan(np.pi * np.array([low_hz, high_hz]) / rate_hz)
    middle = np.exp(0.75j * np.pi) * (high - low) / 2
    analogue = middle + np.array([1, -1]) * np.sqrt(middle**2 - low * high)
    poles = sorted((1 + analogue) / (1 - analogue), key=abs)
    zero = 1 if poles[1].real > 0 else -1  # the sharper section takes the zeros nearest to it
    pairs = zip((-zero, zero), poles, strict=True)
    return np.array([[1, -2 * z, 1, 1, -2 * p.real, abs(p) ** 2] for z, p in pairs])


def notch(hz: float, width_hz: float, rate_hz: float) -> Floats:
    gain = 1 / (1 + np.tan(np.pi * width_hz / rate_hz))
    middle = -2 * gain * np.cos(2 * np.pi * hz / rate_hz)
    return np.array([gain, middle, gain, 1, middle, 2 * gain - 1])


def filtered(sections: Floats, samples: Floats) -> Floats:
    """Filter along the last axis. A section's feedback is a banded triangular system."""
    rows = samples.reshape(-1, samples.shape[-1])
    for b0, b1, b2, *feedback in sections:
        fed = b0 * rows
        fed[:, 1:] += b1 * rows[:, :-1]
        fed[:, 2:] += b2 * rows[:, :-2]
        system = np.tile(feedback, (rows.shape[1], 1)).T
        rows = dtbtrs(system, fed.T, uplo="L", diag="U", overwrite_b=True)[0].T
    return rows.reshape(samples.shape)
