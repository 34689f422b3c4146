"""Finding the table among a file's rows: titles above it, its header, and its units."""

import re
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.draft import MAX_CHANNELS, tidy
from mubeta.recordings.tables import cells
from mubeta.recordings.tables.rows import Row, is_workbook, sheet_rows, text_rows
from mubeta_edge.base.errors import InputError

_HEAD_ROWS = 400
_COMMENTS = ("%", "#", "```", "//")
_UNIT = r"[mμunk]?v|(?:micro|milli|nano)?volts?|counts?|[mμun]?s|m?secs?|(?:milli)?seconds?"
_NAME_AND_UNIT = re.compile(
    rf"(.+?)(?:\s*[(\[](?:in )?([^(\[]*)[)\]]|[\s_/]+(?:in )?({_UNIT}))", re.I
)
_UNIT_ALONE = re.compile(rf"[(\[].*[)\]]|{_UNIT}|units?|samples?|hz|g|-", re.I)


@dataclass
class Table:
    titles: str
    """The text above it, a line a row."""
    names: list[str]
    """Without their units. Empty where there is none."""
    units: list[str]
    head: list[tuple[int, Row]]
    """Its first rows, each with its number in the file."""
    rest: Iterator[tuple[int, Row]]
    decimal_commas: list[bool]

    def rows(self) -> Iterator[tuple[int, Row]]:
        return chain(self.head, (pair for pair in self.rest if not _is_comment(pair[1])))

    def first_cells(self, column: int) -> list[str]:
        return [row[column] for _, row in self.head if column < len(row) and row[column].strip()]

    def first_numbers(self, column: int) -> NDArray[np.float64]:
        values = cells.numbers(self.first_cells(column), self.decimal_commas[column])
        return values[np.isfinite(values)]


@contextmanager
def open_table(path: Path, sheet: str | None, notes: list[str]) -> Iterator[Table]:
    rows = sheet_rows(path, sheet, notes) if is_workbook(path) else text_rows(path, notes)
    with closing(rows):
        yield _find(enumerate(rows, 1))


def _find(numbered: Iterator[tuple[int, Row]]) -> Table:
    head = list(islice((pair for pair in numbered if _width(pair[1])), _HEAD_ROWS))
    rows = [row for _, row in head]
    if max(map(_width, rows), default=0) > 2 * MAX_CHANNELS:
        raise InputError(
            f"it is past the limit of {2 * MAX_CHANNELS:,} columns; a table needs a row for each "
            "sample and a column for each channel"
        )
    late = [row for row in rows if not _is_comment(row) and any(map(cells.is_number, row))]
    late = late[-min(len(late) // 3 + 1, 15) :]
    if not late:
        raise InputError("it holds no rows of numbers; export it again")
    width = sorted(map(_width, late))[len(late) // 2]
    numeric = [
        n for n in range(width) if 2 * sum(cells.is_number(_cell(r, n)) for r in late) >= len(late)
    ]
    header_at, units, start = _top(rows, numeric, width)
    header = [] if header_at is None else _uncommented(rows[header_at], width)
    head = [pair for pair in head[start:] if not _is_comment(pair[1])]
    if not head:
        raise InputError("it holds no rows of numbers; export it again")
    if header and width == _width(header) + 1 and _counts_up([row[0] for _, row in head[:9]], 9):
        header = ["", *header]  # R leaves its row numbers without a heading
    if _counts_up([cell for cell in header if cell and not cell.startswith("Unnamed")], 3):
        header = []
    count = max(width, _width(header))
    if not header:  # some columns may be filled on a few rows only
        count = max([count, *sorted(_width(row) for _, row in head)[:-3]])
    named = [name_and_unit(_cell(header, n), _cell(units, n)) for n in range(count)]
    marks = [cells.uses_decimal_comma(_cell(r, n) for _, r in head[:60]) for n in range(count)]
    usual = marks.count(True) > marks.count(False)
    if not any(mark is not None for mark in marks):
        usual = any("," in _cell(row, n) for row in late for n in numeric)
    above = rows[: start if header_at is None else header_at]
    titles = "\n".join(tidy(" ".join(row)) for row in above)
    commas = [usual if mark is None else mark for mark in marks]
    return Table(titles, [n for n, _ in named], [u for _, u in named], head, numbered, commas)


def _top(rows: list[Row], numeric: list[int], width: int) -> tuple[int | None, Row, int]:
    """Return which row is the header, the row of units, and where the values start."""

    def share(row: Row, test: Callable[[str], bool]) -> float:
        return sum(test(_cell(row, n)) for n in numeric) / max(len(numeric), 1)

    def is_header(row: Row) -> bool:
        names = _uncommented(row, width)
        wide = _width(names) == width if _is_comment(row) else _width(names) >= min(width, 2)
        return wide and share(names, cells.is_word) >= 0.5 and not share(names, cells.is_number)

    def is_values(row: Row) -> bool:
        return not _is_comment(row) and share(row, cells.is_number) > 0.5

    def is_detail(n: int) -> bool:
        """A line such as `Subject,1,2` can pass for values, but the header follows it."""
        clean = not share(rows[n], cells.is_word) and _width(rows[n]) == width
        return any(map(is_header, rows[n : n + 3])) and not (
            clean and any(map(is_header, rows[:n]))
        )

    first = next(
        (n for n, row in enumerate(rows) if is_values(row) and not is_detail(n)), len(rows)
    )
    headers = [n for n in range(first) if is_header(rows[n])]
    if len(headers) > 1 and _is_units(rows[headers[-1]]):
        headers.pop()
    if headers:
        below = rows[headers[-1] + 1] if headers[-1] + 1 < first else []
        units = below if _is_units(below) else []
        return headers[-1], units, headers[-1] + 1 + bool(units)
    if first + 1 < len(rows) and _is_numbering(rows[first]) and not _is_numbering(rows[first + 1]):
        return first, [], first + 1
    while first and not _is_comment(rows[first - 1]) and not share(rows[first - 1], cells.is_word):
        first -= 1
    return None, [], first


def _is_units(row: Row) -> bool:
    filled = [tidy(cell) for cell in row if cell.strip()]
    units = sum(_UNIT_ALONE.fullmatch(cell) is not None for cell in filled)
    return 2 * units > len(filled) and not any(map(cells.is_number, filled))


def _is_numbering(row: Row) -> bool:
    """Spot a header such as `time,1,2,3`, or the `0,1,2,3` that pandas writes."""
    return _counts_up([cell for cell in row if cells.is_number(cell)], 3)


def _counts_up(texts: list[str], least: int) -> bool:
    length = max(len(texts), least)
    return any(texts == [str(start + n) for n in range(length)] for start in (0, 1))


def name_and_unit(heading: str, unit: str = "") -> tuple[str, str]:
    name = unquoted(tidy(heading))
    match = _NAME_AND_UNIT.fullmatch(name)
    if match and re.fullmatch(_UNIT, match[2] or match[3] or "", re.I):
        return match[1], match[2] or match[3]
    return name, tidy(unit).strip("()[]")


def unquoted(text: str) -> str:
    """Take off the apostrophe that keeps a spreadsheet from running a cell as a formula."""
    return text[1:] if re.match(r"'[' ]*[=+@-]", text) else text


def _is_comment(row: Row) -> bool:
    return bool(row) and row[0].startswith(_COMMENTS) and not re.fullmatch("#[A-Z/0]+[!?]?", row[0])


def _uncommented(row: Row, width: int) -> Row:
    if row[0] in _COMMENTS and len(row) > width:  # "# time C3", split at its spaces
        return row[1:]
    return [row[0].lstrip("%#/ "), *row[1:]]


def _cell(row: Row, column: int) -> str:
    return row[column] if column < len(row) else ""


def _width(row: Row) -> int:
    """Count a row's cells, less the empty ones at its end."""
    return next((n for n in range(len(row), 0, -1) if row[n - 1].strip()), 0)
