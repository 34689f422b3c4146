"""A model made by hand, and the signal it understands, for checks that need no training.

A 10 Hz sine on C3, Cz and C4 stands for the mu rhythm. When C4's drops the model says left,
when C3's drops right, and when Cz's drops feet. It says nothing about any person.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mubeta_edge.base.montage import DEFAULT_CHANNELS, DEFAULT_RATE_HZ, locate
from mubeta_edge.base.units import COUNT_UV
from mubeta_edge.decoding.decision import IDLE
from mubeta_edge.decoding.model import (
    Axis,
    Bank,
    Feature,
    Fis,
    FrontEnd,
    Grade,
    Model,
    Rule,
    Trigger,
)

MU_HZ = 10.0
STEADY_UV, DROPPED_UV = 20.0, 5.0
SITES = {"left": "C4", "right": "C3", "feet": "Cz"}
_BANDWIDTH_HZ = 5.0
_WINDOW_HOPS = 8


def reference_model(
    rate_hz: float = DEFAULT_RATE_HZ,
    channels: Sequence[str] = DEFAULT_CHANNELS,
    grade: Grade = "drive",
) -> Model:
    """Return the model. Each axis is one site's log2 power, 0 when its sine is steady."""
    hop = round(rate_hz / 16)
    columns = locate(list(SITES.values()), channels, "the montage")
    weights = tuple(tuple((c == column) << 20 for c in range(len(channels))) for column in columns)
    band_hz = (MU_HZ - _BANDWIDTH_HZ / 2, MU_HZ + _BANDWIDTH_HZ / 2)
    steady_q4 = 16 * (STEADY_UV / COUNT_UV) ** 2 / 2 * hop * _WINDOW_HOPS
    features = tuple(
        Feature(f"{site} mu", 0, row, 1, _WINDOW_HOPS, mean_q16=_q16(math.log2(steady_q4)))
        for row, site in enumerate(SITES.values())
    )
    front = FrontEnd(
        hop,
        dc_shift=round(math.log2(rate_hz / 4)),
        banks=(Bank(band_hz, weights, (_resonator_q28(rate_hz),)),),
        features=features,
        swing_counts=round(1000 / COUNT_UV),
        settle_hops=4,
    )
    axes = tuple(
        Axis(feature.name, tuple(_q16(other is feature) for other in features))
        for feature in features
    )
    steady, dropped = (0, 0, _q16(1), 0), (_q16(-6), _q16(-3), _q16(1), _q16(1))
    rules = tuple(
        Rule(label, tuple(dropped if site == label else steady for site in (1, 2, 3)))
        for label in range(4)
    )
    fis = Fis((IDLE, *SITES), axes, rules, reject_cost_q16=_q16(6))
    trigger = Trigger(_q16(0.7), _q16(0.4), _q16(0.3), dwell_hops=2, refractory_hops=16)
    return Model(float(rate_hz), tuple(channels), front, fis, trigger, "reference", grade, True)


def reference_signal(
    model: Model, intent: str | None, start: int, samples: int
) -> NDArray[np.int32]:
    """Return counts, shaped (samples, channels), from sample index `start` on."""
    peak_uv = np.full(len(model.channels), STEADY_UV)
    if intent is not None:
        peak_uv[locate([SITES[intent]], model.channels, "the model")] = DROPPED_UV
    sine = np.sin(2 * np.pi * MU_HZ * np.arange(start, start + samples) / model.rate_hz)
    return np.rint(np.outer(sine, peak_uv) / COUNT_UV).astype(np.int32)


def _resonator_q28(rate_hz: float) -> tuple[int, int, int, int, int]:
    """A band-pass biquad with unit gain at MU_HZ."""
    angle = 2 * math.pi * MU_HZ / rate_hz
    alpha = math.sin(angle) * _BANDWIDTH_HZ / (2 * MU_HZ)
    b0, a1, a2 = (round(2**28 * c / (1 + alpha)) for c in (alpha, -2 * math.cos(angle), 1 - alpha))
    return b0, 0, -b0, a1, a2


def _q16(value: float) -> int:
    return round(value * 2**16)
