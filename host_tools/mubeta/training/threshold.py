"""Choosing the trigger: within a budget of false commands, or for the best grade."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from mubeta.evaluation.figures import command_figures
from mubeta.evaluation.grade import grade_by_bars
from mubeta.evaluation.metrics import tally
from mubeta.evaluation.trace import Trace
from mubeta.training.quantise import q
from mubeta_edge.decoding.decision import SCORE_ONE
from mubeta_edge.decoding.model import GRADES, Trigger

FALSE_PER_MIN = 1.0
"""The budget wherever none is given or searched for."""
_STRICTER_PER_MIN = (0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1)
_PATIENT_S, _QUICK_S = 1.0, 0.3
"""Time constants of the evidence."""
_CLEAR_CONTROL = 0.8
_DWELL_HOPS = 2
_REFRACTORY_S = 2.0
_START_S = 4.0
_RELEASE = 0.4
_MARGIN = 0.8
_TAIL_COMMANDS = 5
_LOGIT_STEP = 0.1


class OperatingPoint(NamedTuple):
    trigger: Trigger
    false_per_min: float
    """The budget that the trigger keeps to."""
    searched: bool = False


def operating_point(traces: Sequence[Trace], false_per_min: float | None) -> OperatingPoint:
    """Keep to the budget. Given none, take the loosest of those that earn the best grade."""
    if false_per_min is not None:
        return OperatingPoint(choose_trigger(traces, false_per_min), false_per_min)
    # One smoothing for all, since the allowance for the search supposes that only the level moves.
    thresholds = _thresholds_for(traces, FALSE_PER_MIN)
    budgets = (FALSE_PER_MIN, *_STRICTER_PER_MIN)

    def rank(point: OperatingPoint) -> int:
        found = command_figures(tally(traces, point.trigger), searched=True)
        return GRADES.index(grade_by_bars(found))

    return max((OperatingPoint(thresholds.within(n), n, True) for n in budgets), key=rank)


def choose_trigger(traces: Sequence[Trace], false_per_min: float) -> Trigger:
    """Return the trigger for a budget. `traces` come from decoders that never saw them."""
    return _thresholds_for(traces, false_per_min).within(false_per_min)


def _thresholds_for(traces: Sequence[Trace], false_per_min: float) -> "_Thresholds":
    """Answer quickly if that loses no hit and spares half the budget."""
    patient = _Thresholds(traces, _PATIENT_S)
    result = tally(traces, patient.within(false_per_min))
    if result.hits < _CLEAR_CONTROL * result.cues:
        return patient
    quick = _Thresholds(traces, _QUICK_S)
    other = tally(traces, quick.within(false_per_min))
    as_good = other.hits - other.wrong >= result.hits - result.wrong
    return quick if as_good and other.false <= false_per_min * other.idle_s / 120 else patient


class _Thresholds:
    """The triggers of one smoothing, named by the logit of their threshold."""

    def __init__(self, traces: Sequence[Trace], smoothing_s: float) -> None:
        step_s = traces[0].step_s
        refractory_hops, start_hops = round(_REFRACTORY_S / step_s), round(_START_S / step_s)
        self._base = Trigger(
            1, 1, q(step_s / smoothing_s), _DWELL_HOPS, refractory_hops, start_hops
        )
        self._idle = [(own, own.idle()) for own in traces]
        self._idle_min = sum(idle.sum() for _, idle in self._idle) * step_s / 60
        self._counts: dict[float, int] = {}
        peaks, highest = [], 0.0
        for own, idle in self._idle:
            level = own.level(self._base.smoothing_q16) / SCORE_ONE
            peaks += [level[own.answering(cue)].max(initial=0) for cue in own.cues]
            highest = max(highest, level[idle].max(initial=0))
        # The budget is a limit and no target: go no lower than nine cues in ten have use for.
        self._lowest = _logit(_MARGIN * np.quantile(peaks, 0.1))
        self._highest = _logit(highest)

    def within(self, false_per_min: float) -> Trigger:
        allowed = false_per_min * self._idle_min
        logit, counts = self._highest + _LOGIT_STEP, [0]
        while logit > _logit(0) and counts[-1] < max(_TAIL_COMMANDS, 2 * allowed):
            logit -= _LOGIT_STEP
            counts.append(self._false(logit))
        # A few minutes of idle hold one or two false commands at the right level, or none.
        # Supposing that they thin out exponentially as it rises lets the more frequent ones below
        # steady the estimate, and reaches a budget too strict to be seen in the time recorded.
        if counts[-1]:
            mean_excess = _LOGIT_STEP * (sum(counts) / counts[-1] - 0.5)
            logit += mean_excess * np.log(counts[-1] / allowed)
        logit = max(logit, self._lowest)
        while self._false(logit) > allowed:
            logit += _LOGIT_STEP
        return self._at(logit)

    def _at(self, logit: float) -> Trigger:
        threshold_q16 = q(special.expit(logit))
        release_q16 = round(_RELEASE * threshold_q16)
        return replace(self._base, threshold_q16=threshold_q16, release_q16=release_q16)

    def _false(self, logit: float) -> int:
        if logit not in self._counts:
            trigger = self._at(logit)
            counts = (np.count_nonzero(own.fired(trigger)[idle]) for own, idle in self._idle)
            self._counts[logit] = int(sum(counts))
        return self._counts[logit]


def _logit(level: float) -> float:
    return float(special.logit(np.clip(level, 0.02, 0.999)))
