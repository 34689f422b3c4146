"""What each column of a recording is, by its name or failing that by its first values."""

import re
from dataclasses import dataclass

import numpy as np

from mubeta.recordings.channels import is_eeg, is_trigger, listed
from mubeta.recordings.draft import SIMULATED_MARK
from mubeta.recordings.tables.cells import is_clock, is_word
from mubeta.recordings.tables.table import Table
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import is_electrode
from mubeta_edge.base.volts import microvolts_in

RATE = r"sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|s_?freq|srate|fs|rate"
LABEL = re.compile(
    r"(labels?|class(es)?|events?|markers?|trig(ger)?s?|stim(ulus|ulation)?|annotations?|cues?"
    r"|conditions?|task|target|command|trial ?type|elements"
    r"|klasse|classe|clase|etiqueta|étiquette)"
    r" ?(id|name|code|type|value(int)?|label|\d+)?"
)
TIME = re.compile(
    r"((lsl|unix|elapsed|relative|rel|sample|board|device|local|system|original) ?)?"
    r"(times?( ?stamps?)?|date ?time|ts?|sec(ond)?s?|ms|millis|elapsed"
    r"|zeit|temps|tiempo|tempo|tijd)"
    r"( ?\(formatted\)| unix| utc| lsl|: ?[\d.]+ ?hz)?"
)
_COUNTER = re.compile(
    r"(eeg\.)?(samples?|packets?|package|frame|seq(uence)?|counter|index|idx|n)"
    r" ?(index|idx|id|count(er)?|num(ber)?|no|nr)?"
)
_TRIAL = re.compile(r"(trial|epoch)s? ?(id|index|idx|num(ber)?|no|nr)?")
_DURATION = re.compile(r"(event )?duration( s \d+)?")
_NUMBERED = re.compile(r"(eeg|exg|ch|chan|channel|electrode|e)\W*\w?\d*|.*(eeg|exg|channel).*")
_GRAVITY = (1, 9.81, 1000)
"""In g, m/s² and mg."""


@dataclass
class Columns:
    time: int | None
    milliseconds: int | None
    """Emotiv keeps the time's fraction apart from its whole seconds."""
    counter: int | None
    trial: int | None
    rate: int | None
    labels: list[int]
    durations: dict[int, int]
    """The column of durations that belongs to a column of labels."""
    dates: int | None
    """OpenViBE's exact times of its events."""
    signals: list[int]
    """Every column that has no other job."""
    others: list[int]
    """The signals whose values show that they are not EEG."""
    maybe_labels: list[int]


def key(name: str) -> str:
    return re.sub(r"[\s_-]+", " ", name.casefold()).strip()


def find_column(table: Table, wanted: str) -> int:
    """Find the column that `--label-column` names, or numbers from 1."""
    keys = [key(name) for name in table.names]
    if key(wanted) in keys:
        return keys.index(key(wanted))
    if wanted.isdecimal() and 0 < int(wanted) <= len(keys):
        return int(wanted) - 1
    names = [name or str(n) for n, name in enumerate(table.names, 1)]
    raise InputError(f"--label-column: no column is {wanted!r}; there are {listed(names, 80)}")


def classify(table: Table, label_column: str | None) -> Columns:
    """Give each column its job. Those that have no name get one, in place."""
    keys = [key(name) for name in table.names]
    if "end time" in keys and keys[0].startswith("time:"):
        raise InputError("it holds OpenViBE's features or spectra; write the signal stream instead")

    def named(pattern: re.Pattern[str] | str) -> list[int]:
        return [n for n, name in enumerate(keys) if re.fullmatch(pattern, name)]

    labels = [n for n, name in enumerate(keys) if LABEL.fullmatch(name) or is_trigger(name)]
    if named("marker ?value ?int"):  # Emotiv's other marker columns say what kind of marker it is
        labels = [n for n in labels if n not in named("marker ?type")]
    times, counters, rates = named(TIME), named(_COUNTER), named(f"({RATE})( ?\\(?hz\\)?)?")
    durations, dates = named(_DURATION), named("event date")
    taken = {*labels, *times, *counters, *rates, *durations, *dates}
    taken.update(named(_TRIAL), named(key(SIMULATED_MARK)))
    if label_column:
        labels = [find_column(table, label_column)]
    trials = [] if dates or keys[0].startswith("time:") else named(_TRIAL)  # OpenViBE's are chunks
    fraction = None
    if [table.units[n] for n in times[:2]] == ["s", "ms"] and _is_fraction(table, *times[:2]):
        fraction = times.pop(1)
    free = [n for n in range(len(keys)) if n not in taken and n not in labels]
    kinds = {n: _kind(table, n) for n in free}
    unknown = [n for n in free if is_eeg(keys[n])]
    counters += [n for n in unknown if kinds[n] == "counter"]
    times += [n for n in unknown if kinds[n] == "time"]
    # A number is more exact than a formatted time, which a spreadsheet may have rounded too.
    running = [n for n in times if fraction is not None or _runs(table, n)]
    times = sorted(running, key=lambda n: _is_formatted(table, n))
    counters.sort(key=lambda n: not keys[n] and is_row_number(table, n))  # these show no loss
    signals = [n for n in free if n not in times + counters and (keys[n] or kinds[n] != "empty")]
    eeg = [n for n in signals if kinds[n] in ("signal", "empty")]
    motion = _motion(table, [n for n in eeg if not keys[n] and kinds[n] == "signal"])
    eeg = [n for n in eeg if n not in motion]
    for n in signals:
        if not keys[n]:
            anonymous = n in eeg and not any(keys[m] for m in eeg)
            table.names[n] = f"Ch{eeg.index(n) + 1}" if anonymous else f"unnamed {n + 1}"
    return Columns(
        time=next(iter(times), None),
        milliseconds=fraction,
        counter=next((n for n in counters if _runs(table, n)), None),
        trial=next(iter(trials), None),
        rate=next(iter(rates), None),
        labels=labels,
        durations={n: d for n in labels for d in durations if d - n == 1 + bool(dates)},
        dates=next(iter(dates), None),
        signals=signals,
        others=[n for n in signals if n not in eeg],
        maybe_labels=[
            n for n in free if kinds[n] in ("words", "codes") and (n in unknown or keys[n] == "y")
        ],
    )


def _kind(table: Table, column: int) -> str:
    name, texts = table.names[column], table.first_cells(column)
    if not texts:
        return "empty"
    if 2 * sum(map(is_word, texts[:40])) > len(texts[:40]):
        return "words"
    if is_electrode(name) or microvolts_in(table.units[column]) or _NUMBERED.fullmatch(key(name)):
        return "signal"
    values = table.first_numbers(column)
    steps = np.diff(values)
    if len(steps) < 8:
        return "signal"
    whole = not np.any(values % 1)
    if is_counter(table, column):
        return "counter"
    rising = np.mean(steps < 0) < 0.01 and np.mean(steps > 0) > 0.02
    even = np.mean(np.abs(steps - np.median(steps)) <= 0.3 * np.median(steps)) > 0.9
    if _is_formatted(table, column) or (
        rising and (values[-1] > 9e8 or (even and steps.any() and np.median(steps) > 0))
    ):
        return "time"
    few = np.mean(steps != 0) < 0.1 or len(texts) < len(table.head) / 2
    return "codes" if whole and few and np.abs(values).max() < 2**16 else "signal"


def is_counter(table: Table, column: int) -> bool:
    values = table.first_numbers(column)
    steps = np.diff(values)
    if len(steps) < 8 or np.any(values % 1):
        return False
    in_twos = np.mean(steps == 2) > 0.9 and steps.min() < 0 and values.max() < 256  # a Daisy
    return bool(np.mean(steps == 1) > 0.9 or in_twos)


def is_row_number(table: Table, column: int) -> bool:
    """Spot the index that pandas or R puts first: it counts up and never wraps."""
    steps = np.diff(table.first_numbers(column))
    return len(steps) > 0 and bool(steps.min() == 1 and np.mean(steps == 1) > 0.9)


def _is_fraction(table: Table, seconds: int, milliseconds: int) -> bool:
    whole = not np.any(table.first_numbers(seconds) % 1)
    return whole and table.first_numbers(milliseconds).max(initial=0) < 1000


def _motion(table: Table, columns: list[int]) -> list[int]:
    """Find an accelerometer among unnamed columns, by gravity, and the sensors that go with it."""
    values = [table.first_numbers(n) for n in columns]
    spreads = [np.diff(v).std() if len(v) > 8 else 0.0 for v in values]

    def is_unlike(three: slice, others: list[float]) -> bool:
        return len(others) > 0 and bool(np.median(spreads[three]) * 4 < np.median(others))

    for at in range(len(columns) - 2):
        length = min(map(len, values[at : at + 3]))
        pull = np.linalg.norm([v[:length] for v in values[at : at + 3]], axis=0)
        pull = pull[pull > 0]  # a Cyton sends zeros between its readings
        if not any(len(pull) > 8 and np.mean(np.abs(pull / g - 1) < 0.15) > 0.9 for g in _GRAVITY):
            continue
        if at and is_unlike(slice(at, at + 3), spreads[:at]):
            gyroscope = at > 3 and is_unlike(slice(at - 3, at), spreads[: at - 3])
            return columns[at - 3 * gyroscope :]  # boards send their EEG first
        if not at and is_unlike(slice(3), spreads[3:]):
            return columns[: 6 if is_unlike(slice(3, 6), spreads[6:]) else 3]
    return []


def _is_formatted(table: Table, column: int) -> bool:
    return any(map(is_clock, table.first_cells(column)[:5]))


def _runs(table: Table, column: int) -> bool:
    """A clock that stands still is a placeholder."""
    return len(set(table.first_numbers(column).tolist())) > 1
