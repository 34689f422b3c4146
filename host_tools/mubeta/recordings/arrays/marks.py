"""Events from arrays: labels that go with positions, with trials or with samples."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.arrays.scope import Scope, is_text, short_name
from mubeta.recordings.draft import (
    MAX_EVENTS,
    REJECTED_TRIAL,
    UNKNOWN_CUE,
    Draft,
    event_name,
    held_events,
)
from mubeta.recordings.options import ReadOptions
from mubeta.recordings.recording import Event
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import is_electrode

LABELS = (
    "e?typ|eventtypes?|type",
    "yclass",
    "(true)?(ys?|(class)?labels?)(true|dec|data)?",
    "targets?|markers?|trig(ger)?s?|stim|trialinfo|class(es)?|conditions?|cues?|events?|codes?",
)
_LOOSE_LABELS = r".+(labels?|targets?|markers?|triggers?|events?)|arr\d+"
EVENT_TABLES = "stims|stimulations|events?"
_POSITIONS = "(e|event|cue)?pos(itions?)?|latenc(y|ies)|onsets?|trials?|trig|times?|t"
_DURATIONS = "e?dur(ations?)?"
_REJECTED = "artifacts?|artefacts?|artifactselection|rejected"


def class_names(scope: Scope) -> list[str]:
    found = scope.first("class(es|names?)", lambda array: is_text(array) and array.ndim == 1)
    names = [] if found is None else list(map(event_name, found[:999].tolist()))
    return names if len(set(names)) == len(names) else []


def label_arrays(scope: Scope, options: ReadOptions) -> list[tuple[str, NDArray[Any]]]:
    """Return the vectors that may be labels, likeliest first."""
    told = [re.escape(short_name(options.label_column))] if options.label_column else []
    found = []
    for name, array in list(scope.named(*told)) or scope.named(*LABELS, _LOOSE_LABELS):
        if array.ndim == 2 and not is_text(array) and not name.startswith("arr_"):
            array = _column(array, short_name(name))
        electrodes = is_text(array) and array.ndim == 1 and any(map(is_electrode, array[:9]))
        legend = short_name(name) == "classes" and class_names(scope)
        if array.ndim == 1 and not electrodes and not legend:
            found.append((name, array))
    return found


def named(values: NDArray[Any], classes: Sequence[str]) -> list[str]:
    """Spell labels, by the file's names for its classes if it has any. NaN is unknown."""
    if len(values) > MAX_EVENTS:
        raise InputError(f"it is past the limit of {MAX_EVENTS:,} events")
    return by_class([event_name(value) for value in _plain(values).tolist()], classes)


def by_class(labels: Sequence[str], classes: Sequence[str]) -> list[str]:
    """Classes are numbered from 1, or from 0, or are -1 and 1."""
    present = set(labels).difference([""])
    counts = (range(1, len(classes) + 1), range(len(classes)), (-1, 1)[: len(classes)])
    numbers = next((c for c in counts if present <= set(map(str, c))), ())
    names = dict(zip(map(str, numbers), classes, strict=False))
    return [names.get(label, label) or UNKNOWN_CUE for label in labels]


def events_in(
    scope: Scope, draft: Draft, rows: range, options: ReadOptions, origin: int
) -> list[Event] | None:
    """Return the events of a stretch of samples, or None if no array gives their times.

    `origin` is the first sample's number: 1 in MATLAB and 0 in NumPy.
    """
    labels = label_arrays(scope, options)
    tables = (np.atleast_2d(a) for _, a in scope.named(EVENT_TABLES) if not is_text(a))
    table = next((a for a in tables if a.ndim == 2 and a.shape[1] in (2, 3)), None)
    if table is not None and any(scope.named("stims|stimulations")):  # OpenViBE's, in seconds
        times_s = table[:, 0].tolist()
        onsets_s = list(map(draft.clock.onset_s, times_s)) if draft.clock else times_s
        return _events(onsets_s, table[:, 2:].sum(axis=1), named(table[:, 1], ()))
    places = [(n, a) for n, a in scope.named(_POSITIONS) if a.ndim == 1 and len(a) < len(rows)]
    places = [(name, array) for name, array in places if not is_text(array)]
    pairs = [(p, values) for n, values in labels for p in places if p[0] != n]
    pairs += [(p, np.full(len(p[1]), np.nan)) for p in places if short_name(p[0]) == "pos"]
    for (name, positions), values in pairs:
        if len(positions) == len(values):
            if re.fullmatch("trials?|trig", short_name(name)):
                draft.cue_delay_s = None
            unit_s, first = _unit(name, positions, draft, origin)
            onsets_s = _onsets_s((positions.astype(float) - first) * unit_s, draft, rows)
            lengths = scope.numbers(_DURATIONS, len(values))
            lengths_s = np.zeros(len(values)) if lengths is None else lengths * unit_s
            events = _events(onsets_s, lengths_s, named(values, class_names(scope)))
            return events + rejected(scope, events)
    if table is not None:  # MNE's: sample, perhaps the previous code, and code
        onsets_s = _onsets_s((table[:, 0].astype(float) - origin) / draft.rate_hz, draft, rows)
        return _events(onsets_s, np.zeros(len(table)), named(table[:, -1], class_names(scope)))
    for _, values in labels:
        if len(values) == len(rows):
            places_of = positions_of(draft)[rows.start : rows.stop]
            held = held_events(_plain(values), draft.rate_hz, places_of, options.zero_is_event)
            names = by_class([event.name for event in held], class_names(scope))
            return [event._replace(name=name) for event, name in zip(held, names, strict=True)]
    return None


def rejected(scope: Scope, events: Sequence[Event]) -> list[Event]:
    flags = scope.numbers(_REJECTED, len(events))
    marked = [] if flags is None else np.flatnonzero(np.nan_to_num(flags)).tolist()
    return [events[n]._replace(name=REJECTED_TRIAL) for n in marked]


def positions_of(draft: Draft) -> NDArray[np.int64]:
    return np.arange(draft.samples.shape[1]) if draft.clock is None else draft.clock.positions


def _plain(values: NDArray[Any]) -> NDArray[Any]:
    return values.astype(int) if values.dtype == bool else values


def _column(table: NDArray[Any], name: str) -> NDArray[Any]:
    """Number one-hot rows from 1. Of any other table, take MNE's codes or the first column."""
    if table.shape[0] < table.shape[1] and not re.fullmatch(EVENT_TABLES, name):
        table = table.T
    if np.isin(table, (0, 1)).all() and table.sum(axis=1).max() == 1:
        return np.where(table.any(axis=1), table.argmax(axis=1) + 1, np.nan)
    return table[:, -1 if re.fullmatch(EVENT_TABLES, name) else 0]


def _unit(name: str, positions: NDArray[Any], draft: Draft, origin: int) -> tuple[float, int]:
    """Return the seconds in one step of the positions, and the value at the first sample."""
    if name.lower().endswith("mrk.time"):  # the BBCI toolbox's
        return 1e-3, 0
    timed = re.fullmatch("onsets?|times?|t", short_name(name))
    return (
        (1.0, 0) if timed and positions.max() <= draft.duration_s else (1 / draft.rate_hz, origin)
    )


def _onsets_s(times_s: NDArray[np.float64], draft: Draft, rows: range) -> list[float]:
    """Move times that were counted in a stretch's own rows to the sample clock."""
    wanted = np.nan_to_num(times_s * draft.rate_hz, nan=-1e12).clip(-1e12, 1e12)
    nearest = wanted.round().clip(0, len(rows) - 1)
    found = positions_of(draft)[rows.start + nearest.astype(int)] + wanted - nearest
    # What lies outside its own stretch must not land in another.
    found[np.abs(wanted - nearest) > 1] = -1e12
    return (found / draft.rate_hz).round(9).tolist()


def _events(onsets_s: Sequence[float], lengths_s: NDArray[Any], names: list[str]) -> list[Event]:
    lengths = np.nan_to_num(lengths_s).clip(0, 1e9).tolist()
    return list(map(Event, np.nan_to_num(onsets_s, nan=-1e12).tolist(), lengths, names))
