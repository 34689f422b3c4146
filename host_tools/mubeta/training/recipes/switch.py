"""The recipe `switch`: the burst of beta that follows a foot movement (Lotte's thesis, 6.2).

It learns only what rest looks like, so it needs no cues and has no `design`.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from mubeta.base.trials import Band
from mubeta.evaluation.metrics import tally
from mubeta.evaluation.trace import Trace, trace
from mubeta.recordings.recording import Recording
from mubeta.training import quantise, rules
from mubeta.training.design import Design, Mixture, Power
from mubeta.training.fit import Fit
from mubeta.training.quantise import q
from mubeta.training.signal_limits import measure_limits
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.decision import IDLE, SCORE_ONE
from mubeta_edge.decoding.model import Fis, Rule, Trigger

REST_S = 20
_LEAST_REST_S = 15
"""Of 20 s recorded, the first window and the odd artefact are lost."""
_BAND_HZ = (16, 24)
_WINDOW_S = 1.25
"""The thesis averages four 1 s windows that lie 0.1 s apart."""
_THRESHOLD_SDS = 3
"""Of the log power. Rest crosses it a little less than once a minute."""
_RULE_SDS = 2
"""The rules are wide, so that feedback shows a near miss."""
_AFTERMATH_S = 3
"""So long after a cue, the window may still hold its rebound."""
_LEAST_SD = 0.1
_RECENTRE_S = 60
_IMAGERY_PULL_SDS = 1
"""Beta falls during imagery. Were that followed as drift, rest would come to look like a burst."""
_DWELL_HOPS = 2
_REFRACTORY_S = 2


def electrode(channels: Sequence[str]) -> str:
    if "Cz" not in channels and len(channels) > 1:
        raise InputError(
            "the switch listens at Cz, which the recording lacks; name one electrode with "
            "--channels, or say which is Cz with --names"
        )
    return "Cz" if "Cz" in channels else channels[0]


def fit_switch(run: Recording, command: str, false_per_min: float) -> tuple[Fit, Trigger]:
    """Learn from the first 20 s of one electrode that are clean and away from any cue."""
    limits, band = measure_limits([run]), Band.butterworth(*_BAND_HZ, run.rate_hz)
    name = f"{band} at {run.channels[0]}"
    power = Power(name, np.ones((1, 1)), band, _WINDOW_S, about={"pattern": [1.0]})
    front = quantise.guarded(quantise.front_end([power], run.rate_hz, limits.hop), limits)
    seen = trace(front, Fis(), run)
    resting, rest_hops = seen.clean.copy(), round(REST_S / seen.step_s)
    for onset_s, duration_s, _ in run.events:
        resting[seen.rows(onset_s, onset_s + duration_s + _AFTERMATH_S)] = False
    if (found_s := resting.sum() * seen.step_s) < _LEAST_REST_S:
        raise InputError(
            f"{run.name} has {found_s:.0f} s of clean rest and the switch needs {REST_S}; "
            "record the wearer sitting still, with eyes open and jaw loose"
        )
    levels = seen.features[resting][:rest_hops] / 2**16
    front = rules.centred(front, levels, np.zeros(len(levels), int), [IDLE], levels.mean(axis=0))
    in_sds = Mixture(name, 1 / np.maximum(levels.std(axis=0), _LEAST_SD))
    axis = rules.axis(in_sds, seen.step_s / _RECENTRE_S, (-_IMAGERY_PULL_SDS, 0))

    # The two rules cross at the usual threshold.
    slope_q16, burst_q16 = q(rules.SLOPE_OF_ONE_SD / _RULE_SDS), q(2 * _THRESHOLD_SDS)
    low, high = Rule(0, ((0, 0, 0, slope_q16),)), Rule(1, ((burst_q16, burst_q16, slope_q16, 0),))
    fis = Fis((IDLE, command), (axis,), (low, high), pause_below_q16=q(0.5))
    fis = replace(fis, pause_hops=rest_hops, start_hops=rest_hops)
    trigger = _from_rest(false_per_min, seen.step_s)
    until_s = seen.times_s[resting][:rest_hops][-1]
    note = f"Took the first {until_s:.0f} s of {run.name} as rest, less any cues and artefacts."
    return Fit(Design((power,), notes=(note,)), front, fis), trigger


def tightened(traces: Sequence[Trace], false_per_min: float) -> Trigger:
    """Raise the threshold that rest gives until cued runs keep to the budget.

    They may not lower it. Imagery holds beta down for much of their idle time, so a threshold
    that they pass would fire several times as often in a long rest.
    """
    trigger = _from_rest(false_per_min, traces[0].step_s)
    while (found := tally(traces, trigger)).false > false_per_min * found.idle_s / 60:
        headroom_q16 = SCORE_ONE - trigger.threshold_q16
        trigger = replace(trigger, threshold_q16=SCORE_ONE - headroom_q16 * 9 // 10)
    return trigger


def _from_rest(false_per_min: float, step_s: float) -> Trigger:
    """Gaussian noise crosses k SDs at a rate in proportion to exp(-k² / 2)."""
    sds = np.sqrt(_THRESHOLD_SDS**2 - 2 * np.log(false_per_min))
    score = special.expit(2 * _THRESHOLD_SDS * (sds - _THRESHOLD_SDS) / _RULE_SDS**2)
    return Trigger(q(score), q(0.4 * score), q(0.9), _DWELL_HOPS, round(_REFRACTORY_S / step_s))
