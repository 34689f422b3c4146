"""Whitening, Fisher's and the class-variance directions, and a logistic output (Jylänki, 2.3)."""

import numpy as np
from sklearn.linear_model import LogisticRegression

from mubeta.base.trials import Floats, Indices
from mubeta.training.rules import class_means, residuals

_COMPONENTS_PER_TRIAL = 0.2
"""Of the rarer class."""
_FEWEST_COMPONENTS = 2
_TINY = 1e-9


class Discriminant:
    """Fitted to (trials, features) with labels 0 and 1.

    The paper gives every feature unit variance before it keeps the principal components. Here each
    gets its `merit` as its spread, so that a good one is not lost among many poor ones.
    """

    def __init__(self, features: Floats, labels: Indices, merit: Floats) -> None:
        self._mean = features.mean(axis=0)
        scales = merit / (features.std(axis=0) + _TINY)
        scaled = (features - self._mean) * scales
        variances, vectors = np.linalg.eigh(scaled.T @ scaled / (len(scaled) - 1))
        kept = max(round(_COMPONENTS_PER_TRIAL * np.bincount(labels).min()), _FEWEST_COMPONENTS)
        whitener = vectors[:, -kept:] / np.sqrt(abs(variances[-kept:]) + _TINY)
        white = scaled @ whitener

        # Where all the trials together are white, Fisher's direction joins the class means.
        fisher = np.diff(class_means(white, labels), axis=0)[0]
        fisher /= np.linalg.norm(fisher) + _TINY
        noise = residuals(white - np.outer(white @ fisher, fisher), labels)
        widest = [np.linalg.eigh(np.cov(noise[labels == n].T))[1][:, -1] for n in (0, 1)]
        self._directions = scales[:, None] * whitener @ np.column_stack([fisher, *widest])
        self._output = LogisticRegression(class_weight="balanced")
        self._output.fit(self._inputs(features), labels)

    def probability(self, features: Floats) -> Floats:
        """Return each trial's probability of label 1."""
        return self._output.predict_proba(self._inputs(features))[:, 1]

    def _inputs(self, features: Floats) -> Floats:
        inputs = (features - self._mean) @ self._directions
        inputs[:, 1:] = abs(inputs[:, 1:])
        return inputs
