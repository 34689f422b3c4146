"""Axes and fuzzy rules, fitted to what the integer datapath computed."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from mubeta.base.trials import Floats, Indices
from mubeta.training.design import Design, Mixture
from mubeta.training.quantise import q, table
from mubeta_edge.choosing.default_guide import SLOPE_OF_ONE_SD
from mubeta_edge.decoding.model import MAX_AXIS_WEIGHT_Q16, Axis, Fis, FrontEnd, Rule

_STRANGE = 1e-4
"""The share of a class's own Gaussian that lies too far out to be accepted."""
_LEAST_SD = 0.02


def class_means(values: Floats, labels: Indices) -> Floats:
    return np.array([values[labels == label].mean(axis=0) for label in np.unique(labels)])


def residuals(values: Floats, labels: Indices) -> Floats:
    """Return each row less its class's mean."""
    return values - class_means(values, labels)[np.unique(labels, return_inverse=True)[1]]


def centred(
    front: FrontEnd, features: Floats, labels: Indices, classes: Sequence[str], origin: Floats
) -> FrontEnd:
    """Measure features from `origin`, and note for `explain` how the classes lie on them."""
    means = class_means(features, labels) - origin
    spreads = residuals(features, labels).std(axis=0)
    names = [classes[label] for label in np.unique(labels)]
    described = [
        replace(
            feature,
            mean_q16=q(origin[n]),
            about={
                **feature.about,
                "spread": round(float(spreads[n]), 3),
                "means": dict(zip(names, means[:, n].round(3).tolist(), strict=True)),
            },
        )
        for n, feature in enumerate(front.features)
    ]
    return replace(front, features=tuple(described))


def mixtures(design: Design, features: Floats, labels: Indices) -> list[Mixture]:
    """Return the axes, scaled so that each class spreads by about 1 on each."""
    alone = np.eye(len(design.powers))
    axes = design.axes or [Mixture(p.name, alone[n]) for n, p in enumerate(design.powers)]
    weights = np.array([axis.weights / np.abs(axis.weights).max() for axis in axes])
    noise = residuals(features @ weights.T, labels)
    sds = np.maximum(noise.std(axis=0), _LEAST_SD)
    weights /= sds[:, None]
    if design.axes:
        # A product of memberships supposes independent axes. Of all the ways to make them so,
        # the symmetric one changes each axis's meaning least.
        values, vectors = np.linalg.eigh((noise / sds).T @ (noise / sds) / len(noise))
        weights = vectors / np.sqrt(np.maximum(values, 0.05)) @ vectors.T @ weights
    return [replace(axis, weights=row) for axis, row in zip(axes, weights, strict=True)]


def axis(mixture: Mixture, rate: float, usual: tuple[float, float]) -> Axis:
    limit = MAX_AXIS_WEIGHT_Q16 / 2**16
    weights_q16 = table(np.clip(mixture.weights, -limit, limit))
    return Axis(mixture.name, weights_q16, q(rate, 20), (q(usual[0]), q(usual[1])))


def fit_rules(
    design: Design, values: Floats, labels: Indices, command_cost: float = 0
) -> tuple[tuple[Rule, ...], int]:
    """Return rules on the axes' `values`, and the cost beyond which idle wins by default."""
    if design.axes:
        means = class_means(values, labels)
        sds = np.broadcast_to(np.maximum(residuals(values, labels).std(axis=0), 0.1), means.shape)
        rules = rules_from(np.unique(labels), means, means, sds, sds)
    else:
        from mubeta.training.chiu import ChiuFIS  # scikit-learn is slow to load

        chiu = ChiuFIS(balanced=True).fit(values, labels)
        rules = rules_from(chiu.rule_classes_, chiu.low_, chiu.high_, chiu.below_, chiu.above_)
    strange = special.chdtri(values.shape[1], _STRANGE) * SLOPE_OF_ONE_SD**2
    costed = (replace(rule, cost_q16=q(command_cost) if rule.label else 0) for rule in rules)
    return tuple(costed), q(strange + command_cost)


def rules_from(
    labels: Indices, low: Floats, high: Floats, sd_below: Floats, sd_above: Floats
) -> list[Rule]:
    """Quantise two-sided Gaussians, each argument shaped (rules, axes)."""
    terms = np.stack([low, high, SLOPE_OF_ONE_SD / sd_below, SLOPE_OF_ONE_SD / sd_above], axis=2)
    return [
        Rule(int(label), tuple((q(a), q(b), q(c), q(d)) for a, b, c, d in own))
        for label, own in zip(labels, terms.clip(-1024, 1024), strict=True)
    ]


def log2_firings(found: Sequence[Rule], values: Floats) -> Floats:
    """Return how the edge's rules fire before their costs, shaped (points, rules)."""
    terms = np.array([rule.terms_q16 for rule in found]).transpose(0, 2, 1) / 2**16
    distances = (
        np.maximum(low - values, 0) * below + np.maximum(values - high, 0) * above
        for low, high, below, above in terms
    )
    return np.column_stack([-(own**2).sum(axis=1) for own in distances])


def idle_scores(fis: Fis, values: Floats) -> Floats:
    """Return idle's share of the firing at each of the axes' `values`."""
    logs = np.full((len(fis.classes), len(values)), -np.inf)
    logs[0] = -fis.reject_cost_q16 / 2**16
    for rule, own in zip(fis.rules, log2_firings(fis.rules, values).T, strict=True):
        logs[rule.label] = np.maximum(logs[rule.label], own - rule.cost_q16 / 2**16)
    return special.softmax(logs * math.log(2), axis=0)[0]
