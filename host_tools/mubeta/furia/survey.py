"""The first step: how well each voxel tells the classes apart at each frequency."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from sklearn.model_selection import StratifiedKFold

from mubeta.base.trials import Trials
from mubeta.furia.bands import Filters
from mubeta.furia.sources import log_activity, pack
from mubeta.furia.statistics import PermutationTest, anova
from mubeta_edge.base.errors import InputError

_FOLDS = 5
_FEWEST_TRIALS = 3
_LONGEST_UNIT_S = 8
_BLOCK_VALUES = 2**22


@dataclass(frozen=True)
class Part:
    """The evidence in some of the trials. Its arrays are shaped (frequencies, voxels)."""

    taken: np.ndarray
    """A mask over the trials."""
    f: np.ndarray
    p: np.ndarray


@dataclass(frozen=True)
class Survey:
    labels: np.ndarray
    frequencies_hz: np.ndarray
    voxels: np.ndarray
    operators: np.ndarray
    """Each voxel's packed Q."""
    covariances: np.ndarray
    """Packed, tilted as within a band, and shaped (frequencies, trials, pairs of channels)."""
    whole: Part
    folds: tuple[Part, ...]
    """Each leaves some trials out, on which to score settings."""


def survey(
    trials: Trials,
    filters: Filters,
    frequencies_hz: np.ndarray,
    voxels: np.ndarray,
    operators: np.ndarray,
    permutations: int,
    rng: np.random.Generator,
) -> Survey:
    """Test every voxel at every frequency, in all the trials and in each fold.

    F's null distribution hardly depends on the number of trials, so the folds share the
    permutations of the whole.
    """
    present, labels = np.unique(trials.labels, return_inverse=True)
    unit = _units(trials)
    unit_labels = labels[np.unique(unit, return_index=True)[1]]
    counts = np.bincount(unit_labels)
    if len(counts) < 2 or counts.min() < _FEWEST_TRIALS:
        found = ", ".join(
            f"{n} of {trials.classes[k]}" for k, n in zip(present, counts, strict=True)
        )
        raise InputError(
            f"FuRIA needs two or more classes with at least {_FEWEST_TRIALS} trials each, "
            f"and has {found}; record more"
        )
    splitter = StratifiedKFold(
        min(_FOLDS, counts.min()), shuffle=True, random_state=int(rng.integers(2**31))
    )
    everything = np.arange(len(unit_labels))
    parts = [everything, *(kept for kept, _ in splitter.split(everything, unit_labels))]
    shares = (1 / np.bincount(unit)[unit]).astype(np.float32)
    unit_means = sparse.csr_array((shares, (unit, np.arange(len(unit)))))

    test = PermutationTest(unit_labels, permutations, rng)
    operators = operators.astype(np.float32)
    covariances = np.empty((len(frequencies_hz), len(labels), operators.shape[1]), np.float32)
    f = np.empty((len(parts), len(frequencies_hz), len(voxels)), np.float32)
    step = max(64, _BLOCK_VALUES // max(len(labels), permutations))
    for row, centre_hz in enumerate(frequencies_hz):
        narrow = trials.covariances(filters.narrow(centre_hz))
        covariances[row] = pack(narrow) * filters.tilt(centre_hz) ** 2
        for start in range(0, len(voxels), step):
            block = slice(start, start + step)
            activity = unit_means @ log_activity(covariances[row], operators[block])
            test.add(activity)
            f[:, row, block] = [anova(activity[kept], unit_labels[kept]) for kept in parts]
    whole, *folds = (
        Part(np.isin(unit, kept), found, test.p_values(found))
        for kept, found in zip(parts, f, strict=True)
    )
    return Survey(labels, frequencies_hz, voxels, operators, covariances, whole, tuple(folds))


def _units(trials: Trials) -> np.ndarray:
    """Number the stretches that may be shuffled, and return each trial's.

    Pieces of one cue are alike whatever the class, so they count as one observation. A long pause
    counts as several.
    """
    groups = np.column_stack([trials.groups, trials.labels])
    begins = np.r_[True, np.diff(groups, axis=0).any(axis=1)]
    index = np.arange(len(groups))
    place = index - np.maximum.accumulate(index * begins)
    return np.cumsum(place % max(1, round(_LONGEST_UNIT_S / trials.window_s)) == 0) - 1
