"""The reject options, for any classifier (the paper's section 2.2). Label 0 is idle."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mubeta.base.trials import Floats, Indices
from mubeta.research.compare.families import Classifier
from mubeta.training import amtl
from mubeta.training.reject import feature_sets


class Verdicts(NamedTuple):
    """One of each for every decision."""

    acceptance: Floats
    """The higher, the sooner it is accepted as a threshold falls."""
    commands: Indices


def reject_class(family: str, values: Floats, labels: Indices, new: Floats) -> Verdicts:
    scores = Classifier(family, values, labels).scores(new)
    return Verdicts(scores[:, 1:].max(axis=1) - scores[:, 0], 1 + scores[:, 1:].argmax(axis=1))


def specialised(family: str, values: Floats, labels: Indices, new: Floats) -> Verdicts:
    rejection, recognition = feature_sets(values, labels)
    first = reject_class(family, values[:, rejection], np.sign(labels), new[:, rejection])
    second = Classifier(family, values[labels > 0][:, recognition], labels[labels > 0])
    return Verdicts(first.acceptance, second.choose(new[:, recognition]))


def every_option(
    family: str, values: Floats, labels: Indices, new: Floats
) -> Iterator[tuple[str, Verdicts]]:
    """Learn from `values` and judge `new`. The names are those of `mubeta train --reject`."""
    yield "class", reject_class(family, values, labels, new)
    yield "specialised", specialised(family, values, labels, new)
    cued = labels > 0
    classifier = Classifier(family, values[cued], labels[cued])
    scores, commands = np.sort(classifier.scores(new), axis=1), classifier.choose(new)
    yield "threshold", Verdicts(scores[:, -1], commands)
    for name, describing in (("amtl1", False), ("amtl2", True)):
        known = classifier.reliabilities(values, describing)
        path = amtl.learn_thresholds(known[cued], None if describing else known[~cued])
        steps = amtl.first_accepted(path, classifier.reliabilities(new, describing))
        yield name, Verdicts(-steps.astype(float), commands)
    yield "ambiguity", Verdicts(scores[:, -1] - scores[:, -2], commands)
