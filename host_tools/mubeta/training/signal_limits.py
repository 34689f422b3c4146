"""The limits of a clean signal, measured on the wearer."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mubeta.base.trials import Band
from mubeta.evaluation.trace import trace
from mubeta.recordings.recording import Recording
from mubeta.training import quantise
from mubeta.training.design import Power
from mubeta_edge.base.units import COUNT_UV, LIMIT_COUNTS
from mubeta_edge.decoding.model import Fis, FrontEnd
from mubeta_edge.sources.flat import flat_counts

_MUSCLE_HZ = (35, 70)
_LOUD = 16
"""Times the median energy above the brain's rhythms: a clenched jaw, or a knocked electrode."""
_QUIETEST_UV = 1.5
"""A file may have been low-passed, but a live headset is never quieter than this."""
_LEAST_SWING_UV = 150
"""A hard blink swings a forehead electrode further than this."""
_SWING_SDS = 8
_SETTLE_HOPS = 4


def muscle_band(rate_hz: float) -> Band:
    high_hz = min(_MUSCLE_HZ[1], 0.45 * rate_hz)
    return Band.butterworth(min(_MUSCLE_HZ[0], high_hz - 5), high_hz, rate_hz)


def measure_limits(runs: Sequence[Recording]) -> FrontEnd:
    """Return a front end that only watches for faults. It needs no labels."""
    rate_hz, channels = runs[0].rate_hz, runs[0].channels
    hop = quantise.hop_for(rate_hz)
    band = muscle_band(rate_hz)
    powers = [
        Power(name, row[None], band, hop / rate_hz)
        for name, row in zip(channels, np.eye(len(channels)), strict=True)
    ]
    front = quantise.front_end(powers, rate_hz, hop)
    energies = np.concatenate([trace(front, Fis(), run).features for run in runs])
    quietest_q4 = 16 * hop * (_QUIETEST_UV / COUNT_UV) ** 2
    usual_q4 = np.maximum(2 ** (np.median(energies, axis=0) / 2**16), quietest_q4)
    swing_uv = max(_LEAST_SWING_UV, _SWING_SDS * max(map(_usual_sd_uv, runs)))
    return replace(
        front,
        banks=(replace(front.banks[0], ceilings=quantise.table(_LOUD * usual_q4, 0)),),
        flat_counts=flat_counts(rate_hz),
        swing_counts=min(round(swing_uv / COUNT_UV), LIMIT_COUNTS),
        settle_hops=_SETTLE_HOPS,
    )


def _usual_sd_uv(run: Recording) -> float:
    """Return the median SD within a second, on the channel where it is largest."""
    second = round(run.rate_hz)
    whole = run.samples_uv.shape[1] // second * second
    rows = (quantise.notched(row[:whole], run.rate_hz) for row in run.samples_uv)
    return max(float(np.median(row.reshape(-1, second).std(axis=1))) for row in rows)
