"""Compiling a hand-made rule into the model's tables (Lotte's thesis, 2008, section 3.6).

Each condition becomes an axis, in standard deviations from rest. The rule asks for a clear rise
on it. The rules of other classes gain a term that asks for none: without that, idle would fit as
well as ever, and the new rule could never win.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mubeta.base.trials import Band, Floats
from mubeta.evaluation.trace import trace
from mubeta.explain import about
from mubeta.explain.editing.grammar import Clause, HandRule, Operand
from mubeta.recordings.recording import Recording
from mubeta.training import quantise, rules, spatial
from mubeta.training.design import Mixture
from mubeta.training.quantise import q
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.units import COUNT_UV
from mubeta_edge.decoding.model import Axis, Feature, Fis, FrontEnd, Model, Rule

_SLOPE_Q16 = q(rules.SLOPE_OF_ONE_SD)
_HOLDS = (q(2), q(12), _SLOPE_Q16, _SLOPE_Q16)
"""Fully true from 2 SD. No rhythm moves by 12, so beyond that the signal is rejected."""
_FAILS = (0, 0, 0, _SLOPE_Q16)
_OPEN = (0, 0, 0, 0)
_RECENTRE_S = 20
_WINDOW_S = 1.0
_USUAL_UV = 4
"""The level at rest that is supposed without a recording. Re-centring corrects it."""
_LEAST_SD = 0.2
_LEAST_REST_S = 10


def add_rule(model: Model, rule: HandRule, recordings: Sequence[Recording] = ()) -> Model:
    """Append the rule. The idle time of `recordings`, at the model's rate, gives levels at rest."""
    if str(rule) in map(about.hand_made, model.fis.rules):
        raise InputError(f"the model already has the rule {str(rule)!r}")
    front = model.front
    for operand in (operand for clause in rule.clauses for operand, _ in clause.signed):
        if operand.name not in (feature.name for feature in front.features):
            front = _with_feature(model, front, operand)
    known = len(model.front.features)
    rest = _at_rest(front, recordings) if recordings else None
    if rest is not None:
        levels = np.median(rest[:, known:], axis=0)
        measured = [
            replace(feature, mean_q16=q(level))
            for feature, level in zip(front.features[known:], levels, strict=True)
        ]
        front = replace(front, features=(*model.front.features, *measured))

    padding = (0,) * (len(front.features) - known)
    axes = [replace(axis, weights_q16=axis.weights_q16 + padding) for axis in model.fis.axes]
    axes += [_axis(clause, front, model.rate_hz, rest) for clause in rule.clauses]
    label, count = model.classes.index(rule.then), len(rule.clauses)
    others = [
        replace(own, terms_q16=own.terms_q16 + (_OPEN if own.label == label else _FAILS,) * count)
        for own in model.fis.rules
    ]
    terms = (*_on_earlier_axes(model.fis, label), *[_HOLDS] * count)
    new = Rule(label, terms, _cost_q16(model.fis, label), {"hand_made": str(rule)})
    return replace(model, front=front, fis=replace(model.fis, axes=(*axes,), rules=(*others, new)))


def _with_feature(model: Model, front: FrontEnd, operand: Operand) -> FrontEnd:
    """Measure the electrode against its neighbours, or alone if it has too few."""
    if operand.band_hz[1] >= model.rate_hz / 2:
        raise InputError(f"{operand.name} reaches beyond half the model's {model.rate_hz:g} Hz")
    weights = spatial.laplacian(operand.channel, model.channels)
    if weights is None:
        weights = np.eye(len(model.channels))[model.channels.index(operand.channel)]
    bank = quantise.bank(Band.butterworth(*operand.band_hz, model.rate_hz), weights[None])
    hops = round(_WINDOW_S * model.rate_hz / model.hop)
    usual_q4 = 16 * hops * model.hop * (_USUAL_UV / COUNT_UV) ** 2
    feature = Feature(operand.name, len(front.banks), 0, 1, hops, mean_q16=q(math.log2(usual_q4)))
    return replace(front, banks=(*front.banks, bank), features=(*front.features, feature))


def _at_rest(front: FrontEnd, recordings: Sequence[Recording]) -> Floats:
    """Return the features in clean idle time, shaped (decisions, features)."""
    traces = [trace(front, Fis(), recording) for recording in recordings]
    rest = np.concatenate([own.features[own.idle()] for own in traces]) / 2**16
    if (rest_s := len(rest) * traces[0].step_s) < _LEAST_REST_S:
        raise InputError(
            f"a hand-made rule is measured against rest, and the recordings hold {rest_s:.0f} s "
            f"of clean idle time; give at least {_LEAST_REST_S} s"
        )
    return rest


def _axis(clause: Clause, front: FrontEnd, rate_hz: float, rest: Floats | None) -> Axis:
    names = [feature.name for feature in front.features]
    weights = np.zeros(len(names))
    for operand, sign in clause.signed:
        weights[names.index(operand.name)] = sign
    spreads = [about.of_feature(feature).spread for feature in front.features]
    sd = np.linalg.norm(weights * spreads) if rest is None else np.std(rest @ weights)
    mixture = Mixture(str(clause), weights / max(float(sd), _LEAST_SD))
    axis = rules.axis(mixture, front.hop / rate_hz / _RECENTRE_S, (0, 0))
    return replace(axis, about={"hand_made": str(clause)})


def _on_earlier_axes(fis: Fis, label: int) -> list[tuple[int, int, int, int]]:
    """Leave the learnt axes open, and yield to other classes' hand-made rules."""
    rivals = [rule for rule in fis.rules if about.hand_made(rule) and rule.label != label]
    return [
        _FAILS if any(rule.terms_q16[n] == _HOLDS for rule in rivals) else _OPEN
        for n in range(len(fis.axes))
    ]


def _cost_q16(fis: Fis, label: int) -> int:
    """Charge what a learnt rule pays on average, or ignoring its axes would be an advantage."""
    peers = [r for r in fis.rules if not about.hand_made(r) and bool(r.label) == bool(label)]
    learnt_axes = sum(not about.hand_made(axis) for axis in fis.axes)
    usual_q16 = min((rule.cost_q16 for rule in peers), default=0)
    return usual_q16 + q(learnt_axes * rules.SLOPE_OF_ONE_SD**2)
