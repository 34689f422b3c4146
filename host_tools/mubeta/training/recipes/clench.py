"""The recipe `clench`: the jaw's muscles, seen as power above the brain's rhythms.

Each electrode that shows the clench is an axis, and each rule asks that two of them be high
together. So a clench on one side is enough, and one noisy electrode is not.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mubeta.base.trials import Band, Floats
from mubeta.evaluation.metrics import tally
from mubeta.evaluation.trace import Trace, trace
from mubeta.recordings.recording import Recording
from mubeta.training import quantise, rules
from mubeta.training.design import Mixture, Power
from mubeta.training.quantise import q
from mubeta.training.signal_limits import measure_limits
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.units import LIMIT_COUNTS
from mubeta_edge.decoding.decision import IDLE, JAW
from mubeta_edge.decoding.guide import Guide
from mubeta_edge.decoding.model import Clench, Fis, FrontEnd, Rule, Trigger

FALSE_PER_MIN = 0.2
FEWEST_CUES = 3
_LEAST_REST_HOPS = 24
_LATE_S = 0.5
_FOLDS = 5
_BANDS_HZ = ((30, 55), (65, 110))
"""The second is used where the rate allows."""
_WINDOW_HOPS = 2
_SUSTAINED_HOPS = 5
"""Longer than a knock on the headset lasts."""
_MOST_AXES = 6
# Levels are log2 of the power over that at rest, so 2 is twice the amplitude.
_LEAST_RISE = 1.5
_MOST_RISE = 9.0
"""A hard clench in training must not hide a gentler one later."""
_SHARES = (0.5, 0.6, 0.7, 0.8)
"""Of the rise: the levels tried, until the budget is kept."""
_SOFT = 0.5
"""A rule fits fully this far above its level."""
_REJECT_COST = 4.0
_RECENTRE_S, _LONGEST_HOLD_S, _START_S = 30, 20, 5
_SMOOTHING_S, _THRESHOLD, _RELEASE, _REFRACTORY_S = 0.08, 0.4, 0.3, 0.75
_ROUND_S, _REACTION_S = 1.125, 0.75
"""From a cue to the command, `_REACTION_S` is as slow as a plain round allows for."""


def fit_clench(
    runs: Sequence[Recording], false_per_min: float
) -> tuple[Clench, list[Trace], list[str]]:
    """Learn from runs whose cues are all `jaw`. Also return held-out traces, and notes."""
    if (cues := sum(len(run.events) for run in runs)) < FEWEST_CUES:
        raise InputError(
            f"the clench needs at least {FEWEST_CUES} cues named {JAW} and has {cues}; record "
            f"them with `mubeta record --classes {JAW}`, or map events with --classes EVENT={JAW}"
        )
    front = _front_end(runs)
    seen = [trace(front, Fis(), run) for run in runs]
    parts = _parts(runs, min(cues, _FOLDS))
    held_out = []
    for fold in range(min(cues, _FOLDS)):
        # A fold may have lost the only clear clenches. Its own then count as missed.
        found = _fit(front, runs, seen, [p for p in parts if p.fold != fold], false_per_min)[0]
        held_out += _traces(found, runs, [part for part in parts if part.fold == fold])
    found, shown = _fit(front, runs, seen, parts, false_per_min)
    if not shown:
        raise InputError(
            f"no electrode shows the clenches at {2 ** (_LEAST_RISE / 2):.1f} times its resting "
            "amplitude; clench harder, check the contacts, or put an electrode nearer the temple"
        )
    notes = [f"The clench shows at {', '.join(shown)}."]
    if len(shown) == 1:
        notes.append("With only one electrode, a poor contact there passes for a clench.")
    return found, held_out, notes


def guide(traces: Sequence[Trace], trigger: Trigger) -> Guide:
    """Return short rounds, judged by the scores near their end: later for a slower wearer."""
    hop_s, latency_s = traces[0].step_s, np.median(tally(traces, trigger).latencies_s or [0])
    middle = round((_ROUND_S + min(max(latency_s - _REACTION_S, 0), _ROUND_S)) / hop_s)
    taps = tuple(range(middle - 2, middle + 3))
    centres = ((q(0.1),), (q(0.85),))
    chances = ((128, 128), (152, 104))  # a clench is less often asked for again, since it tires
    return Guide(
        (IDLE, JAW),
        round(_ROUND_S / hop_s),
        chances,
        "scores",
        taps,
        (((q(1 / len(taps)),) * len(taps),),) * 2,
        (centres,) * 2,
        (q(3.5),),
        (q(0.45),),
        q(5),
    )


class _Part(NamedTuple):
    """A stretch of a run, and the fold that holds it out."""

    fold: int
    run: int
    start_s: float
    stop_s: float


def _parts(runs: Sequence[Recording], folds: int) -> list[_Part]:
    """Hold out neighbouring cues together, each with half the pause on either side."""
    parts, done, cues = [], 0, sum(len(run.events) for run in runs)
    for n, run in enumerate(runs):
        if run.events:
            middles_s = [
                (a.onset_s + a.duration_s + b.onset_s) / 2 for a, b in pairwise(run.events)
            ]
            owners = [(done + k) * folds // cues for k in range(len(run.events))]
            done += len(run.events)
        else:
            middles_s = [run.duration_s * k / folds for k in range(1, folds)]
            owners = list(range(folds))
        for fold in sorted(set(owners)):
            first, edges_s = owners.index(fold), [0, *middles_s, math.inf]
            parts.append(_Part(fold, n, edges_s[first], edges_s[first + owners.count(fold)]))
    return parts


def _traces(found: Clench, runs: Sequence[Recording], parts: Sequence[_Part]) -> list[Trace]:
    whole = {n: trace(found.front, found.fis, runs[n]) for n in {part.run for part in parts}}
    return [whole[part.run].between(part.start_s, part.stop_s) for part in parts]


def _front_end(runs: Sequence[Recording]) -> FrontEnd:
    """Every electrode in each band. Muscle is the signal here, so nothing is too loud."""
    limits, rate_hz, channels = measure_limits(runs), runs[0].rate_hz, runs[0].channels
    edges_hz = [(low, min(high, 0.45 * rate_hz)) for low, high in _BANDS_HZ]
    bands = [Band.butterworth(low, high, rate_hz) for low, high in edges_hz if high - low >= 6]
    window_s = _WINDOW_HOPS * limits.hop / rate_hz
    powers = [
        Power(f"{band} at {name}", row[None], band, window_s, about={"pattern": row.tolist()})
        for band in bands
        for name, row in zip(channels, np.eye(len(channels)), strict=True)
    ]
    front = quantise.front_end(powers, rate_hz, limits.hop)
    return replace(limits, banks=front.banks, features=front.features, swing_counts=LIMIT_COUNTS)


def _fit(
    front: FrontEnd,
    runs: Sequence[Recording],
    seen: Sequence[Trace],
    parts: Sequence[_Part],
    false_per_min: float,
) -> tuple[Clench, list[str]]:
    """Return a decoder learnt from these parts, and the electrodes that it listens to."""
    channels, step_s = runs[0].channels, seen[0].step_s
    rest, clenches = _levels(seen, parts)
    origin = np.median(rest, axis=0)
    # The upper quartile, since an electrode may show only the clenches on its own side.
    rises = np.quantile(clenches - origin, 0.75, axis=0).reshape(-1, len(channels))
    weights = np.maximum(rises, 1e-3) / (rest.std(axis=0).reshape(rises.shape) + 0.1) ** 2
    weights /= weights.sum(axis=0)
    rise = (weights * rises).sum(axis=0)
    least = max(_LEAST_RISE, min(np.sort(rise)[-2:][0], _MOST_RISE) / 2)
    spread = (rest.reshape(-1, *rises.shape) * weights).sum(axis=1).std(axis=0) + 0.1
    clearest = [n for n in np.argsort(-rise / spread).tolist() if rise[n] >= least]
    used = sorted(clearest[:_MOST_AXES])

    labels = np.repeat([0, 1], [len(rest), len(clenches)])
    front = rules.centred(front, np.vstack([rest, clenches]), labels, (IDLE, JAW), origin)
    own = (weights * (np.arange(len(channels)) == n) for n in used)
    axes = tuple(
        rules.axis(Mixture(f"muscle at {channels[n]}", row.ravel()), step_s / _RECENTRE_S, (0, 0))
        for n, row in zip(used, own, strict=True)
    )
    hold_hops, start_hops = round(_LONGEST_HOLD_S / step_s), round(_START_S / step_s)
    fis = Fis((IDLE, JAW), axes, (), q(_REJECT_COST), q(0.5), hold_hops, start_hops)
    smoothing_q16, refractory_hops = q(step_s / _SMOOTHING_S), round(_REFRACTORY_S / step_s)
    trigger = Trigger(q(_THRESHOLD), q(_RELEASE), smoothing_q16, _SUSTAINED_HOPS, refractory_hops)

    tried = []
    for share in _SHARES:
        levels = share * np.minimum(rise[used], _MOST_RISE)
        found = Clench(front, replace(fis, rules=_rules(levels)), trigger)
        result = tally(_traces(found, runs, parts), trigger)
        excess = max(result.false - false_per_min * result.idle_s / 60, 0)
        tried.append((excess + result.cues - result.hits, found))
        if not excess:
            break
    return min(tried, key=lambda pair: pair[0])[1], [channels[n] for n in used]


def _levels(seen: Sequence[Trace], parts: Sequence[_Part]) -> tuple[Floats, Floats]:
    """Return the features at rest, and for each cue during its clench, which may be shorter."""
    rest, answers = [], []
    for part in parts:
        own = seen[part.run]
        rows = own.rows(part.start_s, part.stop_s)
        rest.append(own.features[rows][own.idle()[rows]] / 2**16)
        cues = (cue for cue in own.cues if part.start_s <= cue.onset_s < part.stop_s)
        spans = (
            own.rows(start_s, start_s + duration_s + _LATE_S) for start_s, duration_s, _ in cues
        )
        answers += [own.features[rows][own.clean[rows]] / 2**16 for rows in spans]
    resting, clenches = np.vstack(rest), []
    answers = [levels for levels in answers if len(levels) >= _SUSTAINED_HOPS]
    if len(resting) < _LEAST_REST_HOPS or not answers:
        raise InputError(
            "too little of the clenches, or of the rest between them, is free of gaps and of flat "
            "or railed channels; leave pauses of 3 s, and see `mubeta info`"
        )
    for levels in answers:
        windows = sliding_window_view(levels, _SUSTAINED_HOPS, axis=0)
        loudness = (windows.sum(axis=1) - np.median(resting.sum(axis=1))).min(axis=1)
        loud = loudness >= min(loudness.max(), loudness.max() / 2)
        clenches.append(np.median(windows[loud], axis=(0, 2)))
    return resting, np.array(clenches)


def _rules(levels: Floats) -> tuple[Rule, ...]:
    """One rule for each pair of axes. With both at their levels, it ties with idle."""
    together = min(len(levels), 2)
    slope_q16 = q(math.sqrt(_REJECT_COST / max(together, 1)) / _SOFT)
    high = [(q(level + _SOFT),) * 2 + (slope_q16, 0) for level in levels]
    return tuple(
        Rule(1, tuple(term if n in pair else (0, 0, 0, 0) for n, term in enumerate(high)))
        for pair in combinations(range(len(levels)), together)
        if pair
    )
