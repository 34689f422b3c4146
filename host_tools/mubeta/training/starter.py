"""A model for a wearer who has recorded nothing, made from other people's statistics.

It knows neither the wearer's amplitudes nor their usual muscle noise. Both are logarithms on its
axes, so the edge's re-centring finds them within seconds and needs no labels. A third axis is the
guard: when the power above the brain's rhythms leaves its running mean, no rule fires.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from mubeta.base.trials import Band, Floats, Trials
from mubeta.evaluation.replay import conform
from mubeta.evaluation.trace import trace
from mubeta.recordings.quality import keep_sound
from mubeta.recordings.recording import Recording
from mubeta.training import population, quantise, rules, spatial
from mubeta.training.design import Mixture, Power
from mubeta.training.population import BANDS_HZ, CLASSES
from mubeta.training.signal_limits import measure_limits, muscle_band
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import locate
from mubeta_edge.base.settings import check_range
from mubeta_edge.base.units import COUNT_UV
from mubeta_edge.choosing.default_guide import ROUNDS_S, usual_guide
from mubeta_edge.decoding.decision import SCORE_ONE
from mubeta_edge.decoding.model import Fis, FrontEnd, Model, Trigger
from mubeta_edge.sources.flat import flat_counts

RECIPE = "starter"
_QUESTIONS = {"imagery rather than idle": (-1, 0.5, 0.5), "right rather than left": (0, -1, 1)}
_APART = (1.1, 1.05)
"""How far apart each question's answers lie for a usual wearer, in SDs."""
_NOISE_BITS = np.array([1.6, 1.4])
"""The SD of each question's axis, when its weights have length 1."""
_SD = 1 / 3
"""On every axis. Re-centring moves at most 3 a step, so small units find a wearer sooner."""
_RECENTRE_S = (40.0, 60.0, 20.0)
_VOICE = ((0.4, 0.45, 1.0, 1.4, 1.8), (1.0,) * 5)
"""Each band's weight in each question. At rest, mu comes and goes far more than beta does."""
_FILTERS = 6
_WINDOW_S = 0.5
_MUSCLE_UV, _MUSCLE_SD_BITS = 8.0, 0.75
_SWING_UV = 500
_SHORTEST_REST_S = 20
_NEVER = Trigger(SCORE_ONE, SCORE_ONE, SCORE_ONE // 16, 2, 32)
"""Nobody has measured this wearer's false commands, so a bare command never fires."""
_NOTE = "It has learnt from other people only. It works with guided choice, and gives no commands."


def starter(
    channels: Sequence[str],
    rate_hz: float,
    rest: Recording | None = None,
    statistics: Path | None = None,
) -> Model:
    """Use those of the headset's `channels` that lie in rows FC, C and CP."""
    check_range("--rate", rate_hz, 80, 16000)
    try:
        locate(("C3", "C4"), channels, "the headset")
    except InputError as error:
        raise InputError(f"the starter needs electrodes at C3 and C4, and {error}") from error
    used = tuple(channels[n] for n in population.known(channels))
    unused = [name for name in channels if name not in used]
    notes = [_NOTE, *[f"Left out {', '.join(unused)}: not over the motor cortex."] * bool(unused)]
    if rest is not None:
        rest = _checked(rest, rate_hz, used)
    people = population.load(statistics or population.SHIPPED)
    powers, resting_uv2, weights = _features(people, used, rate_hz, rest)

    hop = quantise.hop_for(rate_hz)
    front = quantise.front_end(powers, rate_hz, hop)
    if rest is None:
        swing = round(_SWING_UV / COUNT_UV)
        front = replace(front, flat_counts=flat_counts(rate_hz), swing_counts=swing, settle_hops=4)
        means = np.log2(16 * hop * front.memory_hops * resting_uv2 / COUNT_UV**2)
    else:
        front = quantise.guarded(front, measure_limits([rest]))
        means = _resting_levels(front, rest)
    features = (
        replace(f, mean_q16=quantise.q(m)) for f, m in zip(front.features, means, strict=True)
    )
    front = replace(front, features=tuple(features))

    hop_s, names = hop / rate_hz, [*_QUESTIONS, "muscle"]
    axes = tuple(
        rules.axis(Mixture(name, own * _SD), hop_s / recentre_s, (0, 0))
        for name, own, recentre_s in zip(names, weights, _RECENTRE_S, strict=True)
    )
    imagery, side = _APART[0], _APART[1] / 2
    centres = _SD * np.array([[0, 0, 0], [imagery, -side, 0], [imagery, side, 0]])
    sds = np.full_like(centres, _SD)
    found = rules.rules_from(np.arange(len(CLASSES)), centres, centres, sds, sds)
    fis = Fis(CLASSES, axes, tuple(found), quantise.q(12), start_hops=1)
    about = {"notes": notes, "people": len(people.people)}
    guide = usual_guide(front, fis, hop_s, ROUNDS_S[0])
    return Model(float(rate_hz), used, front, fis, _NEVER, RECIPE, about=about, guide=guide)


def _features(
    people: population.Population, channels: tuple[str, ...], rate_hz: float, rest: Recording | None
) -> tuple[list[Power], Floats, Floats]:
    """Return the features, their usual power at rest, and each axis's weights."""
    none = np.empty(0, int)
    like = Trials(np.empty((0, 0, 0)), 0, none, none, CLASSES, rate_hz, channels, False)
    powers, resting, weights = [], [], []
    for n, edges_hz in enumerate(BANDS_HZ):
        band, (usual, places) = Band.butterworth(*edges_hz, rate_hz), people.changes(n, channels)
        own = usual if rest is None else _covariance(rest, band)
        for axis, question in enumerate(_QUESTIONS.values()):
            values, vectors = np.linalg.eigh(np.tensordot(question, places, 1))
            for k in np.argsort(-np.abs(values))[:_FILTERS]:
                filter_ = vectors[:, k] @ spatial.power(own, -0.5)
                powers.append(spatial.projected(filter_, own, band, like))
                resting.append(filter_ @ own @ filter_ / np.abs(filter_).max() ** 2)
                weights.append(values[k] * _VOICE[axis][n] * np.eye(3)[axis])
    scales = np.append(1 / _NOISE_BITS / np.linalg.norm(weights, axis=0)[:2], 0)
    weights = [row * scales for row in weights]
    for name, row in zip(channels, np.eye(len(channels)), strict=True):
        powers.append(Power(f"muscle at {name}", row[None], muscle_band(rate_hz), 0))
        resting.append(_MUSCLE_UV**2)
        weights.append(np.eye(3)[2] / len(channels) / _MUSCLE_SD_BITS)
    powers = [replace(power, window_s=_WINDOW_S) for power in spatial.numbered(powers)]
    return powers, np.array(resting), np.transpose(weights)


def _checked(rest: Recording, rate_hz: float, channels: tuple[str, ...]) -> Recording:
    rest = conform(rest, rate_hz, channels)
    if rest.duration_s < _SHORTEST_REST_S:
        raise InputError(f"{rest.name} lasts under {_SHORTEST_REST_S} s; record a minute of rest")
    if off := [name for name in channels if name not in keep_sound([rest])[0].channels]:
        raise InputError(
            f"{', '.join(off)} is flat or railed in {rest.name}; mend it and record again"
        )
    return rest


def _covariance(rest: Recording, band: Band) -> Floats:
    second = round(rest.rate_hz)
    filtered = band.apply(quantise.notched(rest.samples_uv, rest.rate_hz))
    pieces = np.array(np.split(filtered, range(second, filtered.shape[1], second), axis=1)[1:-1])
    return spatial.typical(pieces @ pieces.transpose(0, 2, 1) / second)


def _resting_levels(front: FrontEnd, rest: Recording) -> Floats:
    own = trace(front, Fis(), rest)
    if own.clean.mean() < 0.25:
        raise InputError(
            f"most of {rest.name} is gaps and artefacts; record another minute of rest"
        )
    return own.features[own.clean].mean(axis=0) / 2**16
