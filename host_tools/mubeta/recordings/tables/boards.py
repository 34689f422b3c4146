"""Naming the columns that the OpenBCI GUI, BrainFlow and Emotiv leave unnamed."""

import re
from functools import partial
from itertools import takewhile

import numpy as np

from mubeta.recordings.tables.cells import is_clock
from mubeta.recordings.tables.columns import is_counter, is_row_number
from mubeta.recordings.tables.table import Table, name_and_unit
from mubeta_edge.base.errors import InputError

_UNIX_TIME = 9e8
_OPENBCI_SIZES = (4, 8, 16)
_MOST_G = 8

_BRAINFLOW_CHANNELS = {5: 4, 6: 4, 9: 8, 10: 8, 11: 8, 13: 4, 22: 8, 23: 4, 30: 16, 33: 32, 34: 32}
"""BrainFlow's files do not name their board, but the time stamp's column gives its channels.

Among them: Muse 5 and 6, PiEEG 9, Crown 10, Ganglion 13, Cyton 22, Daisy 30 and FreeEEG32 33.
"""
_UNICORN_TIME, _UNICORN_COUNTER = 17, 15


def name_columns(table: Table, notes: list[str]) -> None:
    """Name the columns of a known layout in place. Leave any other table alone."""
    unnamed = not any(table.names)
    if re.search(r"^%.*(openbci|sampleindex)", table.titles, re.I | re.M):
        _openbci(table, unnamed, notes)
    elif unnamed and (stated := re.search(r"\blabels: ?(.+?)(?: \w+ ?:|$)", table.titles, re.M)):
        if len(headings := stated[1].split()) == len(table.names):
            table.names, table.units = map(list, zip(*map(name_and_unit, headings), strict=True))
    elif unnamed:
        numbered = sum(1 for _ in takewhile(partial(is_row_number, table), range(len(table.names))))
        for first in range(min(numbered, 3), -1, -1):
            if _brainflow(table, first, notes):
                break


def _openbci(table: Table, unnamed: bool, notes: list[str]) -> None:
    # The GUI's playback skips one line after the comments, so some files put zeros there.
    first = table.head[0][1]
    if unnamed and table.head[1:] and all(cell.strip() == "0.0" for cell in first):
        del table.head[0]
    if unnamed:
        columns = range(1, len(table.names))
        clocks = [n for n in columns if any(map(is_clock, table.first_cells(n)[:3]))]
        stamps = [n for n in columns if _is_unix_time(table, n)] or clocks
        count = _openbci_channels(table, min([*stamps, *clocks, len(table.names)]) - 1, notes)
        _lay_out(table, 0, range(1, count + 1), stamps[0] if stamps else None)
    names = table.names = [name or "Other" for name in table.names]
    if "Timestamp" in names[:-1]:  # before version 6, the marker's column is headed "Other"
        after = names.index("Timestamp") + 1
        if (
            names[after] == "Other"
            and after > 12
            and not any(map(is_clock, table.first_cells(after)))
        ):
            names[after] = "Marker"
    table.units = [
        unit or ("uV" if "EXG" in n else "") for n, unit in zip(names, table.units, strict=True)
    ]


def _openbci_channels(table: Table, room: int, notes: list[str]) -> int:
    if stated := re.search(r"number of channels\W*(\d{1,18})", table.titles, re.I):
        if not 0 < int(stated[1]) <= room:
            raise InputError(f"its header claims {stated[1]} channels, and its rows hold {room}")
        return int(stated[1])
    count = room
    if room not in _OPENBCI_SIZES:
        while count and _is_auxiliary(table, count):
            count -= 1
        fitting = [size for size in _OPENBCI_SIZES if size <= room]
        if room - 3 in fitting:
            count = room - 3
        elif fitting:
            count = next((size for size in fitting if size >= count > 0), count or fitting[-1])
    notes.append(f"it does not say how many channels it has; took the first {count or room}")
    return count or room


def _is_auxiliary(table: Table, column: int) -> bool:
    """Spot an accelerometer's axis or a pin's reading."""
    values = table.first_numbers(column)
    return bool(np.all(np.abs(values) <= _MOST_G) or np.all((values % 1 == 0) & (values >= 0)))


def _brainflow(table: Table, first: int, notes: list[str]) -> bool:
    """Try its layouts from the column `first` on, since pandas puts its index before them."""
    width = len(table.names)
    stamp = next((n for n in (width - 2, width - 1) if n > 0 and _is_unix_time(table, n)), None)
    if stamp is None or stamp - first not in (_UNICORN_TIME, *_BRAINFLOW_CHANNELS):
        return False
    if stamp - first == _UNICORN_TIME:
        counter, channels = first + _UNICORN_COUNTER, range(first, first + 8)
    else:
        counter = first
        channels = range(first + 1, first + 1 + _BRAINFLOW_CHANNELS[stamp - first])
    counts = table.first_numbers(counter)
    if np.any(counts % 1) or counts.min(initial=0) < 0 or is_counter(table, channels[0]):
        return False
    if first and np.mean(np.isin(np.diff(counts), (0, 1, 2))) < 0.8:
        return False
    _lay_out(table, counter, channels, stamp)
    table.names[stamp + 1 :] = ["Marker"] * (width - stamp - 1)
    table.units = ["uV" if n in channels else "" for n in range(width)]
    notes.append(f"read as a BrainFlow file from a board of {len(channels)} channels")
    return True


def _lay_out(table: Table, counter: int, channels: range, stamp: int | None) -> None:
    known = {n: f"EXG Channel {n - channels[0]}" for n in channels}
    known[counter] = "Sample Index"
    table.names = [
        "Timestamp" if n == stamp else known.get(n, "Other") for n in range(len(table.names))
    ]


def _is_unix_time(table: Table, column: int) -> bool:
    values = table.first_numbers(column)
    return len(values) > 0 and bool(np.median(values) > _UNIX_TIME)
