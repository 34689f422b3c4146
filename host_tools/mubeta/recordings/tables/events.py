"""A separate table of events: BIDS's events.tsv, or whatever a spreadsheet was given."""

import re
from collections import Counter
from contextlib import closing
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.channels import listed
from mubeta.recordings.clock import SECONDS_IN
from mubeta.recordings.draft import MAX_EVENTS, Draft, event_name
from mubeta.recordings.recording import Event
from mubeta.recordings.tables import cells
from mubeta.recordings.tables.columns import LABEL, TIME, find_column, key
from mubeta.recordings.tables.marks import spellings
from mubeta.recordings.tables.rows import EVENTS_SHEET, Row, is_workbook, sheet_names, text_rows
from mubeta.recordings.tables.table import Table, open_table
from mubeta_edge.base.errors import InputError

_SAMPLES = r"((onset|start|end|stop|duration) \(?)?(samples?|index|frame)\)?( ?(index|number))?"
_ONSETS = (r"onsets?( ?time)?|(start|begin)( ?time)?|event date|début|beginn|inicio", TIME.pattern)
_ONSETS_AT_LAST = (
    r"((onset|start) \(?)?(samples?|index|frame)\)?( ?(index|number))?",
    "latency|pos(ition)?",
)
_DURATIONS = (r"(event )?(durations?|dur|length|dauer|durée|duración)( \(?samples?\)?)?",)
_ENDS = (r"(end|stop|offset)( ?time| \(?samples?\)?)?|ende|fin",)
_TRIAL_NUMBER = r"((trial|epoch|cue) ?(id|index|num(ber)?|no|nr)?|id|)"
_NAMES = ("trial ?type", LABEL.pattern, "description|name|type|identifier|text", "value|code|id")


def events_sheet(path: Path) -> str | None:
    """Name a workbook's sheet of events, if it has one."""
    names = sheet_names(path) if is_workbook(path) else []
    return next((name for name in names if EVENTS_SHEET.fullmatch(name)), None)


def read_labels(path: Path, notes: list[str]) -> list[str] | None:
    """Return the labels of a text file that holds only one column or row of them, or else None."""
    if is_workbook(path):
        return None
    own: list[str] = []
    with closing(text_rows(path, own)) as lines:
        rows = [row for row in islice(lines, MAX_EVENTS) if "".join(row).strip()]
    if len(rows) == 1 and len(rows[0]) > 3:
        texts = rows[0]
    elif rows and not any("".join(row[1:]).strip() for row in rows):
        texts = [row[0] for row in rows]
    else:
        return None
    if re.fullmatch("|".join((_TRIAL_NUMBER, *_ONSETS, *_ONSETS_AT_LAST)), key(texts[0])):
        return None
    headed = len(texts) > 1 and cells.is_word(texts[0]) and not cells.is_word(texts[1])
    notes += [f"{path.name}: {note}" for note in own]
    return list(map(event_name, texts[bool(headed or LABEL.fullmatch(key(texts[0]))) :]))


def read_events(path: Path, draft: Draft, label_column: str | None) -> list[Event] | list[str]:
    """Return the table's events, timed from the draft's first sample, or its trials' labels."""
    notes: list[str] = []
    with open_table(path, events_sheet(path), notes) as table:
        rows = list(
            islice((pair for pair in table.rows() if "".join(pair[1]).strip()), MAX_EVENTS + 1)
        )
    if len(rows) > MAX_EVENTS:
        raise InputError(f"it is past the limit of {MAX_EVENTS:,} events")
    if not any(table.names):
        _name_columns(table, draft, notes)
    width = max(n for n, name in enumerate(table.names, 1) if name)
    for number, row in rows:
        if "".join(row[width:]).strip():
            raise InputError(f"row {number} has more cells than the header; quote a decimal comma")
        row += [""] * (len(table.names) - len(row))
    onsets = _matching(table, (*_ONSETS, *_ONSETS_AT_LAST))
    labels = [find_column(table, label_column)] if label_column else _matching(table, _NAMES)
    if not label_column and _matching(table, ("marker value",)):  # Emotiv's `type` is the name
        types = _matching(table, ("type",))
        labels = [n for n in types if len(set(table.first_cells(n))) > 1] + labels
    labels = (
        labels or [n for n in range(width) if any(map(cells.is_word, table.first_cells(n)))][:1]
    )
    if labels and not onsets and _matching(table, (_TRIAL_NUMBER,)):
        draft.notes += [f"{path.name}: {note}" for note in notes]
        return [event_name(row[labels[0]]) for _, row in rows]
    if not onsets or not labels:
        raise InputError(
            "it needs a column named onset (seconds) or sample, and one named label or trial_type; "
            f"it has {listed(table.names)}"
        )
    if draft.clock is None or draft.clock.stamps_s is None:  # then Unix times are of no use
        onsets.sort(key=lambda n: table.first_numbers(n).max(initial=0) > 9e8)
    onsets_s = _seconds(table, onsets[0], rows, draft)
    durations_s = np.zeros(len(rows))
    if found := _matching(table, _DURATIONS):
        durations_s = _seconds(table, found[0], rows, draft, like=onsets[0])
    elif found := _matching(table, _ENDS):
        durations_s = _seconds(table, found[0], rows, draft, like=onsets[0]) - onsets_s
    if np.any(durations_s < 0):
        raise InputError(f"row {rows[np.argmax(durations_s < 0)][0]} ends before it starts")
    texts = [next((row[n] for n in labels if event_name(row[n])), "") for _, row in rows]
    tally = Counter(texts)
    spelt = dict(zip(tally, spellings(list(tally), list(tally.values())), strict=True))
    onsets_s = _from_first_sample(onsets_s, draft, notes)
    events = [
        Event(float(onset_s), float(duration_s), spelt[text])
        for onset_s, duration_s, text in zip(
            onsets_s, np.nan_to_num(durations_s), texts, strict=True
        )
        if text and not np.isnan(onset_s)
    ]
    if len(events) < len(rows):
        notes.append(f"rows with no time or no name are left out: {len(rows) - len(events)}")
    draft.notes += [f"{path.name}: {note}" for note in notes]
    return events


def _matching(table: Table, patterns: tuple[str, ...]) -> list[int]:
    """Return the columns that match and hold something, best pattern first."""
    filled = [(n, key(name)) for n, name in enumerate(table.names) if table.first_cells(n)]
    return [n for pattern in patterns for n, name in filled if re.fullmatch(pattern, name)]


def _name_columns(table: Table, draft: Draft, notes: list[str]) -> None:
    """Read a table with no header as onset, perhaps a duration or an end, and a name."""
    if len(table.names) not in (2, 3):
        raise InputError("it has no header; add one such as onset,duration,label")
    first, second = table.first_numbers(0), table.first_numbers(1)
    table.names = ["onset", "label"]
    if len(table.units) == 3:
        ends = len(first) == len(second) > 1 and np.all(second >= first)
        table.names.insert(1, "end" if ends else "duration")
        if not second.any() and not np.any(first % 1) and first.max(initial=0) > draft.duration_s:
            table.names[:2] = "sample", "previous value"  # MNE's .eve
    notes.append(f"it has no header; took its columns as {listed(table.names)}")


def _seconds(
    table: Table, column: int, rows: list[tuple[int, Row]], draft: Draft, like: int | None = None
) -> NDArray[np.float64]:
    """Read a column of times. One that states no unit has that of the column `like`."""
    values = cells.numbers([row[column] for _, row in rows], table.decimal_commas[column])
    for at in np.flatnonzero(~np.isfinite(values)):
        number, row = rows[at]
        if event_name(row[column]):
            raise InputError(
                f"row {number}: {table.names[column]} {row[column][:20]!r} is no number"
            )
    for n in (column, column if like is None else like):
        name, unit = key(table.names[n]), table.units[n].lower()
        if unit in SECONDS_IN or name in SECONDS_IN:
            return values * SECONDS_IN.get(unit, SECONDS_IN.get(name, 1))
        # EEGLAB's latencies are samples, and Emotiv's are seconds.
        late = (
            re.match("latency|pos", name)
            and table.first_numbers(n).max(initial=0) > draft.duration_s
        )
        if late or re.fullmatch(_SAMPLES, name) or re.fullmatch(_SAMPLES, unit):
            return values / draft.rate_hz
        if unit not in ("", "-"):
            raise InputError(f"{table.names[n]} is in {unit!r}; give it in s, ms or samples")
    return values


def _from_first_sample(
    onsets_s: NDArray[np.float64], draft: Draft, notes: list[str]
) -> NDArray[np.float64]:
    """Take the onsets as they are, or as readings of the recording's clock if that fits better."""

    def inside(times_s: NDArray[np.float64]) -> int:
        return int(np.sum((times_s >= -1) & (times_s <= draft.duration_s)))

    clock = draft.clock
    if clock is not None and clock.stamps_s is not None and abs(clock.stamps_s[0]) > 0.1:
        start = f"the recording's time column, which starts at {clock.stamps_s[0]:.10g} s"
        for scale in (1, clock.unit_s):
            stamped_s = np.array([clock.onset_s(onset_s * scale) for onset_s in onsets_s])
            if inside(stamped_s) > inside(onsets_s):
                notes.append(f"its times are read against {start}")
                return stamped_s
        notes.append(f"its times are counted from the first sample, not read against {start}")
    if clock is not None and clock.stamps_s is not None and clock.shortened:
        onsets_s = np.array([clock.onset_s(clock.stamps_s[0] + onset_s) for onset_s in onsets_s])
    known = int(np.sum(~np.isnan(onsets_s)))
    in_ms = np.nanmax(onsets_s, initial=0) > 20 * draft.duration_s and 2 * inside(onsets_s) <= known
    if in_ms or (known and not inside(onsets_s)):
        raise InputError(
            f"its times reach {np.nanmax(onsets_s):g} s, and the recording lasts "
            f"{draft.duration_s:g} s; if they are not seconds, head the column onset_ms or sample"
        )
    return onsets_s
