"""MATLAB and NumPy files. Their arrays are known by their names and shapes, whoever wrote them.

The samples are then read as a table's columns are, so a column of times or labels is found too.
"""

import contextlib
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.arrays import marks
from mubeta.recordings.arrays.layout import channel_vectors, find_signal, upright
from mubeta.recordings.arrays.load import Arrays, load_arrays
from mubeta.recordings.arrays.scope import Scope, is_text, short_name
from mubeta.recordings.channels import GRAZ_22, counted, listed
from mubeta.recordings.clock import NoRateError
from mubeta.recordings.draft import UNKNOWN_CUE, Draft, check_size
from mubeta.recordings.formats.table import draft_of
from mubeta.recordings.options import ReadOptions
from mubeta.recordings.recording import Event
from mubeta.recordings.tables.events import read_labels
from mubeta.recordings.tables.load import Numbers, Words
from mubeta.recordings.tables.table import Table
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import DEFAULT_RATE_HZ

_RATE = "(eeg)?(fs|sf|sr|s(amp(le|ling)?)?(rate|freq(uency)?)|fsample|rate)(hz)?"
_NAMES = "clab|(eeg)?(ch(an(nel)?)?s?|electrodes?)(names?|labels?)?|labels?|names|columns"
_TIMES = "(sample)?times?(stamps?)?|t"
_HEAD_ROWS = 400
_MOST_RUNS = 2000

_EYES = ("EOG1", "EOG2", "EOG3")
_COMPETITION_IV = {(25, 4): ("2a", GRAZ_22, 2.0), (6, 2): ("2b", ("C3", "Cz", "C4"), 3.0)}
"""By channels and classes: the name, electrodes and cue delay that BNCI's files leave unsaid."""


def read(path: Path, options: ReadOptions) -> Draft:
    notes: list[str] = []
    arrays = load_arrays(path, notes)
    paths = find_signal(arrays, options.stream, notes)
    if len(paths) > _MOST_RUNS:
        raise InputError(f"it is past the limit of {_MOST_RUNS:,} runs; save them as one array")
    scopes = [Scope(arrays, name) for name in paths or [""]]
    runs, names = _runs(arrays, paths, scopes[0], options, origin_of(path) == 1)
    lengths = [run.shape[2] for run in runs for _ in run]
    columns = [
        np.concatenate([run[:, n].ravel() for run in runs]) if lengths[1:] else runs[0][0, n]
        for n in range(runs[0].shape[1])
    ]
    rate = scopes[0].numbers(_RATE, 1)
    rate_hz = options.file_rate_hz or (None if rate is None else float(rate[0]))
    described = any(marks.label_arrays(scope, options) for scope in scopes)
    known = None
    if not names and rate_hz == 250 and any(scopes[-1].named("trial")):
        known = _COMPETITION_IV.get((len(columns), len(marks.class_names(scopes[-1]))))
    if known:
        names = [*known[1], *_EYES]
        notes.append(f"it names no channels; took those of BCI Competition IV {known[0]} (--names)")
    elif not names:  # with no labels elsewhere, its columns may be anything
        bare = not described and not lengths[1:]
        names = ["" if bare else f"Ch{n}" for n in range(1, len(columns) + 1)]
    times = scopes[0].numbers(_TIMES, lengths[0]) if paths and len(runs) == 1 else None
    if times is not None:
        names, columns = [*names, "time"], [*columns, np.tile(times, len(lengths))]
    # The BBCI competitions' `cnt` is in tenths of a microvolt.
    tenths = short_name("".join(paths)) == "cnt" and runs[0].dtype.kind == "i"
    told = options.label_column and any(scopes[0].named(short_name(options.label_column)))
    column = None if told else options.label_column
    draft = _draft(
        names, columns, replace(options, file_rate_hz=rate_hz, label_column=column), notes
    )
    draft.units = ["0.1 uV"] * len(draft.units) if tenths else draft.units
    draft.classes = marks.class_names(scopes[-1])
    starts = np.cumsum([0, *lengths]).tolist()
    if lengths[1:] and draft.clock:
        draft.clock = draft.clock.broken_at(starts[1:-1])
        what = "run" if len(runs) == len(lengths) else "trial"
        draft.notes.append(
            f"read as {counted(len(lengths), what)} of {counted(len(draft.samples), 'channel')}, "
            "with a break after each"
        )
    stretches = list(map(range, starts, starts[1:]))
    baseline = 0 if times is None or times[-1] <= 0 else int(np.sum(times < 0))
    _add_events(draft, scopes, stretches, baseline, options, origin_of(path))
    if known and draft.cue_delay_s is None:
        draft.cue_delay_s = known[2]
    return draft


def read_marks(path: Path, draft: Draft, options: ReadOptions) -> list[Event] | list[str]:
    """Return the events in a file given with `--events`, or its labels if it gives no times."""
    arrays = load_arrays(path, draft.notes)
    if len(arrays) == 1:  # then its name does not matter
        (array,) = arrays.values()
        table = array.ndim == 2 and not is_text(array) and array[:, 0].max() > len(array)
        arrays = {"events" if table else "labels": array}
    scope = Scope(arrays)
    events = marks.events_in(scope, draft, range(draft.samples.shape[1]), options, origin_of(path))
    if events is not None:
        return events
    for _, values in marks.label_arrays(scope, options):
        return marks.named(values, marks.class_names(scope))
    raise InputError(f"none of its arrays is named as labels: {listed(arrays)} (--label-column)")


def origin_of(path: Path) -> int:
    with path.open("rb") as file:
        return int(not file.read(2).startswith((b"PK", b"\x93")))


def _runs(
    arrays: Arrays, paths: Sequence[str], scope: Scope, options: ReadOptions, matlab: bool
) -> tuple[list[NDArray[Any]], list[str]]:
    """Return the signal as arrays shaped (trials, channels, samples), and any channel names."""
    if not paths:
        vectors = channel_vectors(arrays)
        names = [name.rpartition(".")[2] for name in vectors]
        signal = np.array([arrays[name] for name in vectors], float)
        return [signal[None]], [] if names == ["array"] else names
    texts = [a for _, a in scope.named(_NAMES) if is_text(a) and a.ndim == 1]
    lists = [a.tolist() for a in texts if 2 * len(set(a[:2000].tolist())) > len(a)]
    name_counts = [*map(len, lists), len(options.names or ())]
    label_counts = [len(values) for _, values in marks.label_arrays(scope, options)]
    label_counts += _lengths_in(options.events) if options.events else []
    runs = [upright(arrays[name], label_counts, name_counts, matlab) for name in paths]
    check_size(runs[0].shape[1], sum(run[:, 0].size for run in runs), 1)
    if len(widths := {run.shape[1] for run in runs}) > 1:
        raise InputError(f"its runs have {min(widths)} to {max(widths)} channels; save each apart")
    names = next((names for names in lists if len(names) in widths), [])
    return runs, [name.strip() for name in names]


def _lengths_in(events: Path) -> list[int]:
    """Count the labels in a file of its own. Whatever is wrong with it is reported later."""
    with contextlib.suppress(InputError, OSError):
        if events.suffix.lower() in (".mat", ".npy", ".npz"):
            return [max(array.shape) for array in load_arrays(events, []).values()]
        return [len(read_labels(events, []) or ())]
    return []


def _draft(
    names: list[str], columns: list[NDArray[Any]], options: ReadOptions, notes: list[str]
) -> Draft:
    cells = zip(*(map(str, (column[:_HEAD_ROWS] + 0).tolist()) for column in columns), strict=True)
    head = list(enumerate(map(list, cells), 1))
    table = Table("", list(names), [""] * len(names), head, iter(()), [False] * len(names))
    try:
        return draft_of(table, partial(_load, columns), options, list(notes))
    except NoRateError:
        if options.needs_rate:
            raise
    draft = _draft(names, columns, replace(options, file_rate_hz=DEFAULT_RATE_HZ), notes)
    draft.rate_known = False
    draft.notes.append("it states no rate; give it with --file-rate HZ")
    return draft


def _load(
    columns: list[NDArray[Any]], numeric: Collection[int], textual: Collection[int], timed: bool
) -> tuple[Numbers, dict[int, Words]]:
    words = {}
    for n in textual:
        values, codes = np.unique(columns[n] + 0, return_inverse=True)
        words[n] = Words(codes.astype(np.int32), list(map(str, values.tolist())))
    return {n: columns[n].astype(float, copy=False) for n in numeric}, words


def _add_events(
    draft: Draft,
    scopes: Sequence[Scope],
    stretches: Sequence[range],
    baseline: int,
    options: ReadOptions,
    origin: int,
) -> None:
    """Runs have events of their own. A trial is one cue, from the row `baseline` to its end."""
    labels = [marks.label_arrays(scope, options) for scope in scopes]
    whole = [values for _, values in labels[0] if len(values) == len(stretches) > 1]
    if len(scopes) == len(stretches):
        found = [
            marks.events_in(scope, draft, rows, options, origin)
            for scope, rows in zip(scopes, stretches, strict=True)
        ]
        if any(events is not None for events in found):
            draft.events = [event for events in found for event in events or ()]
            return
        if scopes[1:] and all(own and len(own[0][1]) == 1 for own in labels):  # each is a trial
            whole = [np.concatenate([own[0][1] for own in labels])]
    if not whole and labels[0] and not draft.events:
        name, values = labels[0][0]
        draft.notes.append(f"the {len(values):,} labels in {name} fit no trials or times; left out")
    if whole or len(stretches) > len(scopes):
        if not whole and not options.events:
            draft.notes.append(
                "its trials have no labels; give --label-column NAME or --events FILE"
            )
        names = marks.named(whole[0], draft.classes) if whole else [UNKNOWN_CUE] * len(stretches)
        places = marks.positions_of(draft) / draft.rate_hz
        draft.events = [
            Event(float(places[rows[baseline]]), (len(rows) - baseline) / draft.rate_hz, name)
            for rows, name in zip(stretches, names, strict=True)
        ]
        draft.events += marks.rejected(scopes[0], draft.events)
