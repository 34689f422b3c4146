"""Events from a recording's own columns."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.clock import Clock
from mubeta.recordings.draft import event_name, held_events
from mubeta.recordings.recording import Event
from mubeta.recordings.tables.cells import number
from mubeta.recordings.tables.load import Numbers, Words
from mubeta.recordings.tables.table import unquoted
from mubeta_edge.base.errors import InputError

_MOST_LABELS = 10_000


def spellings(texts: list[str], counts: list[int]) -> list[str]:
    """Spell `left`, `Left ` and `LEFT.` alike, as the commonest of them."""
    names = [event_name(unquoted(text.strip())) for text in texts]
    tally: Counter[str] = Counter()
    for name, count in zip(names, counts, strict=True):
        tally[name] += count
    ranked = sorted(tally, key=lambda name: (tally[name], -len(name), name))
    usual = {name.casefold().rstrip("."): name for name in ranked}
    return [usual[name.casefold().rstrip(".")] for name in names]


def column_events(
    words: Words, clock: Clock, durations: Words | None, zero_is_event: bool, cuts: Sequence[int]
) -> list[Event]:
    """A label lasts while it is repeated, up to one of the rows `cuts`, or as `durations` say."""
    if len(words.texts) > _MOST_LABELS:
        raise InputError(
            f"its labels take over {_MOST_LABELS:,} values; name the column with --label-column"
        )
    counts = np.bincount(words.codes, minlength=len(words.texts)).tolist()
    names = np.array(spellings(words.texts, counts), object)[words.codes]
    # Where empty cells mean that nothing happens, 0 is a label like any other.
    zero_is_event = zero_is_event or np.sum(names == "") > np.sum(names == "0")
    events = held_events(names, clock.rate_hz, clock.positions, zero_is_event, cuts)
    if durations is None:
        return events
    rows = np.searchsorted(clock.positions, [round(e.onset_s * clock.rate_hz) for e in events])
    stated = [_seconds(durations.texts[code]) for code in durations.codes[rows]]
    return [
        event._replace(duration_s=duration_s) if 0 <= duration_s < np.inf else event
        for event, duration_s in zip(events, stated, strict=True)
    ]


def take_event_rows(
    numbers: Numbers, words: dict[int, Words], signal: int, label: int
) -> list[tuple[int, str]]:
    """Take out the rows that hold an event and no sample, if all the column's events are such.

    Return each one's name, and the row that it comes before. Mind Monitor writes these.
    """
    marked = filled(words[label])
    if marked.all() or not marked.any() or not np.isnan(numbers[signal][marked]).all():
        return []
    rows = np.minimum(np.cumsum(~marked)[marked], np.sum(~marked) - 1).tolist()
    names = [event_name(words[label].texts[code]) for code in words[label].codes[marked]]
    for n in numbers:
        numbers[n] = numbers[n][~marked]
    for n in words:
        words[n] = words[n]._replace(codes=words[n].codes[~marked])
    return list(zip(rows, names, strict=True))


def openvibe_events(ids: Words, dates: Words, durations: Words, clock: Clock) -> list[Event]:
    """OpenViBE joins a row's stimulations with colons, and dates each one."""
    events = []
    for row in np.flatnonzero(filled(ids)).tolist():
        names, times, lengths = (w.texts[w.codes[row]].split(":") for w in (ids, dates, durations))
        for n, name in enumerate(names):
            time_s, length_s = (_seconds("".join(texts[n : n + 1])) for texts in (times, lengths))
            onset_s = clock.onset_s(time_s) if np.isfinite(time_s) else clock.row_s(row)
            events.append(
                Event(onset_s, length_s if 0 < length_s < np.inf else 0.0, event_name(name))
            )
    return [event for event in events if event.name not in ("", "0")]


def filled(words: Words) -> NDArray[np.bool_]:
    return np.array([bool(event_name(text)) for text in words.texts])[words.codes]


def _seconds(text: str) -> float:
    return number(text, "," in text)
