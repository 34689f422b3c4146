"""Text and workbooks with a row a sample: plain tables, OpenViBE, BrainFlow and the OpenBCI GUI."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.channels import choose
from mubeta.recordings.clock import SECONDS_IN, Clock, place
from mubeta.recordings.draft import SIMULATED_MARK, Draft, check_size, event_name
from mubeta.recordings.options import ReadOptions
from mubeta.recordings.recording import Event
from mubeta.recordings.scale import is_other_unit
from mubeta.recordings.tables.boards import name_columns
from mubeta.recordings.tables.cells import is_clock, number
from mubeta.recordings.tables.columns import RATE, Columns, classify
from mubeta.recordings.tables.load import Words, load
from mubeta.recordings.tables.marks import column_events, openvibe_events
from mubeta.recordings.tables.table import Table, open_table
from mubeta_edge.base.errors import InputError

_STATED_RATE = re.compile(
    rf"(?:(?:^|[^\w ]) ?(?:eeg |device )?|\b(?=sampl))(?:{RATE}|(?:recorded|sampled) at(?=.*hz))"
    r"(?:[ _]?[(\[]?hz[)\]]?)?[\s:=,;]*"
    r"(\d[\d.,]*\d|\d) ?(khz)?",
    re.I | re.M,
)
_STATED_UNIT = re.compile(
    r"\b(?:units?\b[\s:=,;]*|in )([mμun]?v|(?:micro|milli)?volts?|counts)\b", re.I
)
_MOST_GUESSED_LABELS = 32


def read(path: Path, options: ReadOptions) -> Draft:
    notes: list[str] = []
    with open_table(path, options.stream, notes) as table:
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
        clocks = [n for n in (columns.time, columns.counter) if n is not None]
        textual = [*(columns.labels or columns.maybe_labels), *columns.durations.values()]
        textual += [] if columns.dates is None else [columns.dates]
        numbers, words = load(table, {*chosen, *clocks}, set(textual), bool(clocks), notes)
    clock = _clock(table, columns, numbers, len(numbers[chosen[0]]), options, notes)
    samples = np.empty((len(chosen), len(clock.positions)))
    for row, n in zip(samples, chosen, strict=True):
        row[:] = numbers.pop(n)
    events = _events(table, columns, words, clock, options, notes)
    overall = _STATED_UNIT.search(table.titles)
    units = [table.units[n] or (overall[1] if overall else "") for n in chosen]
    simulated = SIMULATED_MARK in table.names
    return Draft(choice, samples, units, clock.rate_hz, events, clock, notes, simulated)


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
    numbers: dict[int, NDArray[np.float64]],
    rows: int,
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
    counter = None if columns.counter is None else numbers[columns.counter]
    clock = place(rows, rate_hz, stamps, unit_s, counter, notes)
    check_size(0, 0, clock.rate_hz)
    return clock


def _stated_rate(table: Table, columns: Columns) -> float | None:
    if match := re.search(r"time: ?(\d+\.?\d*) ?hz", " ".join(table.names), re.I):
        return float(match[1])
    if columns.rate is not None and len(rates := table.first_numbers(columns.rate)):
        return float(rates[0])
    if match := _STATED_RATE.search(table.titles):
        comma = "," in match[1] and not re.fullmatch(r"\d\d?,000(\.\d*)?", match[1])
        return number(match[1], comma) * (1000 if match[2] else 1)
    return None


def _events(
    table: Table,
    columns: Columns,
    words: dict[int, Words],
    clock: Clock,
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
            events += column_events(words[n], clock, durations, options.zero_is_event)
    return events
