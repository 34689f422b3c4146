"""The rows of a text file or a workbook's sheet, as lists of text."""

import csv
import io
import re
import warnings
import zipfile
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from mubeta.recordings.channels import listed
from mubeta.recordings.tables.cells import is_number
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.text import OR_WINDOWS, encoding_of

Row = list[str]

EVENTS_SHEET = re.compile(r"(events?|markers?|annotations?|labels?|cues?)", re.I)

_SEPARATORS = ("\t", ";", ",", "|", ", ", " ")
"""The OpenBCI GUI writes `, ` between values even where the decimal mark is a comma."""
_LONGEST_LINE = 2**17
_MOST_LINES_A_ROW = 5
_MAX_WORKBOOK_BYTES = 2**30


def is_workbook(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"PK\3\4"


def text_rows(path: Path, notes: list[str]) -> Generator[Row, None, None]:
    with path.open("rb") as raw:
        start = raw.read(8 * _LONGEST_LINE)
    encoding = encoding_of(start)
    if encoding == "cp1252":
        notes.append("read as Windows-1252; if its names look wrong, save it as UTF-8")
        encoding = "utf-8"
    sample = start.decode(encoding, OR_WINDOWS).rstrip("\0")
    if 50 * len(re.findall("[\0-\x08]", sample)) > len(sample):
        raise InputError(
            "it is in no format that mubeta reads; export it as EDF, BDF, GDF, FIF, BrainVision, "
            "EEGLAB, XDF, BCI2000, MATLAB, NumPy, CSV or xlsx"
        )
    separator = _separator([line for line in sample.splitlines()[:400] if line.strip()])
    recent: deque[Row] = deque(maxlen=50)
    with path.open(encoding=encoding, errors=OR_WINDOWS) as file:
        ends: deque[str] = deque(maxlen=1)
        for row in _split(_lines(iter(partial(file.readline, _LONGEST_LINE), ""), ends), separator):
            if ends[0] != "\n" and _is_cut(row, recent):
                notes.append("its last line is half written, and is left out")
                return
            recent.append(row)
            yield row


def _lines(lines: Iterable[str], ends: deque[str]) -> Iterator[str]:
    """Pass the lines on, and keep the latest one's last character in `ends`."""
    for line in lines:
        if len(line) == _LONGEST_LINE and line.strip("\0"):
            raise InputError(
                f"a line is past the limit of {_LONGEST_LINE:,} characters; a table needs a row "
                "for each sample and a column for each channel"
            )
        ends.append(line[-1])
        yield line.replace("\0", "")


def _split(lines: Iterable[str], separator: str) -> Iterator[Row]:
    if separator == ", ":
        lines, separator = (line.replace(", ", "\t") for line in lines), "\t"
    elif separator == " ":
        lines = (line.strip() for line in lines)
    reader, done = csv.reader(lines, delimiter=separator, skipinitialspace=True), 0
    try:
        for row in reader:
            if reader.line_num - done > _MOST_LINES_A_ROW:
                raise csv.Error
            done = reader.line_num
            yield row
    except csv.Error:
        raise InputError(f'line {done + 1} opens a quotation (") that it never closes') from None


def _separator(lines: list[str]) -> str:
    if lines and "," not in lines[0] and all(re.fullmatch(r"-?\d+(,\d+)?", x) for x in lines[1:]):
        return ";"  # one column, whose commas are decimal
    return max(_SEPARATORS, key=lambda mark: _digits_freed(lines[-20:], mark))


def _digits_freed(lines: Sequence[str], separator: str) -> int:
    """The right separator leaves the most text in cells that are numbers."""
    try:
        rows = [row for line in lines for row in _split([line[:2000]], separator) if len(row) > 1]
    except InputError:
        return 0
    return sum(len(cell.strip(" ,;\t")) for row in rows for cell in row if is_number(cell))


def _is_cut(row: Row, earlier: Sequence[Row]) -> bool:
    """Judge a last line with no line end, which a spreadsheet writes too, by those before it."""
    if len(earlier) < 20 or not any(row):
        return False
    usual = [other for other in earlier if any(other)]
    if not usual or len(row) != min(map(len, usual)):
        return bool(usual) and len(row) < min(map(len, usual))
    last, others = row[-1], [other[len(row) - 1] for other in usual]
    if not all(map(is_number, others)):
        return others[-1] != last and others[-1].startswith(last) and len(set(others[-5:])) == 1
    places = set(map(_decimals, others))
    return not is_number(last) or _decimals(last) < min(places) - 3 * (len(places) > 1)


def _decimals(cell: str) -> int:
    return len(cell.strip().replace(",", ".").partition(".")[2])


def sheet_names(path: Path) -> list[str]:
    with closing(_workbook(path)) as book:
        return [sheet.title for sheet in book.worksheets]


def sheet_rows(path: Path, name: str | None, notes: list[str]) -> Generator[Row, None, None]:
    """Read the sheet named, or else the longest."""
    with closing(_workbook(path)) as book:
        titles = [sheet.title for sheet in book.worksheets]
        sheets = [s for s in book.worksheets if (name or s.title).casefold() == s.title.casefold()]
        if not sheets:
            raise InputError(f"--stream: no sheet is {name!r}; there are {listed(titles)}")
        try:
            sheet = max(sheets, key=_rank)
            if len(sheets) > 1:
                notes.append(f"read the sheet {sheet.title} of {listed(titles)} (--stream)")
            for row in sheet.iter_rows(values_only=True):
                yield ["" if cell is None else str(cell) for cell in row]
        except Exception as error:
            raise _damaged(error) from error


def _rank(sheet: Any) -> tuple[bool, int, int]:
    stated = sheet.max_row or 0
    sheet.reset_dimensions()  # some writers state them wrongly, or not at all
    seen = sum(1 for _ in islice(sheet.iter_rows(values_only=True), 500))
    return not EVENTS_SHEET.fullmatch(sheet.title), seen, stated


def _workbook(path: Path) -> Any:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(part.file_size for part in archive.infolist())
        if max(size, path.stat().st_size) <= _MAX_WORKBOOK_BYTES:
            with warnings.catch_warnings(action="ignore"):  # about styles
                content = io.BytesIO(path.read_bytes())  # by name, it would insist on the ending
                return openpyxl.load_workbook(content, read_only=True, data_only=True)
    except Exception as error:  # openpyxl has no one error for a damaged file
        raise _damaged(error) from error
    raise InputError(f"it unpacks to {size:,} bytes; the limit is {_MAX_WORKBOOK_BYTES:,}")


def _damaged(error: Exception) -> InputError:
    return InputError(f"it is not a sound xlsx workbook ({error}); save it again as xlsx or CSV")
