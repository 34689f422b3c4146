"""Which array is the signal, and which of its axes are trials, channels and samples."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.arrays.load import Arrays
from mubeta.recordings.arrays.marks import EVENT_TABLES, LABELS
from mubeta.recordings.arrays.scope import is_text, short_name, subset
from mubeta.recordings.channels import listed
from mubeta.recordings.draft import MAX_CHANNELS
from mubeta_edge.base.errors import InputError

_FEWEST_SAMPLES = 16
_ORDERS = ((0, 1, 2), (2, 1, 0), (2, 0, 1), (0, 2, 1), (1, 2, 0), (1, 0, 2))
"""The axes of trials, channels and samples: MNE's order, MATLAB's, EEGLAB's, and rarer ones."""


def find_signal(arrays: Arrays, wanted: str | None, notes: list[str]) -> list[str]:
    """Return the signal's name, or those of its runs. There is none if each channel is a vector."""
    groups = defaultdict(list)
    for name, array in arrays.items():
        marks = re.fullmatch("|".join((EVENT_TABLES, *LABELS)), short_name(name))
        if array.ndim > 1 and max(array.shape) >= _FEWEST_SAMPLES and not (is_text(array) or marks):
            groups[re.sub(r"\[\d+]", "", name)].append(name)
    sizes = {group: sum(arrays[name].size for name in names) for group, names in groups.items()}
    if wanted:
        for group, names in groups.items():
            if wanted.casefold() in (group.casefold(), group.rpartition(".")[2].casefold()):
                return names
        raise InputError(f"--stream: no array is {wanted!r}; there are {listed(groups) or 'none'}")
    large = [group for group in groups if sizes[group] * 5 > max(sizes.values())]
    if not large:
        return []
    best = max(large, key=lambda group: (subset(group) in ("", "train"), sizes[group]))
    if len(large) > 1:
        notes.append(f"read the array {best} of {listed(large)} (--stream)")
    return groups[best]


def channel_vectors(arrays: Arrays) -> list[str]:
    """Return the names of the longest vectors of numbers, if they are not only labels."""
    vectors = {n: len(a) for n, a in arrays.items() if a.ndim == 1 and not is_text(a)}
    longest = max([_FEWEST_SAMPLES, *vectors.values()])
    names = [name for name, length in vectors.items() if length == longest]
    names = [name for name in names if not re.fullmatch("|".join(LABELS), short_name(name))]
    if not names:
        raise InputError(
            f"it holds no array of samples, only {listed(arrays) or 'nothing'}; if those are "
            "labels, name the recording and give this file with --events"
        )
    return names


def upright(
    array: NDArray[Any], label_counts: Collection[int], name_counts: Collection[int], matlab: bool
) -> NDArray[Any]:
    """Return it shaped (trials, channels, samples). The counts of labels and names tell which."""
    if array.ndim == 2:
        across = array.shape[0] > array.shape[1]
        if len(fits := [n for n in (0, 1) if array.shape[n] in name_counts]) == 1:
            across = fits == [1]
        return (array.T if across else array)[None]
    if array.ndim > 3:
        raise InputError(
            f"its array is shaped {array.shape}; save one of (samples, channels) or "
            "(trials, channels, samples)"
        )

    def fit(order: Sequence[int]) -> tuple[bool, bool, bool]:
        trials, channels, _ = (array.shape[axis] for axis in order)
        return trials in label_counts, channels in name_counts, channels <= MAX_CHANNELS

    usual = 2 if matlab else 0  # the trials' axis
    order = max(_ORDERS, key=lambda order: (*fit(order), array.shape[order[2]], order[0] == usual))
    # There may be more trials than samples; but one trial does not follow from the last.
    if fit(order[::-1]) == fit(order):
        corner = np.nan_to_num(array.transpose(order)[:99, :8, :99].astype(float))
        across, along = (np.abs(np.diff(corner, axis=axis)).mean() for axis in (0, 2))
        order = order[::-1] if across < 0.7 * along and len(corner) >= _FEWEST_SAMPLES else order
    return array.transpose(order)
