"""From a recipe's real numbers to the edge's integer tables."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mubeta.base import biquads
from mubeta.base.trials import Band, Floats
from mubeta.training.design import Power
from mubeta_edge.decoding.model import Bank, Biquads, Feature, FrontEnd

DECISIONS_PER_S = 16
MAINS_HZ = (50, 60)
_NOTCH_WIDTH_HZ = 12
"""Wide, so that a notch settles at once and still holds when the sample clock is a little off."""


def q(value: float, bits: int = 16) -> int:
    return round(float(value) * 2**bits)


def table(values: ArrayLike, bits: int = 16) -> tuple[int, ...]:
    return tuple(q(value, bits) for value in np.ravel(values))


def hop_for(rate_hz: float) -> int:
    return round(rate_hz / DECISIONS_PER_S)


def notches(rate_hz: float) -> Floats:
    """Both mains frequencies, always: a model then travels, and nobody has to choose."""
    seen_hz = (hz for hz in MAINS_HZ if hz < rate_hz / 2 - 1)
    return np.reshape([biquads.notch(hz, _NOTCH_WIDTH_HZ, rate_hz) for hz in seen_hz], (-1, 6))


def notched(samples_uv: Floats, rate_hz: float) -> Floats:
    """Return what a recipe should learn from: the signal as the edge's projections see it."""
    return Band(0, rate_hz / 2, tuple(map(tuple, notches(rate_hz)))).apply(samples_uv)


def bank(band: Band, weights: Floats) -> Bank:
    """`weights` lie within ±1."""
    band_hz = (round(float(band.low_hz), 2), round(float(band.high_hz), 2))
    rows = tuple(table(row, 20) for row in weights)
    return Bank(band_hz, rows, _biquads(band.sections), table(band.taps, 28))


def front_end(powers: Sequence[Power], rate_hz: float, hop: int) -> FrontEnd:
    """Return a front end that computes the features and has no limits."""
    rows: dict[Band, list[Floats]] = {}
    features = []
    for power in powers:
        own = rows.setdefault(power.band, [])
        hops, lag_hops = (round(s * rate_hz / hop) for s in (power.window_s, power.lag_s))
        place = (list(rows).index(power.band), len(own), len(power.weights))
        features.append(Feature(power.name, *place, max(hops, 1), lag_hops, about=power.about))
        # The scale only adds a constant to the logarithm, so use the whole range.
        own.extend(power.weights / np.abs(power.weights).max())
    return FrontEnd(
        hop,
        dc_shift=round(math.log2(rate_hz / 4)),
        banks=tuple(bank(band, np.array(weights)) for band, weights in rows.items()),
        features=tuple(features),
        notches_q28=_biquads(notches(rate_hz)),
    )


def guarded(front: FrontEnd, limits: FrontEnd) -> FrontEnd:
    """Return `limits`'s limits around `front`'s features."""
    return replace(limits, banks=front.banks + limits.banks, features=front.features)


def _biquads(sections: ArrayLike) -> Biquads:
    return tuple(
        (q(b0, 28), q(b1, 28), q(b2, 28), q(a1, 28), q(a2, 28))
        for b0, b1, b2, _, a1, a2 in np.reshape(sections, (-1, 6))
    )
