"""A spherical head of radius 1: x to the right ear, y to the nose, z to Cz."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import standard_name

_ROWS = {"N": 5, "Fp": 4, "AF": 3, "F": 2, "FC": 1, "FT": 1, "C": 0, "T": 0}
_ROWS |= {"CP": -1, "TP": -1, "P": -2, "PO": -3, "O": -4, "I": -5}
_EARS = {"A1": "T9", "A2": "T10", "M1": "TP9", "M2": "TP10"}
_STEP = np.pi / 8
"""A tenth of the way from nasion to inion, with Fpz, T7 and Oz on the equator."""


def electrodes(channels: Sequence[str]) -> NDArray[np.float64]:
    """Return where 10-10 electrodes lie, shaped (channels, 3)."""
    return np.array([_electrode(name) for name in channels])


def lead_field(
    scalp: NDArray[np.float64], places: NDArray[np.float64], moments: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Return each dipole's potential against linked ears, shaped (electrodes, dipoles).

    The sphere is homogeneous. The skull's blur is had by setting dipoles deeper than the cortex.
    """
    surface = np.vstack([scalp, electrodes(["A1", "A2"])])[:, None]
    apart = surface - places
    distance = np.linalg.norm(apart, axis=2, keepdims=True)
    along = (surface * places).sum(axis=2, keepdims=True)
    field = 2 * apart / distance**3 + (surface + apart / distance) / (1 + distance - along)
    potential = (field * moments).sum(axis=2)
    return potential[:-2] - potential[-2:].mean(axis=0)


def nearness(scalp: NDArray[np.float64], names: Sequence[str], reach: float) -> NDArray[np.float64]:
    """Return how much of a source in the skin under each name arrives: (electrodes, names)."""
    distance = np.linalg.norm(scalp[:, None] - electrodes(names), axis=2)
    return 1 / (1 + (distance / reach) ** 2)


def _electrode(name: str) -> NDArray[np.float64]:
    spelt = standard_name(name)
    match = re.fullmatch(r"(\D+?)(z|10|[1-9])", _EARS.get(spelt, spelt))
    if match is None or match[1] not in _ROWS:
        raise InputError(f"the simulated wearer has no place for {name}; use 10-10 names, as in C3")
    row, place = _ROWS[match[1]], 0 if match[2] == "z" else int(match[2])
    middle = np.array([0, np.sin(row * _STEP), np.cos(row * _STEP)])
    if place == 0:
        return middle
    side = -1 if place % 2 else 1
    if abs(row) >= 4:  # Fp1, O1 and the like lie round the head from the midline
        turn = np.pi / 10 * ((place + 1) // 2)
        return np.array([side * np.sin(turn) * abs(middle[1]), np.cos(turn) * middle[1], middle[2]])
    rim = np.array([side * np.cos(row * np.pi / 10), np.sin(row * np.pi / 10), 0])
    arc, share = np.arccos(middle @ rim), (place + 1) // 2 / 4
    return (np.sin((1 - share) * arc) * middle + np.sin(share * arc) * rim) / np.sin(arc)
