"""What one cell says: a number or a time of day, in any of the usual spellings."""

import contextlib
import math
import re
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.draft import event_name, tidy

_CLOCK = re.compile(
    r"(?:\d[\d./-]{5,}[ t_]+|0 days )?(?:(\d\d?):)?(\d\d?):(\d\d(?:[.,]\d+)?)"
    r" ?([ap]m|z|[+-]\d\d:?\d\d)?"
)
_NEGATIVE = re.compile(r"\((.+)\)|(.+)-|[−–](.+)")
_GROUPED = {
    False: re.compile(r"[+-]?[1-9]\d{0,2}([, '’]\d{3})+(\.\d*)?"),  # noqa: RUF001
    True: re.compile(r"[+-]?[1-9]\d{0,2}([. ]\d{3})+(,\d*)?"),
}


def number(cell: str, decimal_comma: bool) -> float:
    """Return NaN for a cell that is no number. A time of day gives its seconds since midnight."""
    text = tidy(cell).lower().lstrip("'")
    if clock := _CLOCK.fullmatch(text):
        hours = int(clock[1] or 0)
        if clock[4] in ("am", "pm"):
            hours = hours % 12 + 12 * (clock[4] == "pm")
        return 3600 * hours + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    if negative := _NEGATIVE.fullmatch(text):
        text = f"-{negative[negative.lastindex or 0]}"
    if grouped := _GROUPED[decimal_comma].fullmatch(text):
        text = text.replace(grouped[1][0], "")
    try:
        return float(text.replace(",", ".") if decimal_comma else text)
    except ValueError:
        return math.nan


def numbers(cells: Sequence[str], decimal_comma: bool) -> NDArray[np.float64]:
    """As `number`, but quick when the cells are plain."""
    with contextlib.suppress(ValueError):
        if not decimal_comma:
            return np.array(cells, float)
        if not any("." in cell for cell in cells):
            return np.array([cell.replace(",", ".") for cell in cells], float)
    return np.array([number(cell, decimal_comma) if cell else math.nan for cell in cells])


def is_number(cell: str) -> bool:
    return math.isfinite(number(cell, True)) or math.isfinite(number(cell, False))


def is_word(cell: str) -> bool:
    """Say whether a cell holds something other than a number or the lack of one."""
    return event_name(cell).lstrip("+-").lower() not in ("", "inf") and not is_number(cell)


def is_clock(cell: str) -> bool:
    return _CLOCK.fullmatch(tidy(cell).lower()) is not None


def uses_decimal_comma(cells: Iterable[str]) -> bool | None:
    """Return None if no cell settles it, as 12 and 1,234 do not."""
    votes = 0
    for cell in cells:
        for comma, mark in ((True, ","), (False, ".")):
            bare = tidy(cell).strip("()-−–")
            if mark in bare and not is_clock(bare) and not _GROUPED[not comma].fullmatch(bare):
                votes += (1 if comma else -1) * math.isfinite(number(bare, comma))
    return votes > 0 if votes else None
