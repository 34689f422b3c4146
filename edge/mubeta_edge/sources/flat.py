"""What a flat channel is, for the edge, the doctor, `info` and training alike.

It spans no more than `flat_uv` in each of three steps running. A step is a sixteenth of a second.
"""

import math

import numpy as np
from numpy.typing import NDArray

from mubeta_edge.base.units import COUNT_UV

FLAT_HOPS = 3
_FLAT_UV = 0.75
"""At 250 Hz an ADS1299 with its input shorted spans about 0.5 µV in a step."""


def flat_uv(rate_hz: float) -> float:
    """An amplifier's own noise grows with the root of its rate."""
    return _FLAT_UV * math.sqrt(max(rate_hz / 250, 1))


def flat_counts(rate_hz: float) -> int:
    """Return a model's `flat_counts`."""
    return round(flat_uv(rate_hz) / COUNT_UV)


def goes_flat(samples_uv: NDArray[np.float64], rate_hz: float) -> NDArray[np.bool_]:
    """Say for each row, whose last axis is time, whether it is flat anywhere."""
    *shape, length = samples_uv.shape
    hop = min(max(round(rate_hz / 16), 2), length)
    steps = samples_uv[..., : length // hop * hop].reshape(*shape, -1, hop)
    still = np.ptp(steps, axis=-1) <= flat_uv(rate_hz)
    runs = np.lib.stride_tricks.sliding_window_view(still, min(FLAT_HOPS, length // hop), axis=-1)
    return np.asarray(runs.all(axis=-1).any(axis=-1))
