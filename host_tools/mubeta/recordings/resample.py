"""Changing a recording's rate."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from mubeta.recordings.draft import check_size
from mubeta.recordings.recording import Gap, Recording

_LOBES = 16
_KAISER_BETA = 10.0


def resample(recording: Recording, rate_hz: float) -> Recording:
    """Return the recording at another rate, with its events and gaps at the same times."""
    if rate_hz == recording.rate_hz:
        return recording
    ratio = rate_hz / recording.rate_hz
    check_size(len(recording.channels), recording.samples_uv.shape[1] * ratio, rate_hz)
    samples_uv = np.stack([change_rate(row, ratio) for row in recording.samples_uv])
    gaps: list[Gap] = []
    for gap in recording.gaps:
        start = math.floor(gap.start * ratio)
        if gaps and start <= gaps[-1].stop:
            start = gaps.pop().start
        gaps.append(Gap(start, min(math.ceil(gap.stop * ratio), samples_uv.shape[1])))
    return replace(recording, samples_uv=samples_uv, rate_hz=rate_hz, gaps=tuple(gaps))


def change_rate(signal: NDArray[np.float64], ratio: float) -> NDArray[np.float64]:
    """Interpolate one channel with a windowed sinc, to `ratio` times as many samples.

    Each phase of the filter is scaled to pass DC exactly. In `scipy.signal.resample_poly` they
    differ by parts in ten thousand, which turns an electrode's offset and drift into tones.
    """
    up, down = Fraction(ratio).limit_denominator(max(4096, round(2 / ratio))).as_integer_ratio()
    cutoff = min(1.0, up / down)
    reach = math.ceil(_LOBES / cutoff)
    windows = sliding_window_view(
        np.pad(signal, reach, "reflect", reflect_type="odd"), 2 * reach + 1
    )
    result = np.empty(-(-len(signal) * up // down))
    firsts, remainders = np.divmod(np.arange(min(up, len(result))) * down, up)
    distance = np.arange(-reach, reach + 1) - remainders[:, None] / up
    taper = np.i0(_KAISER_BETA * np.sqrt(1 - (distance / (reach + 1)) ** 2))
    for phase, taps in enumerate(np.sinc(cutoff * distance) * taper):
        result[phase::up] = np.einsum("ij,j", windows[firsts[phase] :: down], taps / taps.sum())
    return result
