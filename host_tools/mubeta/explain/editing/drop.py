"""Taking rules and features out of a model, with whatever only they needed."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from mubeta.explain import about
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.model import Bank, FrontEnd, Model, Rule


def drop(model: Model, rules: Collection[int], features: Collection[int]) -> Model:
    """Return the model without the rules and features at these positions.

    A hand-made rule goes with any feature that it names.
    """
    fis, gone = model.fis, list(features)
    weights = np.reshape([a.weights_q16 for a in fis.axes], (-1, len(model.front.features)))
    by_hand = np.array([bool(about.hand_made(axis)) for axis in fis.axes], bool)
    broken = by_hand & weights[:, gone].any(axis=1)
    kept = [
        _without_features(model, rule, weights, gone)
        for n, rule in enumerate(fis.rules)
        if n not in rules and not (_asks(rule) & broken).any()
    ]
    weights[:, gone] = 0
    terms = np.reshape([rule.terms_q16 for rule in kept], (len(kept), len(fis.axes), 4))
    wanted = np.where(by_hand, terms[..., 0] > 0, terms[..., 2:].any(axis=2)).any(axis=0)
    axes: np.ndarray = np.logical_and(wanted, weights.any(axis=1))
    # With no condition left a rule would always hold.
    kept = [
        replace(rule, terms_q16=tuple(compress(rule.terms_q16, axes)))
        for rule, own in zip(kept, terms, strict=True)
        if own[axes & ~by_hand, 2:].any() or (_asks(rule) & by_hand).any() or rule.label == 0
    ]
    if not any(rule.label for rule in kept):
        raise InputError("that leaves no rule for any command; drop less, or add a rule as well")
    used: np.ndarray = np.count_nonzero(weights[axes], axis=0) > 0
    left = tuple(
        replace(axis, weights_q16=tuple(own[used].tolist()))
        for axis, own in zip(compress(fis.axes, axes), weights[axes], strict=True)
    )
    front = _only(model.front, used.tolist())
    return replace(model, front=front, fis=replace(fis, axes=left, rules=tuple(kept)))


def _asks(rule: Rule) -> np.ndarray:
    """Mark the axes on which the rule asks for a rise."""
    return np.array([low > 0 for low, *_ in rule.terms_q16], bool)


def _without_features(model: Model, rule: Rule, weights_q16: np.ndarray, gone: list[int]) -> Rule:
    """Move the rule by what the features gave its class in training, so that it stays on it."""
    name = model.classes[rule.label]
    means = [about.of_feature(model.front.features[n]).means.get(name, 0) for n in gone]
    shifts = np.rint(weights_q16[:, gone] @ means).astype(int).tolist()
    terms = (
        term if about.hand_made(axis) else (term[0] - shift, term[1] - shift, term[2], term[3])
        for term, axis, shift in zip(rule.terms_q16, model.fis.axes, shifts, strict=True)
    )
    return replace(rule, terms_q16=tuple(terms))


def _only(front: FrontEnd, used: Sequence[bool]) -> FrontEnd:
    """Keep these features, the signals that they sum, and the banks that watch for artefacts."""
    features = list(compress(front.features, used))
    banks: list[Bank] = []
    place: dict[tuple[int, int], tuple[int, int]] = {}
    for index, bank in enumerate(front.banks):
        spans = (range(f.first_row, f.first_row + f.rows) for f in features if f.bank == index)
        rows = range(len(bank.weights_q20)) if bank.ceilings else sorted(set().union(*spans))
        if rows:
            place |= {(index, row): (len(banks), n) for n, row in enumerate(rows)}
            banks.append(replace(bank, weights_q20=tuple(bank.weights_q20[row] for row in rows)))
    moved = (
        replace(feature, bank=bank, first_row=first_row)
        for feature in features
        for bank, first_row in [place[feature.bank, feature.first_row]]
    )
    return replace(front, banks=tuple(banks), features=tuple(moved))
