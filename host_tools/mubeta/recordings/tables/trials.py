"""Tables that hold one trial after another: where each begins, and whether the signal breaks."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.clock import Clock
from mubeta.recordings.tables.cells import number
from mubeta.recordings.tables.columns import Columns
from mubeta.recordings.tables.load import Numbers, Words

_SHORTEST_TRIAL_S = 0.4


def find_trials(
    columns: Columns,
    numbers: Numbers,
    words: dict[int, Words],
    samples: NDArray[np.float64],
    clock: Clock,
    notes: list[str],
) -> tuple[Clock, list[int]]:
    """Return the clock with its breaks, and the first row of each trial after the first."""
    firsts = [] if columns.trial is None else _numbered(words[columns.trial], clock)
    for n in (columns.time, columns.counter):
        if n is not None and not firsts and clock.stamps_s is None:
            # A count that starts again is a packet counter's, unless the labels keep step with it.
            restarts = (np.flatnonzero(np.diff(numbers[n]) < 0) + 1).tolist()
            firsts = restarts if any(is_per_trial(w, restarts) for w in words.values()) else []
    if set(firsts).difference(clock.breaks) and (clock.stamps_s is None or _jumps(samples, firsts)):
        clock = clock.broken_at(firsts)
        notes.append(f"the end of each of its {len(firsts) + 1:,} trials is taken as a break")
    if clock.breaks and columns.time is not None:
        _unlabel_baselines(words, numbers[columns.time], clock)
    return clock, [*firsts, *clock.breaks]


def is_per_trial(labels: Words, firsts: Collection[int]) -> bool:
    """Whether the label changes, and only where a trial begins."""
    changes = np.flatnonzero(np.diff(labels.codes)) + 1
    return 0 < len(changes) <= len(firsts) and set(changes.tolist()) <= set(firsts)


def _numbered(trials: Words, clock: Clock) -> list[int]:
    """Read a column of trial numbers. `epoch` may also mean Unix time, or a chunk of samples."""
    firsts = np.flatnonzero(np.diff(trials.codes)) + 1
    lengths = np.diff(firsts, prepend=0, append=len(trials.codes))
    short = np.percentile(lengths, 75) < _SHORTEST_TRIAL_S * clock.rate_hz
    return [] if short or number(trials.texts[-1], False) > 1e8 else firsts.tolist()


def _jumps(samples: NDArray[np.float64], firsts: list[int]) -> bool:
    """Times that run on may have been made up after the trials were joined; the signal tells."""
    at = np.array(firsts)
    across = np.nan_to_num(np.abs(samples[:, at] - samples[:, at - 1])).mean()
    return bool(across > 2 * np.nan_to_num(np.abs(np.diff(samples[:, :10_000]))).mean())


def _unlabel_baselines(words: dict[int, Words], times: NDArray[np.float64], clock: Clock) -> None:
    """Where each trial's time starts below zero, as in MNE's tables, its cue came at zero."""
    if np.all(times[[0, *clock.breaks]] < 0) and np.any(times >= 0):
        for n, (codes, texts) in words.items():
            words[n] = Words(np.where(times < 0, np.int32(len(texts)), codes), [*texts, ""])
