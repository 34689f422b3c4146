"""Text and workbooks with a row a sample: plain tables, OpenViBE, BrainFlow and the OpenBCI GUI."""

import re
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.channels import choose, counted
from mubeta.recordings.clock import SECONDS_IN, Clock, place
from mubeta.recordings.draft import SIMULATED_MARK, Draft, check_size, event_name
from mubeta.recordings.options import ReadOptions
from mubeta.recordings.recording import Event
from mubeta.recordings.scale import is_other_unit
from mubeta.recordings.tables.boards import name_columns
from mubeta.recordings.tables.cells import is_clock, number
from mubeta.recordings.tables.columns import RATE, Columns, classify
from mubeta.recordings.tables.load import Numbers, Words, load
from mubeta.recordings.tables.marks import column_events, openvibe_events, take_event_rows
from mubeta.recordings.tables.table import Table, open_table
from mubeta.recordings.tables.trials import find_trials, is_per_trial
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import is_electrode

_STATED_RATE = re.compile(
    rf"(?:(?:^|[^\w ]) ?(?:eeg |device )?|\b(?=sampl))(?:{RATE}|(?:recorded|sampled) at(?=.*hz)"
    r"|sampling(?= ?[:=][ \d.]+(?![\d.]* ?[mμu]?s\b))|abtast(?:rate|frequenz))"
    r"(?:[ _]?[(\[]?(?:in )?hz[)\]]?)?[\s:=,;.\"'>_-]*"
    r"(\d[\d.,]*\d|\d) ?(khz)?",
    re.I | re.M,
)
_RATE_BY_ITS_UNIT = re.compile(r"\b(\d[\d.,]{0,12}) ?(k)?(?:sps|samples(?:/| per )s)", re.I)
_STATED_UNIT = re.compile(
    r"\b(?:units?\b[\s:=,;]*|in )([mμun]?v|(?:micro|milli)?volts?|counts)\b", re.I
)
_MOST_GUESSED_LABELS = 32

Loader = Callable[[Collection[int], Collection[int], bool], tuple[Numbers, dict[int, Words]]]
"""As `load`: from the places of the numeric and the textual columns to their cells."""


def read(path: Path, options: ReadOptions) -> Draft:
    notes: list[str] = []
    with open_table(path, options.stream, notes) as table:
        return draft_of(table, partial(load, table, notes=notes), options, notes)


def draft_of(table: Table, loader: Loader, options: ReadOptions, notes: list[str]) -> Draft:
    name_columns(table, notes)
    _check_width(table)
    # With a table of events, the option names one of that table's columns.
    columns = classify(table, None if options.events else options.label_column)
    others = [
        n
        for n, column in enumerate(columns.signals)
        if column in columns.others or is_other_unit(table.units[column], options)
    ]
    choice = choose([table.names[n] for n in columns.signals], options, others)
    chosen = [columns.signals[n] for n in choice.places]
    clocks = {columns.time, columns.milliseconds, columns.counter}
    textual = {*(columns.labels or columns.maybe_labels), *columns.durations.values()}
    numbers, words = loader(
        [n for n in {*chosen, *clocks} if n is not None],
        [n for n in {*textual, columns.dates, columns.trial} if n is not None],
        clocks != {None},
    )
    _check_upright(table, columns, len(numbers[chosen[0]]))
    between = [
        mark
        for n in columns.labels
        if n not in columns.durations
        for mark in take_event_rows(numbers, words, chosen[0], n)
    ]
    samples = np.empty((len(chosen), len(numbers[chosen[0]])))
    for row, n in zip(samples, chosen, strict=True):
        row[:] = numbers.pop(n)
    clock = _clock(table, columns, numbers, samples, options, notes)
    clock, firsts = find_trials(columns, numbers, words, samples, clock, notes)
    events = _events(table, columns, words, clock, firsts, options, notes)
    events += [Event(clock.row_s(row), 0.0, name) for row, name in between]
    overall = _STATED_UNIT.search(table.titles)
    units = [table.units[n] or (overall[1] if overall else "") for n in chosen]
    simulated = SIMULATED_MARK in table.names
    return Draft(choice, samples, units, clock.rate_hz, events, clock, notes, simulated)


def _check_upright(table: Table, columns: Columns, rows: int) -> None:
    names = [table.names[n] for n in columns.signals]
    if len(names) > max(rows, 32) and not any(map(is_electrode, names)):
        raise InputError(
            f"it has {len(table.names):,} columns and only {counted(rows, 'row')}; a table needs "
            "a row for each sample and a column for each channel, so transpose it"
        )


def _check_width(table: Table) -> None:
    """Cells beyond the header's mean that none can be trusted to lie under its own name."""
    headed = max((n for n, name in enumerate(table.names, 1) if name), default=0)
    if headed and len(table.names) > headed + 1:
        raise InputError(
            f"its header has {headed} columns and its rows have {len(table.names)}; if the commas "
            "are decimal marks too, save it with semicolons between the values"
        )


def _clock(
    table: Table,
    columns: Columns,
    numbers: Numbers,
    samples: NDArray[np.float64],
    options: ReadOptions,
    notes: list[str],
) -> Clock:
    rate_hz = _stated_rate(table, columns) if options.file_rate_hz is None else options.file_rate_hz
    if rate_hz is not None:
        check_size(0, 0, rate_hz)
    stamps, unit_s = None, None
    if columns.time is not None:
        stamps, name = numbers[columns.time], table.names[columns.time].lower()
        unit_s = SECONDS_IN.get(table.units[columns.time].lower()) or SECONDS_IN.get(name)
        if is_clock(table.first_cells(columns.time)[-1]):
            unit_s = 1.0
        if columns.milliseconds is not None:
            stamps = stamps + numbers[columns.milliseconds] / 1000
    counter = None if columns.counter is None else numbers[columns.counter]
    clock = place(samples, rate_hz, stamps, unit_s, counter, notes)
    check_size(0, 0, clock.rate_hz)
    return clock


def _stated_rate(table: Table, columns: Columns) -> float | None:
    if match := re.search(r"time: ?(\d+\.?\d*) ?hz", " ".join(table.names), re.I):
        return float(match[1])
    if columns.rate is not None and len(rates := table.first_numbers(columns.rate)):
        return float(rates[0])
    if match := _STATED_RATE.search(table.titles) or _RATE_BY_ITS_UNIT.search(table.titles):
        comma = "," in match[1] and not re.fullmatch(r"\d\d?,000(\.\d*)?", match[1])
        return number(match[1], comma) * (1000 if match[2] else 1)
    return None


def _events(
    table: Table,
    columns: Columns,
    words: dict[int, Words],
    clock: Clock,
    cuts: list[int],
    options: ReadOptions,
    notes: list[str],
) -> list[Event]:
    labels = columns.labels
    if not labels and not options.events:
        kinds = {n: len(set(map(event_name, words[n].texts[:999]))) for n in columns.maybe_labels}
        labels = [n for n, count in kinds.items() if 1 < count <= _MOST_GUESSED_LABELS]
        if len(labels) != 1:
            return []
        notes.append(f"took its labels from the column {table.names[labels[0]]} (--label-column)")
    events = []
    for n in labels:
        durations = words[columns.durations[n]] if n in columns.durations else None
        if durations and columns.dates == n + 1:
            events += openvibe_events(words[n], words[n + 1], durations, clock)
        else:
            zero_is_event = options.zero_is_event or is_per_trial(words[n], cuts)
            events += column_events(words[n], clock, durations, zero_is_event, cuts)
    return events
