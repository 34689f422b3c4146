"""The paper's measures of one entry on one held-out part."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn.metrics import roc_curve

from mubeta.base.trials import Indices
from mubeta.evaluation.figures import AREA_TO_FAR, FAR
from mubeta.evaluation.roc import Curve
from mubeta.research.compare.options import Verdicts


class Score(NamedTuple):
    """The middle three are at the paper's fixed share of idle accepted."""

    area: float
    """Under the ROC curve up to `AREA_TO_FAR`, which is also the most it can be."""
    accuracy: float
    """Of the accepted imagery. Chance, if none is accepted."""
    tar: float
    precision: float
    roc: list[list[float]]


def score(verdicts: Verdicts, truth: Indices, clean: NDArray[np.bool_], commands: int) -> Score:
    """The edge rejects a faulty window whatever the classifier says, and so does this."""
    cued = truth > 0
    acceptance = np.where(clean, verdicts.acceptance, verdicts.acceptance.min() - 1)
    curve = Curve(*roc_curve(cued, acceptance)[:2])
    tar = curve.tar(FAR)
    accepted = cued & clean & (acceptance >= np.quantile(acceptance[~cued], 1 - FAR))
    right = (verdicts.commands == truth)[accepted]
    return Score(
        curve.area(AREA_TO_FAR) * AREA_TO_FAR,
        float(right.mean()) if len(right) else 1 / commands,
        tar,
        float(tar * cued.sum() / (tar * cued.sum() + FAR * (~cued).sum())),
        curve.points(),
    )
