"""The recipe `bandpower`: single electrodes, in the bands that t-tests find (thesis 3.3.2, 7.3.3).

It is the weakest recipe and the easiest to read: each feature is one place and one band.
"""

from collections.abc import Iterator
from itertools import zip_longest

import numpy as np
from scipy import ndimage, special

from mubeta.base.trials import Band, Floats, Trials
from mubeta.training import spatial
from mubeta.training.contrasts import contrasts
from mubeta.training.design import Design, Power, RecipeOptions
from mubeta.training.rules import class_means, residuals

_CENTRES_HZ = np.arange(8, 32)
_ALPHA = 0.01
_NARROWEST_HZ = 4
_MOST_FEATURES = 6


def design(trials: Trials, options: RecipeOptions) -> Design:
    channels = trials.channels
    laplacians = [spatial.laplacian(name, channels) for name in channels]
    filters = np.array(
        [
            alone if own is None else own
            for own, alone in zip(laplacians, np.eye(len(channels)), strict=True)
        ]
    )
    t_values, least = _t_values(trials, filters)
    # Each contrast in turn takes its best band, so that idle is not served at the cost of side.
    rankings = [sorted(_stretches(np.abs(own), least), reverse=True) for own in t_values]
    chosen: list[tuple[int, float, float]] = []
    for _, place, low_hz, high_hz in filter(
        None, (s for rank in zip_longest(*rankings) for s in rank)
    ):
        if not any(place == p and low_hz < high and low < high_hz for p, low, high in chosen):
            chosen.append((place, low_hz, high_hz))
    powers = []
    for place, low_hz, high_hz in chosen[:_MOST_FEATURES]:
        band = Band.butterworth(low_hz, high_hz, trials.rate_hz)
        name = f"{band} at {channels[place]}{'' if laplacians[place] is None else ' (Laplacian)'}"
        about = {"pattern": np.eye(len(channels))[place].tolist()}
        powers.append(Power(name, filters[place][None], band, trials.window_s, about=about))
    weak = "No band differs significantly between the classes; these are only the strongest."
    return Design(tuple(powers), notes=(weak,) if np.abs(t_values).max() < least else ())


def _t_values(trials: Trials, filters: Floats) -> tuple[Floats, float]:
    """Return t shaped (contrasts, filters, frequencies), and the least that is significant.

    Pieces of one cue are not independent, so each cue or pause counts once.
    """
    _, firsts, groups = np.unique(trials.groups, return_index=True, return_inverse=True)
    labels = trials.labels[firsts]
    logs = np.zeros((len(labels), len(filters), len(_CENTRES_HZ)))
    for n, hz in enumerate(_CENTRES_HZ.tolist()):
        covariances = trials.covariances(Band.butterworth(hz - 1, hz + 1, trials.rate_hz))
        powers = (filters @ covariances * filters).sum(axis=2)
        np.add.at(logs[..., n], groups, np.log(np.maximum(powers, 1e-12)))
    logs /= np.bincount(groups)[:, None, None]
    weights = np.array([contrast.of_classes for contrast in contrasts(trials)])
    freedom = max(len(labels) - len(trials.classes), 1)
    sds = np.sqrt((residuals(logs, labels) ** 2).sum(axis=0) / freedom) + 1e-9
    errors = np.sqrt(weights**2 @ (1 / np.bincount(labels)))[:, None, None] * sds
    differences = np.tensordot(weights, class_means(logs, labels), 1)
    return differences / errors, float(special.stdtrit(freedom, 1 - _ALPHA / 2))


def _stretches(t_values: Floats, least: float) -> Iterator[tuple[float, int, float, float]]:
    """Merge neighbouring significant frequencies. Yield each band's weight, filter and edges."""
    for place, own in enumerate(t_values):
        for (found,) in ndimage.find_objects(ndimage.label(own >= min(least, t_values.max()))[0]):
            low_hz, high_hz = _CENTRES_HZ[found][[0, -1]] + [-1.0, 1.0]
            extra_hz = max(_NARROWEST_HZ - (high_hz - low_hz), 0) / 2
            low_hz, high_hz = max(low_hz - extra_hz, 7), high_hz + extra_hz
            yield float(own[found].sum()), place, float(low_hz), float(high_hz)
