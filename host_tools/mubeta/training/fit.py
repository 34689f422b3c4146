"""One fit of a self-paced decoder: from a calibration to a front end and an FIS."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from mubeta.base.trials import Floats, Indices
from mubeta.evaluation.trace import trace
from mubeta.recordings.recording import Recording
from mubeta.training import quantise, rules
from mubeta.training.calibration import Calibration, Fold
from mubeta.training.design import Design, RecipeOptions
from mubeta.training.recipes import recipe_named
from mubeta_edge.decoding.model import Fis, FrontEnd

_COMMAND_COST = 2.0
"""Bits. Idle is taken to be four times as likely as any one command."""
_PAUSE_BELOW = 0.5
_LONGEST_HOLD_S = 20
_START_S = 5


class Fit(NamedTuple):
    design: Design
    front: FrontEnd
    fis: Fis


def fit(data: Calibration, recipe: str, options: RecipeOptions, held_out: Fold = ()) -> Fit:
    """Learn everything but the trigger, from all that is not held out."""
    learnable, learn = data.learnable(held_out), recipe_named(recipe)
    rate_hz, hop = data.trials.rate_hz, data.limits.hop
    step_s = hop / rate_hz
    with threadpool_limits(1):  # sums split over threads round differently from run to run
        design = learn(data.trials.select(learnable[data.trials.groups]), options)
        front = quantise.guarded(quantise.front_end(design.powers, rate_hz, hop), data.limits)
        used = {span.run for span, taken in zip(data.spans, learnable, strict=True) if taken}
        traces = [
            trace(front, Fis(), run if n in used else _emptied(run))
            for n, run in enumerate(data.runs)
        ]
        labels = np.concatenate(data.frames(traces, learnable))
        taken = labels >= 0
        features = np.concatenate([own.features for own in traces])[taken] / 2**16
        labels = labels[taken]
        origin = features[labels == 0].mean(axis=0)
        front = rules.centred(front, features, labels, data.classes, origin)
        mixtures = rules.mixtures(design, features, labels)
        values = (features - origin) @ np.array([mixture.weights for mixture in mixtures]).T
        found, reject_cost_q16 = rules.fit_rules(design, values, labels, _COMMAND_COST)

    still = tuple(rules.axis(mixture, 0, (0, 0)) for mixture in mixtures)
    fis = Fis(data.classes, still, found, reject_cost_q16, quantise.q(_PAUSE_BELOW))
    teaching = rules.idle_scores(fis, values) >= _PAUSE_BELOW
    axes = tuple(
        rules.axis(mixture, step_s / mixture.recentre_s, _usual(own, labels, teaching))
        for mixture, own in zip(mixtures, values.T, strict=True)
    )
    pause_hops, start_hops = round(_LONGEST_HOLD_S / step_s), round(_START_S / step_s)
    return Fit(design, front, replace(fis, axes=axes, pause_hops=pause_hops, start_hops=start_hops))


def _emptied(run: Recording) -> Recording:
    return replace(run, samples_uv=run.samples_uv[:, :0], gaps=())


def _usual(values: Floats, labels: Indices, teaching: NDArray[np.bool_]) -> tuple[float, float]:
    """Return how far an axis's running mean strays with no drift at all.

    Imagery too faint to pause the re-centring pulls at it. Calibration is half imagery and life is
    mostly idle, so were that pull undone, a long rest would come to look like a command. The range
    must be no wider than that: after real drift, idle settles at its edge.
    """
    pulls = np.bincount(labels, values * teaching) / max(teaching.sum(), 1)
    ends = [0, pulls.sum(), *pulls]
    return min(ends), max(ends)
