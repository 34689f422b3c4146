"""Units of amplitude: reading them, and checking them against the size of the signal."""

import math
import re

import numpy as np

from mubeta.recordings.draft import Draft
from mubeta.recordings.options import ReadOptions
from mubeta.recordings.quality import typical_amplitude
from mubeta.recordings.recording import Recording
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.units import COUNT_UV
from mubeta_edge.base.volts import microvolts_in

_OTHER = re.compile(r"%|bpm|boolean|[mµμu]?s|k?ohms?|m?g|deg.*|°.*|[ck]|mmhg|.*/.*[^a]|hz|l|db")

_PLAUSIBLE_UV = (0.3, 400.0)
"""Scalp EEG's r.m.s. from 2 to 40 Hz is 5 to 50 µV; this allows for filters and poor contact."""
_POSSIBLE_UV = (0.1, 3000.0)
_ONLY_EXPLAINED_BY = {"V": (3e-7, 4e-4), "mV": (2e-3, 0.1)}


def is_other_unit(unit: str, options: ReadOptions) -> bool:
    """Say whether a stated unit shows that a signal is not EEG. `--unit` overrules it."""
    return options.unit is None and _OTHER.fullmatch(unit.strip().lower()) is not None


def to_microvolts(draft: Draft, told: str | None) -> None:
    """Scale the draft's samples in place, and note any guess or doubt."""
    stated = [_told(told)] * len(draft.units) if told else list(map(_stated, draft.units))
    known = [n for n, factor in enumerate(stated) if factor]
    if len(known) == len(stated):
        guess = 1.0
    elif known:
        guess = stated[known[0]] or 1.0
    else:
        guess = _guess(draft)
    draft.samples *= np.array([factor or guess for factor in stated])[:, None]
    size_uv = typical_amplitude(draft.samples, draft.rate_hz)
    if size_uv and not _PLAUSIBLE_UV[0] <= size_uv <= _PLAUSIBLE_UV[1]:
        unit = told or (draft.units[known[0]] if known else "uV")
        draft.notes.append(
            f"read as {unit}, the signal is about {size_uv:.3g} µV, where EEG is 5 to 50 µV; "
            "if the unit is wrong, give --unit V, mV, uV, nV or counts"
        )


def refuse_absurd_size(recording: Recording) -> None:
    """Stop a model from being trained or scored on a signal whose unit is surely wrong."""
    size_uv = typical_amplitude(recording.samples_uv, recording.rate_hz)
    if size_uv and not _POSSIBLE_UV[0] <= size_uv <= _POSSIBLE_UV[1]:
        raise InputError(
            f"{recording.name}: {size_uv:.3g} µV is not the size of EEG; say what unit its "
            "numbers are in with --unit V, mV, uV, nV or counts"
        )


def _stated(unit: str) -> float | None:
    if step := re.fullmatch(r"(0\.\d+) uV", unit):
        return float(step[1])
    return COUNT_UV if unit.strip().lower() in ("count", "counts") else microvolts_in(unit)


def _told(unit: str) -> float:
    try:
        factor = _stated(unit) or float(unit)
    except ValueError:
        factor = math.nan
    if not 1e-9 <= abs(factor) <= 1e9:
        raise InputError(
            f"--unit must be V, mV, uV, nV, counts or the microvolts in one step, not {unit!r}"
        )
    return factor


def _guess(draft: Draft) -> float:
    size = typical_amplitude(draft.samples, draft.rate_hz)
    for unit, (low, high) in _ONLY_EXPLAINED_BY.items():
        if low <= size <= high:
            draft.notes.append(f"it states no unit; only {unit} fits its size (--unit overrules)")
            return _told(unit)
    start = draft.samples[:, :1000]
    if size > 100 and np.array_equal(start, np.rint(start), equal_nan=True):
        draft.notes.append(
            "it states no unit, and was read as uV; its large whole numbers may be the "
            "converter's own, in which case give --unit counts"
        )
    return 1.0
