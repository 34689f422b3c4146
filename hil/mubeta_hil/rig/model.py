"""The reference model, cut down to what a two-output generator can play."""

import math
from dataclasses import replace

from mubeta_edge.decoding.model import Model
from mubeta_hil.reference_model import DROPPED_UV, SITES, STEADY_UV, reference_model

SCALE = 10
"""A divider that reaches the chip's rails cannot also bring a generator down to 5 µV."""
MU_UV, DROP_UV = SCALE * STEADY_UV, SCALE * DROPPED_UV
OUTPUTS = {"left": 1, "right": 2}
"""Whose sine drops for each command."""


def two_site_model(rate_hz: float, left: str, right: str, mu_uv: float = MU_UV) -> Model:
    """Return a model that says left or right when the mu rhythm drops on the channel so named."""
    model = reference_model(rate_hz, tuple(SITES.values()))
    front, fis = model.front, model.fis
    louder_q16 = round(2**17 * math.log2(mu_uv / STEADY_UV))
    (bank,) = front.banks
    front = replace(
        front,
        banks=(replace(bank, weights_q20=tuple(row[:2] for row in bank.weights_q20[:2])),),
        features=tuple(
            replace(feature, name=f"{name} mu", mean_q16=feature.mean_q16 + louder_q16)
            for feature, name in zip(front.features, (left, right), strict=False)
        ),
    )
    fis = replace(
        fis,
        classes=fis.classes[:3],
        axes=tuple(
            replace(axis, name=feature.name, weights_q16=axis.weights_q16[:2])
            for axis, feature in zip(fis.axes, front.features, strict=False)
        ),
        rules=tuple(replace(rule, terms_q16=rule.terms_q16[:2]) for rule in fis.rules[:3]),
    )
    return replace(model, channels=(left, right), front=front, fis=fis)
