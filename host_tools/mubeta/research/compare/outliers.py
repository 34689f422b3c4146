"""Error against rejection when outliers are planted among the commands (thesis 3.7)."""

import numpy as np

from mubeta.base.trials import Floats, Indices
from mubeta.research.compare.families import Classifier

REJECTED = np.linspace(0, 1, 21)
PLANTED = 0.25
_DISTANCE_SDS = (2, 4)


def planted(values: Floats, labels: Indices) -> tuple[Floats, Indices]:
    """Add a quarter as many outliers, with label 0, each 2 to 4 SDs out on every feature."""
    random = np.random.default_rng(0)
    shape = (round(PLANTED * len(values)), values.shape[1])
    distances = random.uniform(*_DISTANCE_SDS, shape) * random.choice([-1, 1], shape)
    outliers = values.mean(axis=0) + distances * values.std(axis=0)
    return np.vstack([values, outliers]), np.pad(labels, (0, len(outliers)))


def error_curve(classifier: Classifier, values: Floats, labels: Indices) -> Floats:
    """Return the share of all that is accepted and wrong, as the least certain are `REJECTED`."""
    wrong = classifier.choose(values) != labels
    surest_first = np.argsort(-classifier.scores(values).max(axis=1))
    errors = np.append(0, wrong[surest_first].cumsum()) / len(wrong)
    return errors[np.rint((1 - REJECTED) * len(wrong)).astype(int)]
