"""Telling EEG from a file's other signals, naming it, and choosing what to load."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from mubeta.recordings.options import ReadOptions
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import is_electrode, locate, standard_name

_TRIGGER = re.compile(
    r"(status|tri?g(ger)?s?|stim?|markers?|events?)[\s_-]*(channel|value(int)?|hardware|\d*)", re.I
)
_NOT_EEG = re.compile(
    r"^(delta|theta|alpha|beta|gamma)[ _]|eog|ecg|ekg|emg|accel|gyro|magneto|time|count|trig"
    r"|marker|battery|impedance|quality|saturation|highbit"
    r"|(?<![a-z])(acc[xyz]?|gyr[xyz]?|mag[xyz]?|mot|aux|analog|digital|status|stim?|events?|index"
    r"|idx|samples?|packets?|package|epoch|trial|run|block|session|subject|id|date|resp\w*"
    r"|temp\w*|gsr|eda|ppg|pleth|s[ap]o2|photic|misc|other|not used|unnamed|validation"
    r"|labels?|class|duration|elements|headbandon|hsi|sync"
    r"|interpolated|(raw)?cq|eq|pow|loc|roc|pol dc)(?![a-z])|^[xyz]$|^[agm]_?[xyz]$|\$"
)
_REFERRED = re.compile(r"(.+?) ?[-:] ?([^-:]+)")
_REFERENCE = re.compile(r"ref\w*|gnd|cms|[lr]m|[am]1\+[am]2", re.I)

GRAZ_22 = (
    *("Fz", "FC3", "FC1", "FCz", "FC2", "FC4", "C5", "C3", "C1", "Cz", "C2"),
    *("C4", "C6", "CP3", "CP1", "CPz", "CP2", "CP4", "P1", "Pz", "P2", "POz"),
)
"""The cap of BCI Competition IV 2a, whose files name only Fz, C3, Cz, C4 and Pz."""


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
    places, own = list(named), list(named.values())
    names = _distinct(_graz_cap(_without_reference(own, notes), notes), notes)
    if options.channels:
        # A model or a script may know a channel by the file's own name.
        asked = {standard_name(name).casefold() for name in options.channels}
        pairs = zip(_distinct(own, []), names, strict=True)
        names = [old if old.casefold() in asked else new for old, new in pairs]
        found = locate(options.channels, names, "it")
        if len(set(found)) < len(found):
            raise InputError(f"--channels names a channel twice: {listed(options.channels)}")
        places, names = [places[n] for n in found], [names[n] for n in found]
    return Choice(places, tuple(names), notes)


def find_triggers(labels: Sequence[str], options: ReadOptions, notes: list[str]) -> list[int]:
    """Return the place of the signal that `--label-column` names, or else those of the triggers."""
    if options.label_column and not options.events:
        wanted = options.label_column.strip().casefold()
        for n, label in enumerate(labels):
            if wanted in (label.strip().casefold(), str(n + 1)):
                return [n]
        notes.append(
            f"--label-column is ignored: no signal is {options.label_column!r}; "
            f"there are {listed(labels, 80)}"
        )
    return [n for n, label in enumerate(labels) if is_trigger(label)]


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
    distinct = []
    for name in names:
        seen[name.casefold()] += 1
        distinct.append(f"{name}#{seen[name.casefold()]}" if seen[name.casefold()] > 1 else name)
    if renamed := [new for new, old in zip(distinct, names, strict=True) if new != old]:
        notes.append(
            f"channels share a name; the later ones are now {listed(renamed, 4)} (--names)"
        )
    return distinct


def _without_reference(names: list[str], notes: list[str]) -> list[str]:
    """`C3-CPz` is C3 if most channels are measured against CPz. A bipolar chain keeps its names."""
    pairs = {
        name: (standard_name(match[1]), standard_name(match[2]))
        for name in names
        if (match := _REFERRED.fullmatch(name))
        and is_electrode(match[1])
        and (is_electrode(match[2]) or _REFERENCE.fullmatch(match[2]))
    }
    for reference, count in Counter(second for _, second in pairs.values()).most_common(1):
        short = {name: first for name, (first, second) in pairs.items() if second == reference}
        if count > max(1, len(pairs) / 2) and not set(short.values()).intersection(names):
            notes.append(f"its channels are named without their common reference, {reference}")
            return [short.get(name, name) for name in names]
    return names


def _graz_cap(names: list[str], notes: list[str]) -> list[str]:
    unnamed = [re.fullmatch(r"EEG(-\d+)?", name) is not None for name in names]
    kept = [(n, name) for n, name in enumerate(names) if not unnamed[n]]
    if len(names) != len(GRAZ_22) or kept != [(n, GRAZ_22[n]) for n in (0, 7, 9, 11, 19)]:
        return names
    notes.append("17 channels have no name; took those of BCI Competition IV 2a's cap (--names)")
    return list(GRAZ_22)
