"""A decoder's figures as plain data: each with a 95% interval and what chance would give."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from mubeta.evaluation.metrics import Tally, bits_per_trial, choices, imagining, tally
from mubeta.evaluation.roc import Roc
from mubeta.evaluation.trace import Trace
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.decision import IDLE, JAW, SCORE_ONE
from mubeta_edge.decoding.model import Trigger

Figures = dict[str, Any]
Figure = dict[str, float | None]

FAR = 0.1
AREA_TO_FAR = 0.2
STOP_WITHIN_S = 1.5
_TAIL = 0.025
_RESAMPLES = 200
_TIMELINE_S, _TIMELINE_STRIDE = 120, 4


def figures(
    traces: Sequence[Trace], trigger: Trigger, crossed: bool = False, searched: bool = False
) -> Figures:
    """A missing figure is None.

    `crossed` says that the traces come from cross-validation, and `searched` that the trigger was
    picked for the grade that it earns on them.
    """
    classes, result = traces[0].classes, tally(traces, trigger)
    commands, confusion = len(classes) - 1, choices(traces)
    random = np.random.default_rng(0)
    roc = Roc(traces)
    curves = [roc.curve(random) for _ in range(_RESAMPLES)] if roc.defined else []
    z = _choice_z(confusion) if commands > 1 else _detection_z(traces)
    found: Figures = {
        "classes": list(classes),
        "cues": result.cues,
        "idle_min": round(result.idle_s / 60, 2),
        "clean_share": round(float(np.concatenate([own.clean for own in traces]).mean()), 3),
        # Each fold's decoder learnt from the other folds' cues, so their luck is shared. That
        # can double the variance of the total.
        "p_value": round(float(special.ndtr(-z / (math.sqrt(2) if crossed else 1))), 5),
        "accuracy": _accuracy(confusion) if commands > 1 else None,
        "confusion": confusion.tolist(),
        "tar": _resampled(roc.curve().tar(FAR), [c.tar(FAR) for c in curves], FAR)
        if curves
        else None,
        "roc_area": _resampled(
            roc.curve().area(AREA_TO_FAR), [c.area(AREA_TO_FAR) for c in curves], AREA_TO_FAR / 2
        )
        if curves
        else None,
        **command_figures(result, searched),
        "latency_s": _latency(result, random),
        "bits_per_min": _bit_rate(result, random),
        "answers": result.answers.tolist(),
        "roc": roc.curve().points() if curves else [],
        "timeline": _timeline(max(traces, key=lambda own: len(own.cues)), trigger),
    }
    if classes == (IDLE, JAW):  # there is no other command to mistake it for
        found |= {"wrong": _figure(0, 0, 0, 0), "clench_stop": clench_stop(traces, trigger)}
    return found


def clench_stop(traces: Sequence[Trace], trigger: Trigger) -> Figure | None:
    """Return the share of cues answered soon enough for a stop, with reaction time included."""
    result = tally(traces, trigger)
    if not result.cues:
        return None
    in_time = sum(latency_s <= STOP_WITHIN_S for latency_s in result.latencies_s)
    false_per_s = result.false / result.idle_s if result.idle_s else 0
    chance = -math.expm1(-false_per_s * STOP_WITHIN_S)
    found = _figure(in_time / result.cues, *wilson(in_time, result.cues), chance)
    return found | {"trials": result.cues, "within_s": STOP_WITHIN_S}


def command_figures(result: Tally, searched: bool = False) -> Figures:
    """Return the figures that a grade's bars apply to.

    Raising a threshold lowers hits and errors alike. So however many thresholds a search tries,
    luck has only two ways to pass a wrong one: the highest that has too many errors, or the lowest
    that has too few hits. Each gets half the risk.
    """
    tail = _TAIL / 2 if searched else _TAIL
    # Chance fires as often as the decoder did, but at any time and any command.
    minutes = (result.idle_s + result.cued_s) / 60
    fired_per_min = result.answers[:, 1:].sum() / minutes if minutes else 0.0
    answered = -math.expm1(-fired_per_min * result.cued_s / 60 / max(result.cues, 1))
    commands = len(result.answers) - 1
    wrongly = answered * (1 - 1 / commands)
    return {
        "hit": _share(result.hits, result.cues, answered / commands, tail),
        "wrong": _share(result.wrong, result.cues, wrongly, tail),
        "wrong_per_min": _rate(
            result.wrong, minutes, wrongly * result.cues / minutes if minutes else 0, tail
        ),
        "false_per_min": _rate(result.false, result.idle_s / 60, fired_per_min, tail),
    }


@contextlib.contextmanager
def as_stored() -> Iterator[None]:
    """The edge ignores a model's figures, so its loader lets damaged ones through."""
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"the model's figures are damaged ({error!r:.60}); train it again"
        ) from error


def _figure(value: float, low: float, high: float, chance: float | None) -> Figure:
    numbers = {"value": value, "low": low, "high": high, "chance": chance}
    return {key: None if n is None else round(float(n), 3) for key, n in numbers.items()}


def _resampled(value: float, again: Sequence[float], chance: float | None) -> Figure:
    low, high = np.quantile(again, (_TAIL, 1 - _TAIL))
    return _figure(value, min(low, value), max(high, value), chance)


def _share(count: float, total: float, chance: float, tail: float = _TAIL) -> Figure | None:
    return _figure(count / total, *wilson(count, total, tail), chance) if total else None


def wilson(count: float, total: float, tail: float = _TAIL) -> tuple[float, float]:
    """Return the interval of a share."""
    z2 = special.ndtri(1 - tail) ** 2
    reach = math.sqrt(z2 * (count * (total - count) / total + z2 / 4))
    low, high = ((count + z2 / 2 + side * reach) / (total + z2) for side in (-1, 1))
    return max(low, 0), high


def _rate(count: int, minutes: float, chance: float, tail: float) -> Figure | None:
    """The exact Poisson interval."""
    if not minutes:
        return None
    low = special.gammaincinv(count, tail) if count else 0
    high = special.gammaincinv(count + 1, 1 - tail)
    return _figure(count / minutes, low / minutes, high / minutes, chance)


def _balanced(confusion: NDArray[np.int64]) -> tuple[float, float]:
    """Return the mean of the cued classes' recalls, and as how many cues it counts."""
    totals = confusion.sum(axis=1)
    if (cued := totals > 0).sum() < 2:
        return 0.0, 0.0
    recalls = confusion.diagonal()[cued] / totals[cued]
    return float(recalls.mean()), float(cued.sum() ** 2 / (1 / totals[cued]).sum())


def _accuracy(confusion: NDArray[np.int64]) -> Figure | None:
    accuracy, cues = _balanced(confusion)
    return _share(accuracy * cues, cues, 1 / len(confusion))


def _choice_z(confusion: NDArray[np.int64]) -> float:
    accuracy, cues = _balanced(confusion)
    chance = 1 / max(int(np.count_nonzero(confusion.sum(axis=1))), 2)
    return (accuracy - chance) * math.sqrt(cues / (chance * (1 - chance)))


def _detection_z(traces: Sequence[Trace]) -> float:
    """With one command, rank each cue's mean score among those of idle stretches (Mann-Whitney)."""
    cued, idle = [], []
    lengths = [rows.stop - rows.start for own in traces for rows in imagining(own)]
    length = max(int(np.median(lengths or [1])), round(1 / traces[0].step_s))
    for own in traces:
        score = own.scores[:, 1]
        cued += [score[rows].mean() for rows in imagining(own) if own.clean[rows].any()]
        rest = score[own.idle()]
        idle += rest[: len(rest) // length * length].reshape(-1, length).mean(axis=1).tolist()
    if not (cued and idle):
        return 0.0
    below = sum(np.searchsorted(np.sort(idle), cued, side).sum() for side in ("left", "right")) / 2
    pairs = len(cued) * len(idle)
    return (below - pairs / 2) / math.sqrt(pairs * (len(cued) + len(idle) + 1) / 12)


def _latency(result: Tally, random: np.random.Generator) -> Figure | None:
    if not (latencies_s := result.latencies_s):
        return None
    again = np.median(random.choice(latencies_s, (_RESAMPLES, len(latencies_s))), axis=1)
    return _resampled(float(np.median(latencies_s)), again.tolist(), None)


def _bit_rate(result: Tally, random: np.random.Generator) -> Figure | None:
    """Cut the idle time into slots as long as a cue, and count each as a trial of its own class."""
    if not result.cues:
        return None
    slot_s = result.cued_s / result.cues
    answers = result.answers.copy()
    answers[0, 0] = max(round(result.idle_s / slot_s) - result.false, 0)
    totals = answers.sum(axis=1)

    def rates(shares: NDArray[np.float64]) -> list[float]:
        drawn = random.multinomial(totals, shares, (_RESAMPLES, len(totals)))
        return [bits_per_trial(table) * 60 / slot_s for table in drawn]

    chance = float(np.mean(rates(answers.sum(axis=0) / answers.sum())))
    again = rates(answers / np.maximum(totals, 1)[:, None])
    return _resampled(bits_per_trial(answers) * 60 / slot_s, again, chance)


def _timeline(own: Trace, trigger: Trigger) -> dict[str, Any]:
    """Return the start of one run, to draw: evidence in percent for each command."""
    start_s = float(own.times_s[0]) if len(own.times_s) else 0.0
    own = own.between(start_s, start_s + _TIMELINE_S)
    evidence = own.evidence(trigger.smoothing_q16)[::_TIMELINE_STRIDE, 1:]
    fired = own.fired(trigger)
    return {
        "times_s": own.times_s[::_TIMELINE_STRIDE].round(2).tolist(),
        "evidence_percent": np.rint(evidence.T * (100 / SCORE_ONE)).astype(int).tolist(),
        "cues": [[round(cue.onset_s, 2), round(cue.duration_s, 2), cue.name] for cue in own.cues],
        "commands": [
            [round(float(own.times_s[n]), 2), own.classes[fired[n]]] for n in np.flatnonzero(fired)
        ],
    }
