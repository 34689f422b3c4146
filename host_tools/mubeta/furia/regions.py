"""The second and third steps: from significant pairs to fuzzy regions, each with a fuzzy band.

The paper weighs a pair by 1 - p. A permutation test gives every strong pair the same smallest p,
which hides the peaks that mean shift and the memberships look for, so here a pair weighs its F.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mubeta.base import head
from mubeta.base.trials import Band, Trials
from mubeta.furia.bands import Filters
from mubeta.furia.clustering import mean_shift
from mubeta.furia.settings import Fuzzy
from mubeta.furia.sources import log_activity, pack, unpack
from mubeta.furia.statistics import anova
from mubeta.furia.survey import Part, Survey

MAX_REGIONS = 16
_MAX_ROWS = 16
_ENERGY_KEPT = 0.99
_STRONGEST_SHARE = 0.01
# Widths of equations 13 and 14, as shares of the scores' range. One matrix product tries them
# all, so no gradient ascent is needed and none can stop at a local best.
_WIDTHS = np.geomspace(0.02, 3, 16)
_COMPACT_MM = 45
_PEAK_MM = 25


@dataclass(frozen=True, eq=False)
class Region:
    """One feature: the log of the activity in a fuzzy region and a fuzzy band."""

    voxels_mm: np.ndarray
    """Shaped (voxels, 3), from the head's centre: x to the right, y to the nose, z up."""
    membership: np.ndarray
    centre_mm: np.ndarray
    """The middle of the peak: a region can have outlying parts."""
    frequencies_hz: np.ndarray
    frequency_membership: np.ndarray
    p_value: float
    """Of its strongest pair, corrected for all voxels and frequencies."""
    band: Band
    weights: np.ndarray
    """W, shaped (rows, channels), such that W'W is the region's Q."""
    pattern: np.ndarray
    """The strength of the region's signals at each electrode, from 0 to 1."""

    @property
    def place(self) -> str:
        near = np.linalg.norm(self.voxels_mm - self.centre_mm, axis=1) < _COMPACT_MM
        compact = self.membership[near].sum() >= self.membership.sum() / 2
        return head.place_name(self.centre_mm) + ("" if compact else " and well beyond")

    @property
    def name(self) -> str:
        return f"{self.band} activity over the {self.place}"


def distinct_names(regions: Sequence[Region]) -> list[str]:
    """Name the regions, numbering any that would share a name."""
    names = [region.name for region in regions]
    return [
        name if names.count(name) == 1 else f"{name} (part {names[: index + 1].count(name)})"
        for index, name in enumerate(names)
    ]


@dataclass(frozen=True)
class Cluster:
    """Voxels and a run of frequencies, as positions in the survey, with the memberships to try."""

    voxels: np.ndarray
    rows: slice
    scores: np.ndarray
    """Each voxel's claim to be the source."""
    in_space: np.ndarray
    """Shaped (widths, voxels)."""
    in_frequency: np.ndarray
    """Shaped (widths, frequencies)."""
    p_value: float

    def feature(self, survey: Survey, part: Part) -> np.ndarray:
        """Return every trial's feature at the two widths that suit the part's trials best.

        Sums of the survey's narrow bands stand in for the band's own filter, so trying a cluster
        does not filter the trials again.
        """
        operators = self.in_space @ survey.operators[self.voxels]
        narrow = survey.covariances[self.rows] @ operators.T
        activity = np.tensordot(narrow, self.in_frequency**2, (0, 1))
        features = np.log(np.maximum(activity, 1e-20)).reshape(len(activity), -1)
        return features[:, anova(features[part.taken], survey.labels[part.taken]).argmax()]

    def region(self, survey: Survey, trials: Trials, filters: Filters) -> Region:
        """Fit both widths through the band's real filter, and factor the region's Q."""
        frequencies_hz = survey.frequencies_hz[self.rows]
        bands = [filters.fuzzy(frequencies_hz, membership) for membership in self.in_frequency]
        operators = self.in_space.astype(float) @ survey.operators[self.voxels]
        f = [
            anova(log_activity(pack(trials.covariances(band)), operators), survey.labels)
            for band in bands
        ]
        best_band, best = divmod(int(np.argmax(f)), len(operators))
        band, in_frequency = bands[best_band], self.in_frequency[best_band]
        covariances = trials.covariances(band)
        typical = np.mean(covariances / _traces(covariances), axis=0)
        weights = _factor(unpack(operators[best]), typical)
        pattern = np.linalg.norm(weights @ typical, axis=0)
        voxels_mm = survey.voxels[self.voxels] * head.RADIUS_M * 1000
        claims = self.scores * self.in_space[best] + 1e-20
        peak = np.linalg.norm(voxels_mm - voxels_mm[claims.argmax()], axis=1) < _PEAK_MM
        return Region(
            voxels_mm=voxels_mm,
            membership=self.in_space[best],
            centre_mm=np.average(voxels_mm[peak], axis=0, weights=claims[peak]),
            frequencies_hz=frequencies_hz,
            frequency_membership=in_frequency,
            p_value=self.p_value,
            band=band,
            weights=weights,
            pattern=pattern / pattern.max(),
        )


def clusters(
    survey: Survey, part: Part, alpha: float, radius: float, fuzzy: Fuzzy
) -> list[Cluster]:
    """Gather the pairs significant at `alpha` (failing any, the strongest) around their peaks."""
    chosen = part.p <= alpha
    if not chosen.any():
        chosen = part.f >= np.quantile(part.f, 1 - _STRONGEST_SHARE)
    rows, voxels = np.nonzero(chosen)
    points = np.column_stack([survey.voxels[voxels], survey.frequencies_hz[rows]])
    points = (points - points.mean(axis=0)) / np.maximum(points.std(axis=0), 1e-6)
    peaks = mean_shift(points, part.f[chosen] + 1e-9, radius)
    found = []
    for peak in range(min(peaks.max() + 1, MAX_REGIONS)):
        own_rows, own_voxels = rows[peaks == peak], voxels[peaks == peak]
        run, region = slice(own_rows.min(), own_rows.max() + 1), np.unique(own_voxels)
        scores = part.f[run, region]
        # F levels off wherever a source outweighs the noise, but the change peaks at the source.
        change = _change(survey, part, run, region)
        voxel_scores = scores.mean(axis=0) * np.sqrt(change)
        in_space = _memberships(voxel_scores, fuzzy in ("space", "both"))
        in_frequency = _memberships(scores.mean(axis=1), fuzzy in ("frequency", "both"))[::3]
        p_value = float(part.p[own_rows, own_voxels].min())
        found.append(Cluster(region, run, voxel_scores * change, in_space, in_frequency, p_value))
    return found


def _change(survey: Survey, part: Part, rows: slice, voxels: np.ndarray) -> np.ndarray:
    """Return how far apart the classes' mean activities lie in each voxel."""
    members = part.taken & (survey.labels == np.unique(survey.labels)[:, None])
    shares = (members / members.sum(axis=1, keepdims=True)).astype(np.float32)
    means = (shares @ survey.covariances[rows]).sum(axis=0)
    return np.std(means @ survey.operators[voxels].T, axis=0)


def _memberships(scores: np.ndarray, fuzzy: bool) -> np.ndarray:
    """Return a Gaussian of each score's shortfall from the best, at every width."""
    if not fuzzy:
        return np.ones((1, len(scores)), np.float32)
    shortfall = (scores.max() - scores) / max(np.ptp(scores), 1e-9)
    exponents = (shortfall / _WIDTHS[:, None]) ** 2 / 2
    # Cut the tails off: subnormal numbers would make the products many times slower.
    return (np.exp(-exponents) * (exponents < 12)).astype(np.float32)


def _factor(operator: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """Return the fewest rows W that carry nearly all of Q's activity in signals like these."""
    values, vectors = np.linalg.eigh(operator)
    root = (vectors * np.sqrt(np.maximum(values, 0))).T
    root -= root.mean(axis=1, keepdims=True)  # the average reference, free of rounding
    energies, directions = np.linalg.eigh(root @ covariance @ root.T)
    needed = 1 + np.searchsorted(np.cumsum(energies[::-1]), _ENERGY_KEPT * energies.sum())
    weights = directions.T[::-1][: min(int(needed), _MAX_ROWS)] @ root
    largest = np.take_along_axis(weights, np.abs(weights).argmax(axis=1, keepdims=True), axis=1)
    return weights * np.sign(largest) / np.abs(largest).max()


def _traces(covariances: np.ndarray) -> np.ndarray:
    return np.maximum(np.einsum("nii->n", covariances), 1e-20)[:, None, None]
