"""The study's four classifiers, each with one setting chosen on a validation split."""

from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import RidgeClassifier
from sklearn.multiclass import OneVsRestClassifier
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from mubeta.base.trials import Floats, Indices
from mubeta.training.chiu import ChiuFIS, log_firings

_MOST_A_CLASS = 300
"""Neighbouring decisions are near copies, so more would add time and little else."""
_VALIDATION_SHARE = 1 / 3


class RbfNetwork:
    """Gaussian units from clustering without labels, and an output layer by least squares."""

    def __init__(self, units: int) -> None:
        self._units = units

    def fit(self, values: Floats, labels: Indices) -> Self:
        units = min(self._units, len(np.unique(values, axis=0)))
        clusters = KMeans(units, n_init=1, random_state=0).fit(values)
        self._centres = clusters.cluster_centers_
        # Half of all the data's spread is added, so that small clusters overlap their neighbours.
        spread = np.eye(values.shape[1]) / 2
        self._precisions = [
            np.linalg.inv(spread + np.cov(values[clusters.labels_ == n].T, bias=True))
            for n in range(units)
        ]
        self._output = RidgeClassifier(alpha=0.01).fit(self.activations(values), labels)
        return self

    def activations(self, values: Floats) -> Floats:
        units = zip(self._centres, self._precisions, strict=True)
        distances = [cdist(values, [centre], "mahalanobis", VI=own) for centre, own in units]
        return np.exp(-(np.hstack(distances) ** 2) / 2)

    def decision_function(self, values: Floats) -> Floats:
        return self._output.decision_function(self.activations(values))


FAMILIES: dict[str, Callable[[int], list[Any]]] = {
    "SVM": lambda features: [
        OneVsRestClassifier(SVC(gamma=gamma / features)) for gamma in (0.1, 0.5, 2)
    ],
    "FIS": lambda features: [ChiuFIS(r * np.sqrt(features)) for r in (0.5, 0.35, 0.2)],
    "RBFN": lambda features: [RbfNetwork(units) for units in (5, 10, 20)],
    "LDA": lambda features: [OneVsRestClassifier(LinearDiscriminantAnalysis("lsqr", 0.01))],
}
"""Each gives its candidates for so many features, the smoothest first."""


class Classifier:
    """One of `FAMILIES`, fitted to equally many decisions of each class.

    The rows must be in the order of time: the last third of each class chooses the setting.
    """

    def __init__(self, family: str, values: Floats, labels: Indices) -> None:
        self.labels = np.unique(labels)
        rows = balanced(labels)
        self._scaler = StandardScaler().fit(values[rows.ravel()])
        values = self._scaler.transform(values)
        early, late = np.hsplit(rows, [round(rows.shape[1] * (1 - _VALIDATION_SHARE))])
        accuracy = partial(self._accuracy, values, labels, early.ravel(), late.ravel())
        self._model = max(FAMILIES[family](values.shape[1]), key=accuracy)
        self._model.fit(values[rows.ravel()], labels[rows.ravel()])

    def scores(self, values: Floats) -> Floats:
        """Return one column for each of `labels`."""
        return _scores(self._model, self._scaler.transform(values))

    def choose(self, values: Floats) -> Indices:
        return self.labels[self.scores(values).argmax(axis=1)]

    def reliabilities(self, values: Floats, describing: bool = False) -> Floats:
        """Return the functions that the paper sets thresholds on. AMTL2 wants `describing` ones."""
        model, scaled = self._model, self._scaler.transform(values)
        if isinstance(model, ChiuFIS):
            return log_firings(
                np.array([model.low_, model.high_, model.below_, model.above_]), scaled
            )
        if isinstance(model, RbfNetwork) and describing:
            return model.activations(scaled)
        return _scores(model, scaled)

    def _accuracy(
        self, values: Floats, labels: Indices, learnt: Indices, tested: Indices, model: Any
    ) -> float:
        scores = _scores(model.fit(values[learnt], labels[learnt]), values[tested])
        return float(np.mean(self.labels[scores.argmax(axis=1)] == labels[tested]))


def balanced(labels: Indices) -> Indices:
    """Return equally many rows of each class, evenly spread: (classes, rows)."""
    classes = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    count = min(_MOST_A_CLASS, *map(len, classes))
    return np.array([rows[np.arange(count) * len(rows) // count] for rows in classes])


def _scores(model: Any, values: Floats) -> Floats:
    if isinstance(model, ChiuFIS):
        return model.log_firing(values)
    scores = model.decision_function(values)
    return np.column_stack([-scores, scores]) if scores.ndim == 1 else scores
