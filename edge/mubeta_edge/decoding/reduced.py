"""A model without some of its electrodes, made from the model alone.

Spatial filters are learnt to whiten the wearer's EEG. So the sum of w w' over all filters w, each
scaled to unit power at rest, is roughly the inverse of the electrodes' covariance. That gives the
best guess of a lost electrode from the others, which is folded into the filters, and how much of
each filter's power then remains.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mubeta_edge.decoding.datapath.features import NO_CEILING, loudest_channel
from mubeta_edge.decoding.model import Bank, Feature, Model

Floats = NDArray[np.float64]

MOST_LOST_SHARE = 1 / 3
_LEAST_POWER_SHARE = 0.05
"""A feature with less of its power left is held at its resting value."""
_RIDGE = 1e-4


def without(model: Model, lost: Sequence[int]) -> Model | None:
    """Return the model for all columns but `lost`, or None if too little of it would remain."""
    front, lost = model.front, list(lost)
    if len(lost) > MOST_LOST_SHARE * front.channels:
        return None
    kept = [column for column in range(front.channels) if column not in lost]
    filters = [np.array(bank.weights_q20) / 2**20 for bank in front.banks]
    banks, powers = [], []
    for bank, old, precision in zip(front.banks, filters, _precisions(model, filters), strict=True):
        guess = -np.linalg.solve(precision[np.ix_(lost, lost)], precision[np.ix_(lost, kept)])
        new = old[:, kept] + old[:, lost] @ _coarse(guess)
        gains = np.maximum(np.abs(new).max(axis=1), 1)
        banks.append(_bank(bank, new, gains, lost))
        covariance = np.linalg.inv(precision)
        before = ((old @ covariance) * old).sum(axis=1)
        after = ((new @ covariance[np.ix_(kept, kept)]) * new).sum(axis=1)
        powers.append(np.array([before, after, after / gains**2]))

    features, usable, untouched = [], [], []
    for feature in front.features:
        before, after, scaled = powers[feature.bank][:, _rows(feature)].sum(axis=1)
        usable.append(after > _LEAST_POWER_SHARE * before)
        untouched.append(not filters[feature.bank][_rows(feature), lost].any())
        shift_q16 = int(_coarse(np.log2(scaled / before)) * 2**16) if usable[-1] else 0
        features.append(replace(feature, mean_q16=min(max(feature.mean_q16 + shift_q16, 0), 2**22)))
    axes = []
    for axis in model.fis.axes:
        # The shifts are estimates, so only an axis that re-centres itself may lean on them.
        trusted = usable if axis.rate_q20 else untouched
        weights_q16 = tuple(w if ok else 0 for w, ok in zip(axis.weights_q16, trusted, strict=True))
        axes.append(replace(axis, weights_q16=weights_q16))
    if not any(any(axis.weights_q16) for axis in axes):
        return None
    return replace(
        model,
        channels=tuple(model.channels[column] for column in kept),
        front=replace(front, banks=tuple(banks), features=tuple(features)),
        fis=replace(model.fis, axes=tuple(axes)),
        clench=None,  # it has a pipeline of its own
    )


def _precisions(model: Model, filters: list[Floats]) -> list[Floats]:
    """Return each bank's inverse covariance: half from its own filters, and half from all."""
    identity = np.eye(model.front.channels)
    sums = [0 * identity for _ in filters]
    for feature in model.front.features:
        rows = filters[feature.bank][_rows(feature)]
        sums[feature.bank] += rows.T @ rows * feature.hops / 2 ** (feature.mean_q16 / 2**16)
    own = [total / (np.trace(total) or 1) for total in sums]
    common = sum(own) / max(sum(map(np.trace, own)), 1)
    return [precision + common + _RIDGE * identity for precision in own]


def _bank(bank: Bank, weights: Floats, gains: Floats, lost: list[int]) -> Bank:
    """The guard on a lost electrode goes with it."""
    ceilings = tuple(
        NO_CEILING if loudest_channel(row) in lost else max(round(ceiling / gain**2), 1)
        for row, ceiling, gain in zip(bank.weights_q20, bank.ceilings, gains, strict=False)
    )
    rows = np.rint(weights / gains[:, None] * 2**20).astype(int).tolist()
    return replace(bank, weights_q20=tuple(map(tuple, rows)), ceilings=ceilings)


def _rows(feature: Feature) -> slice:
    return slice(feature.first_row, feature.first_row + feature.rows)


def _coarse(values: NDArray[np.floating]) -> Floats:
    """Round away the last digits, in which one machine's linear algebra differs from another's."""
    return np.rint(values * 2**10) / 2**10
