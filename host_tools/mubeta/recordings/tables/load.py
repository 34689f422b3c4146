"""Loading the wanted columns of a table, a few thousand rows at a time."""

from collections.abc import Collection, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.draft import check_size
from mubeta.recordings.tables import cells
from mubeta.recordings.tables.rows import Row
from mubeta.recordings.tables.table import Table
from mubeta_edge.base.errors import InputError

_CELLS_AT_ONCE = 2**18
_SHORTEST_EMPTY_GAP = 3
"""Fewer empty rows than this are a spreadsheet's spacing, not missing samples."""

Numbers = dict[int, NDArray[np.float64]]
"""Columns of numbers, by their places."""


class Words(NamedTuple):
    """A column of text, as each row's place in a list of what occurs."""

    codes: NDArray[np.int32]
    texts: list[str]


def load(
    table: Table, numeric: Collection[int], textual: Collection[int], timed: bool, notes: list[str]
) -> tuple[Numbers, dict[int, Words]]:
    """Return the columns by their places. Without a clock (`timed`), empty rows are kept."""
    numbers: dict[int, list[NDArray[np.float64]]] = {n: [] for n in numeric}
    codes: dict[int, list[NDArray[np.int32]]] = {n: [] for n in textual}
    seen: dict[int, dict[str, int]] = {n: {} for n in textual}
    unreadable, example, count = 0, "", 0
    rows = _even_rows(table, timed, notes)
    while chunk := list(islice(rows, _CELLS_AT_ONCE // len(table.names))):
        check_size(len(numbers), count := count + len(chunk), 1)
        for n, parts in numbers.items():
            texts = [row[n] for _, row in chunk]
            parts.append(cells.numbers(texts, table.decimal_commas[n]))
            for at in np.flatnonzero(np.isnan(parts[-1])):
                if texts[at] and (cells.is_word(texts[at]) or cells.is_number(texts[at])):
                    unreadable += 1
                    example = example or f"{texts[at][:20]!r} in row {chunk[at][0]}"
        for n, known in seen.items():
            found = [known.setdefault(row[n], len(known)) for _, row in chunk]
            codes[n].append(np.array(found, np.int32))
    if not count:
        raise InputError("it holds no rows of numbers; export it again")
    if unreadable:
        notes.append(f"cells that are not numbers are left out: {unreadable:,}, as {example}")
    return (
        {n: np.concatenate(numbers.pop(n)) for n in list(numbers)},
        {n: Words(np.concatenate(codes[n]), list(seen[n])) for n in codes},
    )


def _even_rows(table: Table, timed: bool, notes: list[str]) -> Iterator[tuple[int, Row]]:
    """Yield rows of the table's width. One that is too long cannot be trusted, so is emptied."""
    width = len(table.names)
    blank = [""] * width
    overlong: list[int] = []
    skipped: list[int] = []
    last, numbers_first = table.head[0][0], len(table.first_numbers(0)) > 0
    for number, row in table.rows():
        if not (row and row[0].strip()) and not "".join(row).strip():
            continue
        if numbers_first and row[0][:1].isalpha() and _is_remark(row):
            skipped.append(last := number)
            continue
        if not timed and number - last > _SHORTEST_EMPTY_GAP:
            yield from ((n, blank) for n in range(last + 1, number))
        last = number
        if len(row) > width and "".join(row[width:]).strip():
            overlong.append(number)
            row = blank
        yield number, row if len(row) >= width else row + blank[len(row) :]
    for rows, why in ((overlong, "have too many cells"), (skipped, "are headings or totals")):
        if rows:
            notes.append(f"rows that {why} are left out: {len(rows):,}, from row {rows[0]} on")


def _is_remark(row: Row) -> bool:
    """Spot a header repeated where two files were joined, or a total below the table."""
    total = row[0].strip(" :").lower() in ("total", "sum", "mean", "average")
    return cells.is_word(row[0]) and (total or not any(map(cells.is_number, row)))
