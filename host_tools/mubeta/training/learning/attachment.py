"""Features and axes that only guided choice reads, added to a model and taken off again.

The rules leave these axes open, so every score and command stays the same to the last bit. The
grade, which was earned on held-out cues, therefore still holds.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mubeta_edge.choosing.default_guide import q16
from mubeta_edge.decoding.guide import Guide
from mubeta_edge.decoding.model import Axis, Fis, FrontEnd, Model

_MARK = "guided_only"
_OPEN = (0, 0, 0, 0)


def with_features(front: FrontEnd, more: FrontEnd) -> FrontEnd:
    moved = (
        replace(own, bank=own.bank + len(front.banks), about=own.about | {_MARK: True})
        for own in more.features
    )
    return replace(front, banks=front.banks + more.banks, features=(*front.features, *moved))


def with_axes(fis: Fis, more: Sequence[Axis]) -> Fis:
    """`more` weigh the added features too."""
    width = len(more[0].weights_q16)
    axes = [replace(a, weights_q16=(*a.weights_q16, *[0] * width)[:width]) for a in fis.axes]
    axes += [replace(axis, about={_MARK: True}) for axis in more]
    rules = (replace(rule, terms_q16=rule.terms_q16 + (_OPEN,) * len(more)) for rule in fis.rules)
    return replace(fis, axes=tuple(axes), rules=tuple(rules))


def after_own_axes(guide: Guide, count: int, old: Guide) -> Guide:
    """Return the guide with inputs in front for the model's own `count` axes.

    It ignores them, but for any on which `old` expects the same of every prompt: that is a guard.
    """
    guards = []
    if old.inputs == "axes" and old.taps == guide.taps:
        guards = np.flatnonzero(~np.ptp(old.centres_q16, axis=1).any(axis=0)[:count]).tolist()

    def table(name: str, axis: int) -> Any:
        values = np.insert(getattr(guide, name), [0] * count, 0, axis=axis)
        if guards:
            np.moveaxis(values, axis, 0)[guards] = np.moveaxis(getattr(old, name), axis, 0)[guards]
        return q16(values / 2**16)

    return replace(
        guide,
        weights_q16=table("weights_q16", 1),
        centres_q16=table("centres_q16", 2),
        slopes_q16=table("slopes_q16", 0),
        neutral_q16=table("neutral_q16", 0),
    )


def detached(model: Model) -> Model:
    """Return the model as it was before any learning from use, but for its guide."""
    front, fis = model.front, model.fis
    features = [n for n, own in enumerate(front.features) if not own.about.get(_MARK)]
    kept = [n for n, axis in enumerate(fis.axes) if not axis.about.get(_MARK)]
    if len(kept) == len(fis.axes):
        return model
    needed = {front.features[n].bank for n in features}
    needed |= {n for n, bank in enumerate(front.banks) if bank.ceilings}
    front = replace(
        front,
        banks=front.banks[: max(needed) + 1],
        features=tuple(front.features[n] for n in features),
    )
    axes = tuple(
        replace(axis, weights_q16=tuple(axis.weights_q16[n] for n in features))
        for axis in (fis.axes[n] for n in kept)
    )
    rules = tuple(replace(r, terms_q16=tuple(r.terms_q16[n] for n in kept)) for r in fis.rules)
    return replace(model, front=front, fis=replace(fis, axes=axes, rules=rules), guide=None)
