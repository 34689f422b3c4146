"""The recipe `auto`: a tangent-space discriminant compiled into band powers, averaged with `csp`.

In each band a trial's covariance C is whitened by the mean, and T = log(C) is a point in a flat
space where a linear discriminant <D, T> works well (Barachant et al. 2012). The edge takes no
matrix logarithm. But with D = Σ λ v v', <D, T> is close to Σ λ log(v' C v): a weighted sum of the
log powers of a few spatial filters, which is what the edge computes.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mubeta.base.trials import Band, Floats, Trials
from mubeta.training import population, prior, spatial
from mubeta.training.contrasts import contrasts, discriminants
from mubeta.training.design import Design, Mixture, RecipeOptions
from mubeta.training.population import BANDS_HZ
from mubeta.training.recipes import csp
from mubeta.training.rules import class_means, residuals

_BRIEFEST_S = 0.5
"""A shorter trial has too few independent samples for a logarithm of its own covariance."""
_WINDOW_S = 1.25
_FILTERS = 6
_HALF_TRUST_GROUPS = 540
"""With this many cues and pauses, their scatter is trusted as much as the identity."""
_PRIOR = 4
"""Divided by the number of cues: the drop in log power that anatomy alone leads us to expect."""
_FEW_CUES_VOICE = 0.25
"""`csp` has no prior to lean on, so a few cues mislead it more than they do the discriminant."""
_SITES = {"left": ("C4", "CP4"), "right": ("C3", "CP3"), "feet": ("Cz",)}


class _Space(NamedTuple):
    """One band's tangent space."""

    band: Band
    covariance: Floats
    whitener: Floats
    spread: float
    points: Floats
    """The trials' matrices, flattened and divided by their spread."""


def design(trials: Trials, options: RecipeOptions) -> Design:
    if trials.window_s < _BRIEFEST_S:
        return csp.design(trials, options)
    parts = _tangent(trials, options), csp.design(trials, options)
    own, other = (_equal_voice(part, trials) for part in parts)
    quiet = options.few_cues and "prior_shares" in parts[0].about
    weights = np.hstack([own, other * (_FEW_CUES_VOICE if quiet else 1)])
    window_s = trials.window_s if trials.cue_locked else _WINDOW_S
    powers = [replace(power, window_s=window_s) for part in parts for power in part.powers]
    axes = (replace(axis, weights=own) for axis, own in zip(parts[0].axes, weights, strict=True))
    return Design(spatial.numbered(powers), tuple(axes), about=parts[0].about)


def _equal_voice(part: Design, trials: Trials) -> Floats:
    """Return the axes' weights, scaled so that each spreads by 1 within a class."""
    covariances = {band: trials.covariances(band) for band in {p.band for p in part.powers}}
    powers = [covariances[p.band] @ p.weights[0] @ p.weights[0] for p in part.powers]
    weights = np.array([axis.weights for axis in part.axes])
    noise = residuals((weights @ np.log(np.array(powers) + 1e-12)).T, trials.labels)
    return weights / np.maximum(noise.std(axis=0), 1e-9)[:, None]


def _tangent(trials: Trials, options: RecipeOptions) -> Design:
    spaces = [_space(trials, Band.butterworth(*edges_hz, trials.rate_hz)) for edges_hz in BANDS_HZ]
    points = np.hstack([space.points for space in spaces])
    questions = contrasts(trials)
    means = class_means(points, trials.labels)
    differences = np.array([question.of_classes @ means for question in questions])
    expected = np.hstack([_expected(space, trials) for space in spaces])
    for n in range(trials.has_idle, len(questions)):
        differences[n] += questions[n].of_classes @ expected
    shares = [0.0] * len(questions)
    if not trials.cue_locked and len(population.known(trials.channels)) >= 2:
        people = population.load(options.population or population.SHIPPED)
        theirs = np.hstack(
            [
                prior.places(people, n, space.covariance, space.whitener, trials) / space.spread
                for n, space in enumerate(spaces)
            ]
        )
        for n, question in enumerate(questions):
            shares[n] = prior.share(points, trials, question.of_classes, theirs)
            differences[n] += shares[n] * (question.of_classes @ theirs - differences[n])
    shrinkage = _HALF_TRUST_GROUPS / (_HALF_TRUST_GROUPS + len(np.unique(trials.groups)))
    directions = discriminants(points, trials, differences, shrinkage)

    powers, weights = [], []
    ends = np.cumsum([space.points.shape[1] for space in spaces])
    for n, direction in enumerate(directions):
        for space, part in zip(spaces, np.split(direction, ends[:-1]), strict=True):
            values, vectors = np.linalg.eigh(part.reshape(len(space.whitener), -1) / space.spread)
            order = np.argsort(-np.abs(values))
            # The eigenvalues left out show how much of the others is noise.
            values -= np.sign(values) * np.abs(values[order[_FILTERS:]]).max(initial=0)
            for k in order[:_FILTERS]:
                filter_ = vectors[:, k] @ space.whitener
                powers.append(spatial.projected(filter_, space.covariance, space.band, trials))
                weights.append(values[k] * np.eye(len(questions))[n])
    axes = tuple(
        Mixture(question.name, own, question.recentre_s)
        for question, own in zip(questions, np.transpose(weights), strict=True)
    )
    return Design(tuple(powers), axes, about={"prior_shares": shares} if any(shares) else {})


def _space(trials: Trials, band: Band) -> _Space:
    covariances = trials.covariances(band)
    covariance = spatial.typical(covariances)
    whitener = spatial.whitener(covariance)
    logs = spatial.logs(whitener, covariances)
    whitener = spatial.of_eigenvalues(np.exp, -logs.mean(axis=0) / 2) @ whitener
    logs = spatial.logs(whitener, covariances)
    points = logs.reshape(len(logs), -1)
    spread = max(float(residuals(points, trials.labels).std()), 1e-6)
    return _Space(band, covariance, whitener, spread, points / spread)


def _expected(space: _Space, trials: Trials) -> Floats:
    """Return where each class should lie, as a limb's imagery quiets the cortex that moves it."""
    cues = len(np.unique(trials.groups[trials.labels >= trials.has_idle]))
    expected = np.zeros((len(trials.classes), space.points.shape[1]))
    unwhitener = np.linalg.pinv(space.whitener)
    for label, name in enumerate(trials.classes):
        found = (spatial.laplacian(site, trials.channels) for site in _SITES.get(name, ()))
        filters = [weights @ unwhitener for weights in found if weights is not None]
        for filter_ in filters:
            size = (filter_ @ filter_ + 1e-30) * len(filters)
            expected[label] -= np.outer(filter_, filter_).ravel() / size
    return expected * _PRIOR / cues / space.spread
