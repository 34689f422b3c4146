"""A guide for any model: the usual course of an answer, laid over what the model's rules expect.

Training starts from this and corrects it on held-out runs. Models without a guide run on it.
"""

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mubeta_edge.decoding.guide import LOTS, MAX_ROUND_HOPS, Guide
from mubeta_edge.decoding.model import Fis, FrontEnd, Model

Floats = NDArray[np.float64]

ROUNDS_S = (1.5, 3.0)
"""The length that suits most people, and another for training to try."""
SLOPE_OF_ONE_SD = math.sqrt(math.log2(math.e) / 2)
"""exp(-d² / 2) is 2 ** -(this * d)²."""

# How far imagery sets the rhythms apart from rest, as (seconds, share) after a round's start and
# after its end. It shows less when the last round's imagery is still fading.
_AFTER_REST = ((0.3, 0), (0.5, -0.3), (0.7, 0.6), (1, 1.1)), ((0.25, 0.9), (0.5, 0.7), (0.7, 0))
_AFTER_IMAGERY = ((0.7, 0), (1, 0.45)), ((0.25, 0.7), (0.75, 0.7), (1, 0))
_BETWEEN_COMMANDS = ((0.3, 0), (0.8, 1)), ((0.3, 1), (0.75, 0.5), (1, 0))
_LATE_S = 0.75
_LINGERS = 0.1
"""The share of one round's answer that is left in the next."""
_TAP_S = 0.25
_SLOW_SHARE, _SLOW_S = 0.25, 3.0
"""How much of an axis's variance wanders slowly, and how slowly."""
_TRUST = 0.8
"""Rules fit their own training runs better than new ones, so their centres are drawn in."""
_PULL = 0.5
"""Re-centring takes away this much of the mean of a wearer who is following prompts."""
_REJECT_COST = 14


def guide_of(model: Model) -> Guide:
    """Return the guide that training fitted, or else the usual one."""
    if model.guide:
        return model.guide
    hop_s = model.hop / model.rate_hz
    if model.recipe == "switch":  # it answers when the imagery has stopped
        return usual_guide(model.front, model.fis, hop_s, ROUNDS_S[1], late_s=2.5)
    return usual_guide(model.front, model.fis, hop_s, ROUNDS_S[0])


def usual_guide(
    front: FrontEnd, fis: Fis, hop_s: float, round_s: float, late_s: float = 0
) -> Guide:
    """The weights are the least-squares ones for a band power whose window blurs the answer."""
    inputs, means, sds = _expected(fis)
    count, round_hops = len(means), min(max(round(round_s / hop_s), 1), MAX_ROUND_HOPS)
    round_s, window_s = round_hops * hop_s, max(f.hops for f in front.features) * hop_s
    last = min(max(round((round_s + _LATE_S + late_s) / hop_s), 1), 2 * MAX_ROUND_HOPS)
    taps = np.arange(last, -1, -max(round(_TAP_S / hop_s), 1, last // 32))[::-1]
    times_s = taps * hop_s - late_s
    apart_s = np.abs(times_s[:, None] - times_s)
    noise = (1 - _SLOW_SHARE) * np.maximum(1 - apart_s / window_s, 0) + 0.05 * np.eye(len(taps))
    noise += _SLOW_SHARE * np.exp(-apart_s / _SLOW_S)

    def seen(course: Any) -> Floats:
        """Return the course's mean over each tap's window."""
        at_s, shares = np.transpose([*course[0], *((round_s + s, share) for s, share in course[1])])
        within_s = times_s[:, None] - np.linspace(0, window_s, 16)
        return np.interp(within_s, at_s, shares).mean(axis=1)

    chances = even_chances(count)
    mean, recentred = np.array(chances) / LOTS @ means, any(axis.rate_q20 for axis in fis.axes)
    weights, centres = np.zeros((count, len(sds), len(taps))), np.zeros((count, count, len(sds)))
    for before, n in np.ndindex(count, len(sds)):
        choice = inputs == "axes" and n > 0
        now = seen(_BETWEEN_COMMANDS if choice else _AFTER_IMAGERY if before else _AFTER_REST)
        own = np.linalg.solve(noise, now + 1e-6)
        weights[before, n] = own = (own / np.sqrt(own @ noise @ own)).round(3)
        away = means[:, n] - means[0, n]
        idle = means[0, n] - _PULL * (mean[n] - means[0, n]) * recentred
        centres[before, :, n] = own @ now * away + own.sum() * (idle + _LINGERS * away[before])
    return Guide(
        fis.classes,
        round_hops,
        (chances,) * count,
        inputs,
        tuple(taps.tolist()),
        q16(weights),
        q16(centres),
        q16(SLOPE_OF_ONE_SD / sds),
        q16(mean),
        _REJECT_COST << 16,
    )


def even_chances(count: int) -> tuple[int, ...]:
    """Rest gets nearly half of the lots, since it is most people's most telling answer."""
    each = (LOTS // 2 if count == 2 else LOTS * 9 // 16) // (count - 1)
    return (LOTS - each * (count - 1), *[each] * (count - 1))


def q16(values: ArrayLike) -> Any:
    """Return a table of any depth as tuples of Q16 numbers."""
    values = np.asarray(values)
    return (
        tuple(map(q16, values)) if values.ndim else round(float(values.clip(-1024, 1024)) * 2**16)
    )


def _expected(fis: Fis) -> tuple[Literal["axes", "scores"], Floats, Floats]:
    """Return the inputs to use, each class's mean on them, and their spread within a class."""
    count, rules = len(fis.classes), sorted(fis.rules, key=lambda rule: rule.label)
    if fis.axes and [rule.label for rule in rules] == list(range(count)):
        low, high, below, above = np.array([r.terms_q16 for r in rules]).transpose(2, 0, 1) / 2**16
        if (low == high).all() and (below * above).all():
            return "axes", low[0] + _TRUST * (low - low[0]), SLOPE_OF_ONE_SD / below.mean(axis=0)
    return "scores", 0.25 + 0.3 * np.eye(count)[:, 1:], np.full(count - 1, 0.25)
