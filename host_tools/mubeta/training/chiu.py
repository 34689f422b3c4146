"""Chiu's fuzzy inference system: rules found by clustering, then tuned."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.distance import cdist
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

Floats = NDArray[np.float64]

_CANDIDATES = 500
"""Centres are sought among this many points, evenly spread, which keeps the cost linear."""
_SQUASH = 1.5
_CHUNK = 2048
_NARROWEST = 0.02


class ChiuFIS(ClassifierMixin, BaseEstimator):
    """A fuzzy classifier with a few readable rules (Chiu 1997; Lotte's thesis, chapter 3).

    Features are scaled to the unit cube. In each class, a point's potential is
    Σ exp(-4 d² / radius²) over the class's points. The highest becomes a rule's centre, the
    potential around it is removed, and so on. A rule fires with the product of one membership a
    feature, and the rule that fires most gives the class. Gradient descent then lowers
    (1 - own + other)² / 2, where `own` is the best firing in a sample's class and `other` the
    best outside it.

    Parameters
    ----------
    radius : the size of a cluster in the unit cube. By default, 0.35 √features.
    stop : clustering ends when the potential left falls under this share of the first.
    max_rules : the most rules a class.
    two_sided : give each membership a plateau, and a width of its own on either side.
    epochs, learning_rate : steps of tuning, and their size in the unit cube. 0 epochs skips it.
    balanced : in the tuning, let every class weigh the same however few its samples.
    reject_below, reject_label : `predict` gives `reject_label` where no rule fires this much.
        To train a reject class as well, use the same label in `y`.

    Attributes
    ----------
    classes_ : the labels.
    rule_classes_ : (rules,) each rule's label.
    low_, high_ : (rules, features) the plateau, in the features' own units.
    below_, above_ : (rules, features) the Gaussian's SD on either side of it.
    """

    def __init__(
        self,
        radius: float | None = None,
        stop: float = 0.3,
        max_rules: int = 8,
        two_sided: bool = True,
        epochs: int = 40,
        learning_rate: float = 0.005,
        balanced: bool = False,
        reject_below: float = 0.0,
        reject_label: Any = -1,
    ) -> None:
        self.radius = radius
        self.stop = stop
        self.max_rules = max_rules
        self.two_sided = two_sided
        self.epochs = epochs
        self.learning_rate = learning_rate
        self.balanced = balanced
        self.reject_below = reject_below
        self.reject_label = reject_label

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn from X, shaped (samples, features)."""
        points, given = validate_data(self, X, y, dtype=float)
        check_classification_targets(given)
        radius = 0.35 * np.sqrt(points.shape[1]) if self.radius is None else self.radius
        if not (radius > 0 and 0 < self.stop <= 1 and self.max_rules >= 1 and self.epochs >= 0):
            raise ValueError("need radius > 0, 0 < stop <= 1, max_rules >= 1 and epochs >= 0")
        self.classes_, labels = np.unique(given, return_inverse=True)
        origin, span = points.min(axis=0), np.ptp(points, axis=0)
        span[span == 0] = 1
        points = (points - origin) / span
        found = [
            _centres(points[labels == label], radius, self.stop, self.max_rules)
            for label in range(len(self.classes_))
        ]
        owners = np.repeat(np.arange(len(found)), [len(centres) for centres in found])
        centres = np.vstack(found)
        sds = np.full_like(centres, radius / np.sqrt(8))
        terms = np.array([centres, centres, sds, sds])
        if len(self.classes_) > 1:
            weights = 1 / np.bincount(labels)[labels] if self.balanced else np.ones(len(labels))
            self._tune(terms, points, labels[:, None] == owners, weights)
        self.rule_classes_ = self.classes_[owners]
        self.low_, self.high_ = terms[:2] * span + origin
        self.below_, self.above_ = terms[2:] * span
        return self

    def log_firing(self, X: ArrayLike) -> Floats:
        """Return the natural log of each class's best firing, shaped (samples, classes)."""
        check_is_fitted(self)
        points = validate_data(self, X, dtype=float, reset=False)
        logs = log_firings(np.array([self.low_, self.high_, self.below_, self.above_]), points)
        return np.column_stack(
            [logs[:, self.rule_classes_ == c].max(axis=1) for c in self.classes_]
        )

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Return each class's share of the firing. It is not a calibrated probability."""
        return softmax(self.log_firing(X), axis=1)

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        logs = self.log_firing(X)
        winners = logs.argmax(axis=1)
        if not self.reject_below:
            return self.classes_[winners]
        winners[logs.max(axis=1) < np.log(self.reject_below)] = -1
        return with_label(self.classes_, self.reject_label)[winners]

    def _tune(self, terms: Floats, points: Floats, own: NDArray[np.bool_], weights: Floats) -> None:
        """Take Adam steps, whose size does not hang on how many samples a rule wins."""
        mean, square = np.zeros_like(terms), np.zeros_like(terms)
        for step in range(1, self.epochs + 1):
            gradient = _gradient(terms, points, own, weights / weights.sum())
            if not self.two_sided:
                gradient = gradient + gradient[[1, 0, 3, 2]]
            mean += 0.2 * (gradient - mean)
            square += 0.05 * (gradient**2 - square)
            size = np.sqrt(square.mean(axis=(0, 2), keepdims=True) / (1 - 0.95**step)) + 1e-12
            terms -= self.learning_rate * mean / (1 - 0.8**step) / size
            middle = terms[:2].mean(axis=0)
            terms[0], terms[1] = np.minimum(terms[0], middle), np.maximum(terms[1], middle)
            terms[2:] = np.maximum(terms[2:], _NARROWEST)


def with_label(classes: NDArray[Any], label: Any) -> NDArray[Any]:
    """Append a label without turning numbers into text."""
    alike = isinstance(label, str) == (classes.dtype.kind in "US")
    return np.append(
        classes if alike else classes.astype(object),
        [label] if alike else np.array([label], object),
    )


def _centres(points: Floats, radius: float, stop: float, most: int) -> Floats:
    candidates = points[:: -(-len(points) // _CANDIDATES)]

    def closeness(others: Floats, reach: float) -> Floats:
        return np.exp(-4 * cdist(candidates, others, "sqeuclidean") / reach**2).sum(axis=1)

    potential = sum(
        closeness(points[n : n + _CHUNK], radius) for n in range(0, len(points), _CHUNK)
    )
    least, chosen = stop * np.max(potential), list[int]()
    while len(chosen) < most and np.max(potential) >= least:
        chosen.append(int(np.argmax(potential)))
        potential -= np.max(potential) * closeness(candidates[chosen[-1:]], _SQUASH * radius)
    return candidates[chosen]


def _distances(terms: Floats, points: Floats) -> Floats:
    """Return how many SDs the points lie below and above the plateau."""
    low, high, below, above = terms
    return np.maximum([(low - points) / below, (points - high) / above], 0)


def log_firings(terms: Floats, points: Floats) -> Floats:
    """Return (points, rules). `terms` are low, high, below and above, each (rules, features)."""
    rules = terms.transpose(1, 0, 2)
    return np.column_stack([(_distances(r, points) ** 2).sum(axis=(0, 2)) / -2 for r in rules])


def _gradient(terms: Floats, points: Floats, own: NDArray[np.bool_], weights: Floats) -> Floats:
    """Only a sample's best own rule and its best other rule move."""
    logs = log_firings(terms, points)
    best = [np.where(side, logs, -np.inf).argmax(axis=1) for side in (own, ~own)]
    firings = [np.exp(logs[np.arange(len(logs)), rules]) for rules in best]
    error = weights * (1 - firings[0] + firings[1])
    gradient = np.zeros_like(terms)
    for sign, rules, firing in zip((-1, 1), best, firings, strict=True):
        distances = _distances(terms[:, rules], points)
        pulls = distances / terms[2:, rules]
        of_log_firing = np.array([-pulls[0], pulls[1], *(pulls * distances)])
        shares = (rules[:, None] == np.arange(terms.shape[1])) * (sign * error * firing)[:, None]
        gradient += shares.T @ of_log_firing
    return gradient
