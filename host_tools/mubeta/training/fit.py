"""One fit of a self-paced decoder: from a calibration to a front end and an FIS."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from mubeta.evaluation.trace import trace
from mubeta.training import quantise, rules
from mubeta.training.calibration import Calibration, Fold
from mubeta.training.design import Design, Floats, Indices, RecipeOptions
from mubeta.training.recipes import recipe_named
from mubeta_edge.model.schema import Fis, FrontEnd

_COMMAND_COST = 2.0
"""Bits. Idle is taken to be four times as likely as any one command."""
_PAUSE_BELOW = 0.4
_LONGEST_HOLD_S = 20


class Fit(NamedTuple):
    design: Design
    front: FrontEnd
    fis: Fis


def fit(data: Calibration, recipe: str, options: RecipeOptions, held_out: Fold = ()) -> Fit:
    """Learn everything but the trigger, from all that is not held out."""
    learnable = data.learnable(held_out)
    learn = recipe_named(recipe)
    with threadpool_limits(1):  # sums split over threads round differently from run to run
        design = learn(data.trials.select(learnable[data.trials.groups]), options)
        rate_hz, hop = data.trials.rate_hz, data.guard.hop
        front = quantise.guarded(quantise.front_end(design.powers, rate_hz, hop), data.guard)

        def frames(fis: Fis, stage: str) -> tuple[Floats, Indices]:
            traces = [trace(front, fis, run) for run in data.runs]
            labels = np.concatenate(data.frames(traces, learnable))
            values = np.concatenate([getattr(own, stage) for own in traces])
            return values[labels >= 0] / 2**16, labels[labels >= 0]

        features, labels = frames(Fis(), "features")
        origin = features[labels == 0].mean(axis=0)
        front = rules.centred(front, features, labels, data.classes, origin)
        axes = tuple(
            rules.axis(
                m, hop / rate_hz / m.recentre_s, _usual((features - origin) @ m.weights, labels)
            )
            for m in rules.mixtures(design, features, labels)
        )
        fis = Fis(data.classes, axes)
        found, reject_cost_q16 = rules.fit_rules(design, *frames(fis, "axes"), _COMMAND_COST)
    fis = replace(
        fis,
        rules=found,
        reject_cost_q16=reject_cost_q16,
        pause_below_q16=quantise.q(_PAUSE_BELOW),
        pause_hops=round(_LONGEST_HOLD_S * rate_hz / hop),
    )
    return Fit(design, front, fis)


def _usual(values: Floats, labels: Indices) -> tuple[float, float]:
    """Return how far an axis's mean strays with no drift at all.

    Calibration is half imagery and life is mostly idle. Were the mean always pulled back to its
    place in calibration, a long rest would come to look like a command.
    """
    pulls = np.bincount(labels, values) / len(labels)
    ends = [0, pulls.sum(), *pulls]
    return min(ends), max(ends)
