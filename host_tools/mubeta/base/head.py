"""Where electrodes sit on a round head, and what to call the brain beneath a point.

Points are in head radii from the head's centre: x to the right ear, y to the nose, z to Cz.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mubeta_edge.base.montage import standard_name

RADIUS_M = 0.095

# Each area, with the electrodes that lie over it on the left, the midline and the right.
_AREAS = {
    "frontal lobe": ("Fp1 AF3 AF7 F3 F5 F7", "Fpz AFz Fz", "Fp2 AF4 AF8 F4 F6 F8"),
    "premotor cortex": ("FC1 FC3 FC5", "FCz", "FC2 FC4 FC6"),
    "motor cortex": ("C1 C3 C5", "Cz", "C2 C4 C6"),
    "sensory cortex": ("CP1 CP3 CP5", "CPz", "CP2 CP4 CP6"),
    "parietal lobe": ("P1 P3 P5", "Pz", "P2 P4 P6"),
    "visual cortex": ("PO3 PO7 O1", "POz Oz", "PO4 PO8 O2"),
    "temporal lobe": ("FT7 T7 TP7 P7", "", "FT8 T8 TP8 P8"),
}
_PLACES = {
    electrode: f"{side} {area}"
    for area, sides in _AREAS.items()
    for side, electrodes in zip(("left", "midline", "right"), sides, strict=True)
    for electrode in electrodes.split()
}


def standard_montage() -> Any:
    """Return MNE's 10-05 montage, which it renamed in 1.13."""
    import mne

    known = mne.channels.get_builtin_montages()
    return mne.channels.make_standard_montage(
        "colin27_1005" if "colin27_1005" in known else "standard_1005"
    )


@cache
def _standard_head() -> tuple[dict[str, np.ndarray], np.ndarray, np.ndarray]:
    """Return each 10-05 electrode's direction, then our origin and axes in MNE's head frame."""
    import mne

    montage = standard_montage()
    places = montage.get_positions()["ch_pos"]
    to_head = mne.channels.compute_native_head_t(montage)
    points_m = mne.transforms.apply_trans(to_head, np.array(list(places.values())))
    # |p - c|^2 = r^2 is linear in c and in r^2 - |c|^2.
    terms = np.column_stack([2 * points_m, np.ones(len(points_m))])
    centre_m = np.linalg.lstsq(terms, (points_m**2).sum(axis=1), rcond=None)[0][:3]
    _, ahead, up = points_m[list(places).index("Cz")] - centre_m
    axes = _unit([[1, 0, 0], [0, up, -ahead], [0, ahead, up]])
    directions = _unit((points_m - centre_m) @ axes.T)
    return dict(zip(map(str.casefold, places), directions, strict=True)), centre_m, axes


def from_mne(points_m: np.ndarray) -> np.ndarray:
    """Convert points (..., 3) from MNE's head frame, supposing a head of ordinary size."""
    _, centre_m, axes = _standard_head()
    return (points_m - centre_m) @ axes.T / RADIUS_M


def position(name: str) -> np.ndarray | None:
    """Return an electrode's place on the unit sphere, or None if it is not a 10-05 name."""
    return _standard_head()[0].get(standard_name(name).casefold())


def unplaced(channels: Sequence[str]) -> list[str]:
    """Return the channels whose names do not say where they are."""
    return [name for name in channels if position(name) is None]


def positions(channels: Sequence[str]) -> np.ndarray:
    """Return places shaped (channels, 3), with NaN for a channel that has none."""
    places = map(position, channels)
    return np.array([np.full(3, np.nan) if place is None else place for place in places])


def from_above(points: ArrayLike) -> np.ndarray:
    """Flatten points (..., 3) to a scalp map (..., 2), nose up, with the equator at radius 1."""
    x, y, z = np.moveaxis(_unit(points), -1, 0)
    radius, bearing = np.arccos(z) / (np.pi / 2), np.arctan2(y, x)
    return np.stack([radius * np.cos(bearing), radius * np.sin(bearing)], axis=-1)


def nearest_electrode(point: ArrayLike) -> str:
    """Return the 10-10 electrode most directly above a point in the head."""
    names = list(_PLACES)
    return names[int(np.argmax(positions(names) @ np.asarray(point)))]


def place_name(point: ArrayLike) -> str:
    """Name the part of the brain that usually lies at a point, such as `left motor cortex`."""
    return _PLACES[nearest_electrode(point)]


def _unit(points: ArrayLike) -> np.ndarray:
    vectors = np.asarray(points, float)
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
