"""The head model, and the sLORETA inverse that turns scalp signals into activity in voxels."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import mne
import numpy as np

from mubeta.base import head
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import locate

# Voxels fill this shell, in head radii, down to the level of the ears: roughly the cortex.
_INNER, _OUTER, _FLOOR = 0.35, 0.85, -0.25
MAX_VOXELS = 30_000


@dataclass(frozen=True)
class HeadModel:
    leadfield: np.ndarray  # (channels, voxels, orientations)
    voxels: np.ndarray  # (voxels, 3), in head radii


@lru_cache(maxsize=8)
def spherical(channels: tuple[str, ...], spacing_mm: float) -> HeadModel:
    """Model the head as brain, fluid, skull and scalp in concentric spheres."""
    step = spacing_mm / 1000 / head.RADIUS_M
    axis = step * (np.arange(-round(1 / step), round(1 / step)) + 0.5)
    grid = np.stack(np.meshgrid(axis, axis, axis, indexing="ij"), axis=-1).reshape(-1, 3)
    radius = np.linalg.norm(grid, axis=1)
    voxels = grid[(radius > _INNER) & (radius < _OUTER) & (grid[:, 2] > _FLOOR)]

    places = dict(zip(channels, head.RADIUS_M * head.positions(channels), strict=True))
    with mne.use_log_level("error"):
        info = mne.create_info(list(channels), 100.0, "eeg")
        info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
        upwards = np.tile([0.0, 0.0, 1.0], (len(voxels), 1))
        space = mne.setup_volume_source_space(pos={"rr": head.RADIUS_M * voxels, "nn": upwards})
        sphere = mne.make_sphere_model((0.0, 0.0, 0.0), head.RADIUS_M)
        forward = mne.make_forward_solution(info, None, space, sphere, meg=False)
    leadfield = forward["sol"]["data"].reshape(len(channels), -1, 3)
    return HeadModel(leadfield, forward["source_rr"] / head.RADIUS_M)


def from_file(path: Path, channels: tuple[str, ...]) -> HeadModel:
    """Read the rows for `channels` from an MNE forward solution."""
    try:
        forward = mne.read_forward_solution(path, verbose="error")
    except Exception as error:  # MNE raises many kinds on a damaged file
        raise InputError(
            f"cannot read {path} as a forward solution ({error}); "
            "write one with mne.write_forward_solution"
        ) from error
    if forward["nsource"] > MAX_VOXELS:
        raise InputError(
            f"{path} has {forward['nsource']} sources and FuRIA takes at most {MAX_VOXELS}; "
            "make it on a coarser source space"
        )
    rows = locate(channels, forward["sol"]["row_names"], f"the forward solution {path}")
    leadfield = forward["sol"]["data"][rows].reshape(len(rows), forward["nsource"], -1)
    return HeadModel(leadfield.astype(float), head.from_mne(forward["source_rr"]))


def sloreta(leadfield: np.ndarray, regularisation: float) -> np.ndarray:
    """Return each voxel's Q, packed, such that its activity is m' Q m (equation 3).

    Q = T' pinv(T K) T, where K is the voxel's average-referenced leadfield and T its rows of the
    minimum-norm inverse. `regularisation` is a share of the mean eigenvalue of the whole K K'.
    """
    channels = len(leadfield)
    centring = np.eye(channels) - 1 / channels
    fields = np.einsum("ab,bvo->vao", centring, leadfield / np.abs(leadfield).max())
    gram = np.einsum("vao,vbo->ab", fields, fields, optimize=True)
    gram += regularisation * np.trace(gram) / (channels - 1) * centring
    inverse = fields.transpose(0, 2, 1) @ np.linalg.pinv(gram, 1e-12, hermitian=True)
    standardised = np.linalg.pinv(inverse @ fields, 1e-10, hermitian=True) @ inverse
    blocks = [slice(start, start + 512) for start in range(0, len(inverse), 512)]
    return np.concatenate([pack(inverse[b].transpose(0, 2, 1) @ standardised[b]) for b in blocks])


def log_activity(covariances: np.ndarray, operators: np.ndarray) -> np.ndarray:
    """Equation 6 for every trial and every Q at once: the mean of m' Q m is <Q, covariance>."""
    return np.log(np.maximum(covariances @ operators.T, 1e-20))


def pack(symmetric: np.ndarray) -> np.ndarray:
    """Keep one triangle of each matrix, scaled so that pack(A) . pack(B) is the sum of A * B."""
    rows, columns = np.triu_indices(symmetric.shape[-1])
    return symmetric[..., rows, columns] * np.where(rows == columns, 1, np.sqrt(2))


def unpack(packed: np.ndarray) -> np.ndarray:
    size = int(np.sqrt(2 * len(packed)))
    rows, columns = np.triu_indices(size)
    matrix = np.empty((size, size))
    matrix[rows, columns] = matrix[columns, rows] = packed / pack(np.ones((size, size)))
    return matrix
