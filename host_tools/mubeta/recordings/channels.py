"""Telling EEG from a file's other signals, naming it, and choosing what to load."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from mubeta.recordings.options import ReadOptions
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import locate, standard_name

_TRIGGER = re.compile(r"(status|tri?g(ger)?s?|stim?|markers?|events?)[\s_-]*(channel|\d*)", re.I)
_NOT_EEG = re.compile(
    r"^(delta|theta|alpha|beta|gamma)_|eog|ecg|ekg|emg|accel|gyro|magneto|time|count|trig|marker|battery|impedance|quality"
    r"|(?<![a-z])(acc[xyz]?|gyr[xyz]?|mag[xyz]?|mot|aux|analog|digital|status|stim?|events?|index"
    r"|idx|samples?|packets?|package|epoch|trial|run|block|session|subject|id|date|resp\w*"
    r"|temp\w*|gsr|eda|ppg|pleth|s[ap]o2|photic|misc|other|not used|unnamed|validation"
    r"|labels?|class|duration|elements|headbandon|hsi"
    r"|interpolated|(raw)?cq|eq|pow|loc|roc|pol dc)(?![a-z])|^[xyz]$|^[agm]_?[xyz]$|\$"
)


class Choice(NamedTuple):
    """The signals to load: their places in the file, and their names from here on."""

    places: list[int]
    names: tuple[str, ...]
    notes: list[str]


def is_trigger(label: str) -> bool:
    return _TRIGGER.fullmatch(label.strip()) is not None


def is_eeg(label: str) -> bool:
    """Judge by the name alone. An unknown name may be EEG."""
    return _NOT_EEG.search(label.casefold()) is None and not is_trigger(label)


def choose(labels: Sequence[str], options: ReadOptions, others: Collection[int] = ()) -> Choice:
    """Apply the user's names and selection. `others` are places that the file says are not EEG."""
    places = [n for n, label in enumerate(labels) if n not in others and is_eeg(label)]
    rest = [label for n, label in enumerate(labels) if n not in places and not is_trigger(label)]
    rest = list(dict.fromkeys(rest))
    notes = [f"left out, as not EEG: {listed(rest)}"] if rest and not options.channels else []
    if not places and not options.eeg_only:
        places = [n for n, label in enumerate(labels) if not is_trigger(label)]
        notes = [f"no signal is named as EEG, so these stand in: {listed(rest)}"]
    named = _rename(labels, places, options.names or ())
    if not named:
        raise InputError(
            f"no signal is EEG, by its name and unit: {listed(labels) or 'there are none'}. "
            "If one is, name it with --names OLD=NEW"
        )
    places, names = list(named), _distinct(list(named.values()), notes)
    if options.channels:
        found = locate(options.channels, names, "it")
        if len(set(found)) < len(found):
            raise InputError(f"--channels names a channel twice: {listed(options.channels)}")
        places, names = [places[n] for n in found], [names[n] for n in found]
    return Choice(places, tuple(names), notes)


def listed(names: Collection[str], most: int = 24) -> str:
    """Join names for a message, without flooding the terminal."""
    shown = ", ".join(name[:40] for name in list(names)[:most])
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def _rename(labels: Sequence[str], places: list[int], names: Sequence[str]) -> dict[int, str]:
    named = {n: labels[n] for n in places}
    if any("=" in name for name in names):
        for pair in names:
            old, _, new = pair.partition("=")
            if not new.strip():
                raise InputError(f"--names mixes names and pairs; write {pair!r} as OLD=NEW")
            named[locate([old], labels, "it")[0]] = new.strip()
    elif names:
        if len(names) != len(places):
            raise InputError(
                f"--names gives {len(names)} names for {len(places)} EEG channels "
                f"({listed(named.values())}); give one each, with - for a channel to leave out"
            )
        named = dict(zip(places, names, strict=True))
    return {
        n: standard_name(name) or f"Ch{n + 1}" for n, name in sorted(named.items()) if name != "-"
    }


def _distinct(names: list[str], notes: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    for n, name in enumerate(names):
        seen[name.casefold()] += 1
        if seen[name.casefold()] > 1:
            names[n] = f"{name}#{seen[name.casefold()]}"
            notes.append(f"{name} names more than one channel; the later one is now {names[n]}")
    return names
