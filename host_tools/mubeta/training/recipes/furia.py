"""The recipe `furia`: a few fuzzy regions of the brain, each in its own band."""

from dataclasses import asdict
from typing import Any

import numpy as np

from mubeta.base.trials import Trials
from mubeta.furia.regions import Region, distinct_names
from mubeta.furia.search import learn
from mubeta.furia.settings import Settings
from mubeta.training.design import Design, Power, RecipeOptions

# The eyes dominate below this range and muscles above it, and a command must rest on neither.
_FREQUENCIES_HZ = (8, 35)
_VOXEL_MM = 10
# Training repeats the fit in every fold, and smaller radii give more regions than rules can use.
_ALPHAS = (0.01, 0.05, 0.1)
_RADII = (2.0, 1.75, 1.5, 1.25)


def design(trials: Trials, options: RecipeOptions) -> Design:
    settings = Settings(
        _FREQUENCIES_HZ,
        _VOXEL_MM,
        _ALPHAS,
        _RADII,
        fir=options.fir,
        forward=options.forward,
        seed=options.seed,
    )
    # What differs most between cues and pauses is often the eye's response to the cue. Regions
    # that tell the commands apart are free of it, and their rhythms mark idle as well.
    if trials.has_idle and len(trials.classes) > 2:
        trials = trials.select(trials.labels > 0)
    learnt = learn(trials, settings)
    powers = tuple(
        Power(name, region.weights, region.band, trials.window_s, about=_about(region))
        for name, region in zip(distinct_names(learnt.regions), learnt.regions, strict=True)
    )
    chosen = {key: round(value, 3) for key, value in asdict(learnt.candidates[0]).items()}
    about = {"furia": {**chosen, "significant": learnt.significant}}
    return Design(powers, notes=(*learnt.warnings, learnt.caveat), about=about)


def _about(region: Region) -> dict[str, Any]:
    """Describe a region for `explain`, on a grid that bounds its size whatever the head model."""
    cells: dict[tuple[int, ...], int] = {}
    middles_mm = (np.floor(region.voxels_mm / _VOXEL_MM) + 0.5) * _VOXEL_MM
    for middle, membership in zip(middles_mm.astype(int).tolist(), region.membership, strict=True):
        cells[tuple(middle)] = max(cells.get(tuple(middle), 0), round(100 * float(membership)))
    return {
        "p_value": round(region.p_value, 4),
        "pattern": region.pattern.round(3).tolist(),
        "region": [[*cell, percent] for cell, percent in cells.items()],
    }
