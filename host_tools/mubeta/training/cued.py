"""One fit on cue-locked trials, where each trial is one step of the edge's datapath."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from mubeta.base.trials import Trials
from mubeta.recordings.recording import Recording
from mubeta.training import quantise, rules
from mubeta.training.design import RecipeOptions
from mubeta.training.fit import Fit
from mubeta.training.recipes import recipe_named
from mubeta_edge.decoding.datapath.fixed import Fault
from mubeta_edge.decoding.datapath.native import open_datapath
from mubeta_edge.decoding.datapath.rules import RuleStage
from mubeta_edge.decoding.decision import IDLE
from mubeta_edge.decoding.model import Fis, FrontEnd

_RECENTRE_TRIALS = 40
_LONGEST_HOP = 1024


def fit_cued(trials: Trials, recipe: str, options: RecipeOptions, recentre: bool) -> Fit:
    learn = recipe_named(recipe)
    length = trials.samples_uv.shape[2] - trials.start
    hop = length // -(-length // _LONGEST_HOP)
    with threadpool_limits(1):
        notched = replace(trials, samples_uv=quantise.notched(trials.samples_uv, trials.rate_hz))
        design = learn(notched, options)
        front = quantise.front_end(design.powers, trials.rate_hz, hop)
        features = features_of(front, trials) / 2**16
        origin = features.mean(axis=0)
        front = rules.centred(front, features, trials.labels, trials.classes, origin)
        axes = []
        for mixture in rules.mixtures(design, features, trials.labels):
            # Where classes lie far apart, a streak of one must not be taken for drift.
            means = rules.class_means((features - origin) @ mixture.weights, trials.labels)
            usual = (min(means.min() + 1, 0) / 3, max(means.max() - 1, 0) / 3)
            axes.append(rules.axis(mixture, recentre / _RECENTRE_TRIALS, usual))
        fis = Fis((IDLE, *trials.classes[trials.has_idle :]), tuple(axes))
        values = (features - origin) @ np.array([axis.weights_q16 for axis in axes]).T / 2**16
        found, reject_cost_q16 = rules.fit_rules(
            design, values, trials.labels + (not trials.has_idle)
        )
    return Fit(design, front, replace(fis, rules=found, reject_cost_q16=reject_cost_q16))


def features_of(front: FrontEnd, trials: Trials) -> NDArray[np.int64]:
    """Return the Q16 features at each trial's end."""
    datapath, rows = open_datapath(front, Fis()), []
    padding = -trials.samples_uv.shape[2] % front.hop
    for samples_uv in trials.samples_uv:
        padded = np.pad(samples_uv - samples_uv[:, :1], ((0, 0), (padding, 0)))
        datapath.restart(Fault.STARTING)
        counts = Recording(padded, trials.rate_hz, trials.channels).counts()
        rows.append(datapath.push(counts)[-1, -len(front.features) :])
    return np.array(rows, np.int64)


def scores_of(front: FrontEnd, fis: Fis, trials: Trials) -> NDArray[np.int64]:
    stage = RuleStage(fis, front.features)
    return np.array([stage.step(row)[0] for row in features_of(front, trials)])
