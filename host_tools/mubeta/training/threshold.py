"""Choosing the trigger that keeps false commands within a budget."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from mubeta.evaluation.metrics import tally
from mubeta.evaluation.trace import Trace
from mubeta.training.quantise import q
from mubeta_edge.decoding.decision import SCORE_ONE
from mubeta_edge.decoding.model import Trigger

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


def choose_trigger(traces: Sequence[Trace], false_per_min: float) -> Trigger:
    """Answer quickly if that loses no hit and spares half the budget.

    `traces` come from decoders that never saw them.
    """
    patient = _within_budget(traces, false_per_min, _PATIENT_S)
    result = tally(traces, patient)
    if result.hits < _CLEAR_CONTROL * result.cues:
        return patient
    quick = _within_budget(traces, false_per_min, _QUICK_S)
    other = tally(traces, quick)
    as_good = other.hits - other.wrong >= result.hits - result.wrong
    return quick if as_good and other.false <= false_per_min * other.idle_s / 120 else patient


def _within_budget(traces: Sequence[Trace], false_per_min: float, smoothing_s: float) -> Trigger:
    step_s = traces[0].step_s
    refractory_hops, start_hops = round(_REFRACTORY_S / step_s), round(_START_S / step_s)
    base = Trigger(1, 1, q(step_s / smoothing_s), _DWELL_HOPS, refractory_hops, start_hops)

    def at(logit: float) -> Trigger:
        threshold_q16 = q(special.expit(logit))
        return replace(
            base, threshold_q16=threshold_q16, release_q16=round(_RELEASE * threshold_q16)
        )

    levels = [own.level(base.smoothing_q16) / SCORE_ONE for own in traces]
    pairs = list(zip(traces, levels, strict=True))
    peaks = [level[own.answering(cue)].max(initial=0) for own, level in pairs for cue in own.cues]
    highest = max(level[own.idle()].max(initial=0) for own, level in pairs)
    allowed = false_per_min * sum(own.idle().sum() for own in traces) * step_s / 60

    # The budget is a limit and no target: go no lower than nine cues in ten have use for.
    lowest = _logit(_MARGIN * np.quantile(peaks, 0.1))
    logit, counts = _logit(highest) + _LOGIT_STEP, [0]
    while logit > _logit(0) and counts[-1] < max(_TAIL_COMMANDS, 2 * allowed):
        logit -= _LOGIT_STEP
        counts.append(tally(traces, at(logit)).false)
    # A few minutes of idle hold one or two false commands at the right level, or none. Supposing
    # that they thin out exponentially as it rises lets the more frequent ones below steady the
    # estimate, and reaches a budget too strict to be seen in the time recorded.
    if counts[-1]:
        mean_excess = _LOGIT_STEP * (sum(counts) / counts[-1] - 0.5)
        logit += mean_excess * np.log(counts[-1] / allowed)
    logit = max(logit, lowest)
    while tally(traces, at(logit)).false > allowed:
        logit += _LOGIT_STEP
    return at(logit)


def _logit(level: float) -> float:
    return float(special.logit(np.clip(level, 0.02, 0.999)))
