"""The ways of telling idle from commands, each as rules that the edge runs (thesis 5.3.2)."""

from dataclasses import replace
from itertools import product

import numpy as np

from mubeta.base.trials import Floats, Indices
from mubeta.evaluation.figures import FAR
from mubeta.evaluation.trace import trace
from mubeta.training import amtl, rules
from mubeta.training.calibration import Calibration, Fold
from mubeta.training.design import Design
from mubeta.training.fit import Fit
from mubeta.training.quantise import q
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.model import MAX_AXES, MAX_COST_Q16, Fis, Rule

REJECTS = ("class", "specialised", "threshold", "amtl1", "amtl2", "ambiguity")
_USEFUL = 0.5
"""Of the best axis's effect."""
_STEADY_STEPS = 0.9
"""The last of AMTL's steps chase a few stray examples, and throw one threshold far out."""
_PAIRED_RULES = 3
"""Of each class. Every pair becomes a rule, and the edge holds only so many."""


def rejecting(found: Fit, option: str, data: Calibration, held_out: Fold = ()) -> Fit:
    """Give a fit, which has the reject class, the rules of another option."""
    if option == "class":
        return found
    if len(data.classes) < 3 and option in ("specialised", "ambiguity"):
        raise InputError(f"--reject {option} needs two commands or more; leave it out")
    traces = [trace(found.front, found.fis, run) for run in data.runs]
    labels = np.concatenate(data.frames(traces, data.learnable(held_out)))
    values = np.concatenate([own.axes for own in traces])[labels >= 0] / 2**16
    labels = labels[labels >= 0]
    if option == "specialised":
        return found._replace(fis=_specialised(found, values, labels))
    own, strange_q16 = rules.fit_rules(found.design, values[labels > 0], labels[labels > 0])
    # With no rule for idle, a command's score is its share among the commands, so the trigger's
    # threshold rejects what is ambiguous.
    fis = replace(found.fis, rules=own, reject_cost_q16=strange_q16)
    if option != "ambiguity":
        fis = _with_thresholds(fis, option, rules.log2_firings(own, values), labels > 0)
    return found._replace(fis=fis)


def feature_sets(values: Floats, labels: Indices) -> tuple[Indices, Indices]:
    """Return the columns that tell imagery from idle, and those that tell the commands apart."""

    def useful(values: Floats, labels: Indices) -> Indices:
        spreads = rules.residuals(values, labels).std(axis=0) + 1e-9
        effects = np.ptp(rules.class_means(values, labels), axis=0) / spreads
        best = np.argsort(-effects)[: MAX_AXES // 2]
        return np.sort(best[effects[best] >= _USEFUL * effects.max()])

    return useful(values, np.sign(labels)), useful(values[labels > 0], labels[labels > 0])


def _specialised(found: Fit, values: Floats, labels: Indices) -> Fis:
    """Pair each rule of the reject classifier with each of the recognition classifier's.

    The second factor is then the same for idle as for the best command, so only the first decides
    between them.
    """
    rejection, recognition = feature_sets(values, labels)
    cued = labels > 0
    first = _few_rules(found.design, values[:, rejection], np.sign(labels))
    second = _few_rules(found.design, values[cued][:, recognition], labels[cued])
    costs_q16 = {rule.label: rule.cost_q16 for rule in found.fis.rules}
    paired = (
        Rule(a.label * b.label, a.terms_q16 + b.terms_q16, costs_q16[a.label])
        for a, b in product(first, second)
    )
    axes = tuple(found.fis.axes[n] for n in (*rejection, *recognition))
    return replace(found.fis, axes=axes, rules=tuple(paired))


def _few_rules(design: Design, values: Floats, labels: Indices) -> list[Rule]:
    found = rules.fit_rules(design, values, labels)[0]
    classes = ([rule for rule in found if rule.label == label] for label in np.unique(labels))
    return [rule for own in classes for rule in own[:_PAIRED_RULES]]


def _with_thresholds(fis: Fis, option: str, firings: Floats, cued: np.ndarray) -> Fis:
    """Let idle win at the thresholds that pass a tenth of it. The trigger then asks for more.

    Idle fires at the lowest threshold, and a rule with a higher one pays the difference as a cost.
    """
    if option == "threshold":
        thresholds = np.full(len(fis.rules), np.quantile(firings[~cued].max(axis=1), 1 - FAR))
    else:
        path = amtl.learn_thresholds(firings[cued], firings[~cued] if option == "amtl1" else None)
        step = np.quantile(amtl.first_accepted(path, firings[~cued]), FAR)
        thresholds = path[int(min(step, _STEADY_STEPS * len(path)))]
    thresholds = thresholds.clip(-MAX_COST_Q16 / 2**16, 0)
    costed = (
        replace(rule, cost_q16=q(own - thresholds.min()))
        for rule, own in zip(fis.rules, thresholds, strict=True)
    )
    return replace(fis, rules=tuple(costed), reject_cost_q16=q(-thresholds.min()))
