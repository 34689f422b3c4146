"""Spatial filters: from the electrodes' names, and from covariances."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from mubeta.base.trials import Band, Floats, Trials
from mubeta.training.design import Power
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import standard_name

_ROWS = {"F": 2, "FC": 1, "FT": 1, "C": 0, "T": 0, "CP": -1, "TP": -1, "P": -2}
_NAME = re.compile(r"(F|FC|FT|C|T|CP|TP|P)(z|[1-8])")
_RIDGE = 0.1
_REACH = 2
"""Steps of the 10-10 grid within which an electrode is a neighbour."""


def grid_place(channel: str) -> tuple[int, int] | None:
    """Return steps to the right of Cz and ahead of it, for the rows from F to P."""
    match = _NAME.fullmatch(standard_name(channel))
    if match is None:
        return None
    number = 0 if match[2] == "z" else int(match[2])
    return (-(number + 1) // 2 if number % 2 else number // 2), _ROWS[match[1]]


def over_motor_cortex(channel: str) -> bool:
    place = grid_place(channel)
    return place is not None and abs(place[0]) <= 3 and abs(place[1]) <= 1


def laplacian(channel: str, channels: Sequence[str]) -> Floats | None:
    """Return a channel less its neighbours' mean, or None unless they lie around it.

    The neighbours are the nearest one in each of the four directions, weighted by 1 / distance.
    """
    places = {place: n for n, name in enumerate(channels) if (place := grid_place(name))}
    if (centre := grid_place(channel)) not in places or centre is None:
        return None
    weights = np.zeros(len(channels))
    for right, ahead in ((1, 0), (-1, 0), (0, 1), (0, -1)):
        for steps in range(1, _REACH + 1):
            if (place := (centre[0] + steps * right, centre[1] + steps * ahead)) in places:
                weights[places[place]] = 1 / steps
                break
    if np.count_nonzero(weights) < 2:
        return None
    weights /= -weights.sum()
    weights[places[centre]] = 1
    return weights


def of_eigenvalues(function: Callable[[Floats], Floats], matrices: Floats) -> Floats:
    """Apply a function such as log to symmetric matrices."""
    values, vectors = np.linalg.eigh(matrices)
    return vectors * function(values)[..., None, :] @ np.swapaxes(vectors, -1, -2)


def power(covariance: Floats, exponent: float) -> Floats:
    """Return a symmetric power, such as the inverse root. Missing directions stay near zero."""
    return of_eigenvalues(lambda v: np.maximum(v, 1e-6 * v.max()) ** exponent, covariance)


def logs(whitener: Floats, covariances: Floats) -> Floats:
    """Return each covariance as a point in the flat space that the whitener sets up."""
    # A piece holds few independent samples of a narrow band, so its own matrix is near singular.
    ridge = _RIDGE * np.eye(len(whitener))
    return of_eigenvalues(np.log, whitener @ covariances @ whitener.T + ridge)


def typical(covariances: Floats) -> Floats:
    """Return the mean covariance, with no trial counting as more than twice the median's size."""
    sizes = np.einsum("nii->n", covariances)
    if not (usual := np.median(sizes)) > 0:
        raise InputError("every channel is flat in most of the trials")
    return np.einsum("n,nij->ij", 2 * usual / np.maximum(sizes, 2 * usual), covariances) / len(
        sizes
    )


def whitener(covariance: Floats) -> Floats:
    """Return rows that whiten it. Average reference and flat or repeated channels lose a row."""
    values, vectors = np.linalg.eigh(covariance)
    kept = values > 1e-5 * values.mean()
    return (vectors[:, kept] / np.sqrt(values[kept])).T


def projected(weights: Floats, covariance: Floats, band: Band, trials: Trials) -> Power:
    """Return one filter's feature, named after where its source shows most on the scalp."""
    pattern = covariance @ weights / np.sqrt(weights @ covariance @ weights + 1e-30)
    peak = int(np.abs(pattern).argmax())
    about = {"pattern": (pattern * np.sign(pattern[peak])).round(3).tolist()}
    name = f"{band} near {trials.channels[peak]}"
    return Power(name, weights[None], band, trials.window_s, about=about)


def numbered(powers: Sequence[Power]) -> tuple[Power, ...]:
    """Tell features of the same name apart."""
    names = [power.name.partition(" #")[0] for power in powers]
    counts = (names[:n].count(name) for n, name in enumerate(names))
    return tuple(
        replace(power, name=f"{name} #{count + 1}" if count else name)
        for power, name, count in zip(powers, names, counts, strict=True)
    )
