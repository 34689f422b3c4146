"""The recipe `csp`: common spatial patterns in the mu and beta bands, mixed by a discriminant."""

import numpy as np

from mubeta.base.trials import Band, Trials
from mubeta.training import spatial
from mubeta.training.contrasts import contrasts, discriminants
from mubeta.training.design import Design, Mixture, RecipeOptions
from mubeta.training.rules import class_means, residuals

_BANDS_HZ = ((8, 13), (13, 30))
_PAIRS = 2
_REGULARISATION = 0.05
_SHRINKAGE = 0.3


def design(trials: Trials, options: RecipeOptions) -> Design:
    """For each contrast, take the filters whose power differs most between its two sides."""
    questions = contrasts(trials)
    powers, columns = [], []
    for edges_hz in _BANDS_HZ:
        band = Band.butterworth(*edges_hz, trials.rate_hz)
        covariances = trials.covariances(band)
        means = [spatial.typical(covariances[trials.labels == n]) for n in np.unique(trials.labels)]
        pooled = np.mean(means, axis=0)
        rows = spatial.whitener(pooled)
        # Lengthen what is faint in every class less than whitening would: it is mostly noise.
        faintness = (rows**2).sum(axis=1) * np.median(1 / (rows**2).sum(axis=1))
        rows = rows / np.sqrt(1 + _REGULARISATION * faintness)[:, None]
        for question in questions:
            difference = np.tensordot(question.of_classes, means, 1)
            filters = np.linalg.eigh(rows @ difference @ rows.T)[1].T @ rows
            ends = (
                filters if len(filters) <= 2 * _PAIRS else [*filters[:_PAIRS], *filters[-_PAIRS:]]
            )
            for weights in ends:
                powers.append(spatial.projected(weights, pooled, band, trials))
                columns.append(np.log(covariances @ weights @ weights + 1e-12))
    values = np.column_stack(columns)
    spreads = np.maximum(residuals(values, trials.labels).std(axis=0), 1e-6)
    values /= spreads
    differences = np.array([q.of_classes for q in questions]) @ class_means(values, trials.labels)
    directions = discriminants(values, trials, differences, _SHRINKAGE) / spreads
    axes = (Mixture(q.name, d, q.recentre_s) for q, d in zip(questions, directions, strict=True))
    return Design(spatial.numbered(powers), tuple(axes))
