"""From a file's events to cues named by class. Time outside them is idle, unless in doubt."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from mubeta.recordings.channels import counted, listed
from mubeta.recordings.draft import REJECTED_TRIAL, SHORTEST_CUE_S, UNKNOWN_CUE, event_name
from mubeta.recordings.mend import is_gap
from mubeta.recordings.recording import Event, Recording
from mubeta.recordings.spans import (
    LONGEST_TRIAL_S,
    UNKNOWN_SPAN,
    cut_up,
    is_block,
    is_doubt,
    set_aside,
)
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.model import IDLE, MAX_COMMANDS

DEFAULT_CUE_S = 4.0

_GRAZ = {"769": "left", "770": "right", "771": "feet", "772": "tongue"}
_USUAL = {
    **_GRAZ,
    **dict.fromkeys(("left", "lefthand", "ovtkgdfleft"), "left"),
    **dict.fromkeys(("right", "righthand", "ovtkgdfright"), "right"),
    **dict.fromkeys(("feet", "foot", "bothfeet", "ovtkgdffoot"), "feet"),
    **dict.fromkeys(("tongue", "ovtkgdftongue"), "tongue"),
}
_ENDS = ("800", "ovtkgdfendoftrial", "rest", IDLE)
_UNKNOWN = ("783", UNKNOWN_CUE, "ovtkgdfcueunknownundefined")
_GRAZ_REJECTED = "1023"
_BAD = re.compile(r"bad(?![a-z])", re.I)
_GRAZ_ARROW_S = 1.3
"""Graz files give how long the arrow showed, 1.25 s; the imagery goes on well after."""
_FEW_CUES = 4
_CLASS_NAME = re.compile(r"\w[\w-]{0,31}")


def label(
    recordings: Sequence[Recording],
    classes: str | None = None,
    cue_s: float | None = None,
    known: Collection[str] = (),
    doubt_as_events: bool = False,
) -> list[Recording]:
    """Keep only the cues, each renamed to its class and with a duration.

    `classes` is a map such as `T1=left,T2=right`. Without it, events named like the `known`
    classes (a model's) are used, or else the usual names and codes. `cue_s` is the duration of
    cues that have none.

    Cues of unknown class, rejected trials and `BAD_` spans are neither cue nor idle. They become
    gaps, which nothing learns from or is scored on, or else stay as `BAD_` events.
    """
    if cue_s is not None and not SHORTEST_CUE_S <= cue_s <= 600:
        raise InputError(f"--cue-seconds must be from {SHORTEST_CUE_S} to 600, not {cue_s:g}")
    present = sorted({event.name for recording in recordings for event in recording.events})
    if not present:
        raise InputError(
            f"{listed([r.name for r in recordings])}: no events, so nothing says when to act; "
            "give them with --events FILE or --label-column NAME"
            + (". `mubeta replay` counts the commands in a run with no cues" if known else "")
        )
    class_of = _mapped(classes, present) if classes else _recognised(present, known)
    doubted = _doubted([name for name in present if name not in class_of], present)
    class_of = {event: name for event, name in class_of.items() if name != IDLE}
    if not class_of and UNKNOWN_SPAN in doubted.values():
        raise InputError(
            f"no event names a command; the events are {listed(present)}. Name the cues of unknown "
            "class with a file of their labels, --events FILE, and any others with --classes"
        )
    if not class_of:
        raise InputError(
            f"no event names a command; the events are {listed(present)}. "
            "Say which is which with --classes EVENT=left,EVENT=right"
            + "; for a jaw clench, train with --recipe clench"
            * ("jaw" in present)
        )
    if len(names := set(class_of.values())) > MAX_COMMANDS:
        raise InputError(
            f"at most {MAX_COMMANDS} classes besides idle, not {listed(sorted(names))}"
        )
    counts = Counter(class_of.get(e.name) for recording in recordings for e in recording.events)
    # A model is scored on cues as they were given; only training needs several of each.
    scarce = () if known else [name for name in names if counts[name] < _FEW_CUES]
    return [
        set_aside(
            cut_up(_cued(r, class_of | doubted, cue_s, scarce), scarce, cue_s), doubt_as_events
        )
        for r in recordings
    ]


def delayed(events: Sequence[Event], delay_s: float) -> list[Event]:
    """Begin each event later. One that lasts still ends when it did."""
    return [
        event
        if is_gap(event) or _BAD.match(event.name) or _key(event.name) in (*_ENDS, _GRAZ_REJECTED)
        else Event(event.onset_s + delay_s, max(event.duration_s - delay_s, 0.0), event.name)
        for event in events
    ]


def name_cues(events: Sequence[Event], labels: Sequence[str]) -> list[Event]:
    """Give the nth label to the nth cue of unknown class, or, if there are more, to the nth cue."""
    events = sorted(events)
    sound = [n for n, e in enumerate(events) if not is_gap(e) and not _BAD.match(e.name)]
    unknown = [n for n in sound if _key(events[n].name) in _UNKNOWN]
    cues = [n for n in sound if _key(events[n].name) in _UNKNOWN or _usual(events[n].name)]
    chosen = next((some for some in (unknown, cues, sound) if len(some) == len(labels)), None)
    if chosen is None:
        raise InputError(
            f"it has {counted(len(labels), 'label')} and no times, and the recording has "
            f"{counted(len(cues or sound), 'cue')}, {len(unknown):,} of unknown class; give the "
            "file that belongs to it, or a table with a column named onset"
        )
    graz = any(events[n].name in ("783", *_GRAZ) for n in chosen) and "0" not in labels
    for n, name in zip(chosen, labels, strict=True):
        onset_s, duration_s, old = events[n]
        if graz and name in ("1", "2", "3", "4"):
            name = _GRAZ[str(768 + int(name))]
        arrow = graz and duration_s < _GRAZ_ARROW_S
        events[n] = Event(
            onset_s, 0.0 if arrow else duration_s, old if name == UNKNOWN_CUE else name
        )
    return events


def classes_of(labelled: Sequence[Recording]) -> tuple[str, ...]:
    """Return `idle` and the cued classes, in an order that does not depend on the cues'."""
    names = {event.name for recording in labelled for event in recording.events}
    usual = [name for name in _GRAZ.values() if name in names]
    return (IDLE, *usual, *sorted(names.difference(usual)))


def is_reserved(name: str, classes: Sequence[str]) -> bool:
    """Whether a cue of this name, among `classes`, would be read back as something else."""
    twins = [other for other in classes if _key(other) == _key(name)]
    markers = ("", *_ENDS, "boundary")
    return event_name(name) != name or len(twins) > 1 or _key(name) in markers


def _key(name: str) -> str:
    """Look past case, spaces, `0x301` for 769 and BrainVision's `Stimulus/`."""
    key = re.sub(r"[\s_]+|(?<=\D)-|^(stimulus|comment|event)/", "", event_name(name).casefold())
    return str(int(key, 16)) if re.fullmatch("0x[0-9a-f]+", key) else key


def _usual(event: str) -> str | None:
    return _USUAL.get(re.sub(r"^s(?=\d)", "", _key(event)))


def _recognised(present: list[str], known: Collection[str]) -> dict[str, str]:
    by_key = {_key(name): name for name in known}
    found = {event: by_key.get(_key(event)) or _usual(event) for event in present}
    return {event: name for event, name in found.items() if name and (not known or name in known)}


def _doubted(unnamed: list[str], present: list[str]) -> dict[str, str]:
    """Return the events that are neither cue nor idle, each with its name as a `BAD_` span."""
    doubted = {name: f"BAD{name[3:]}" for name in unnamed if _BAD.match(name)}
    doubted |= {name: UNKNOWN_SPAN for name in unnamed if _key(name) in _UNKNOWN}
    # Elsewhere 1023 is a trigger port with every line high.
    if _GRAZ_REJECTED in unnamed and any(name == "768" or _usual(name) for name in present):
        doubted[_GRAZ_REJECTED] = REJECTED_TRIAL
    return doubted


def _items(classes: str, present: list[str]) -> list[str]:
    """Split a map at its commas, but for those within the name of an event."""
    whole = {_key(name) for name in present if "," in name}
    most = max((name.count(",") for name in present), default=0) + 1
    pieces, items = classes.split(","), []
    while pieces:
        joined = (",".join(pieces[:count]) for count in range(min(most, len(pieces)), 1, -1))
        item = next((text for text in joined if _key(text.rpartition("=")[0]) in whole), pieces[0])
        items.append(item)
        del pieces[: item.count(",") + 1]
    return list(filter(str.strip, items))


def _mapped(classes: str, present: list[str]) -> dict[str, str]:
    class_of: dict[str, str] = {}
    for item in _items(classes, present):
        event, name = map(str.strip, item.rsplit("=", 1) if "=" in item else (item, item))
        name = name.lower()
        if not _CLASS_NAME.fullmatch(name):
            raise InputError(
                f"--classes {item!r}: a class is named with up to 32 letters, digits, _ and -, "
                "as in T1=left,T2=right"
            )
        matches = (
            [e for e in present if _key(e) == _key(event)]
            or [e for e in present if _key(e) == f"s{event}"]
            or [e for e in present if _usual(e) == event.lower()]
        )
        if not matches:
            shown = [repr(name) if "," in name else name for name in present]
            raise InputError(f"--classes: no event is {event!r}; there are {listed(shown, 60)}")
        for match in matches:
            if class_of.setdefault(match, name) != name:
                raise InputError(f"--classes makes {match!r} both {class_of[match]} and {name}")
    return class_of


def _cued(
    recording: Recording, class_of: dict[str, str], cue_s: float | None, scarce: Collection[str]
) -> Recording:
    """Give each cue its class and duration. `BAD_` spans pass as they are."""
    events = sorted(e for e in recording.events if e.name in class_of)
    spans = [e._replace(name=class_of[e.name]) for e in events if _is_span(class_of[e.name])]
    events = [e for e in events if not _is_span(class_of[e.name])]
    ends_s = sorted(event.onset_s for event in recording.events if _key(event.name) in _ENDS)
    cues: list[Event] = []
    assumed = bare = 0
    for n, (onset_s, duration_s, name) in enumerate(events):
        later_s = (e.onset_s for e in events[n + 1 : n + 9] if e.onset_s > onset_s + SHORTEST_CUE_S)
        room_s = next(later_s, recording.duration_s) - onset_s
        if duration_s < (_GRAZ_ARROW_S if _key(name) in (*_GRAZ, "783") else SHORTEST_CUE_S):
            trial_s = next((t - onset_s for t in ends_s if t > onset_s + SHORTEST_CUE_S), None)
            if trial_s is not None and trial_s > min(room_s, LONGEST_TRIAL_S):
                trial_s = None
            bare += 1
            assumed += not (cue_s or trial_s)
            duration_s = min(cue_s or trial_s or DEFAULT_CUE_S, room_s)
        cue = Event(onset_s, min(duration_s, recording.duration_s - onset_s), class_of[name])
        # A file may hold one cue twice, as an annotation and on a trigger channel.
        twice = cues and cues[-1].name == cue.name and onset_s - cues[-1].onset_s < SHORTEST_CUE_S
        if cue.duration_s > 0 and not twice:
            cues.append(cue)
    notes = recording.notes
    if assumed:
        notes += (f"{assumed} cues have no duration; took {DEFAULT_CUE_S:g} s (--cue-seconds)",)
    if cue_s and cues and not bare and not any(is_block(cue, scarce) for cue in cues):
        notes += ("--cue-seconds is ignored: its cues have their own durations",)
    if not cues:
        unused = sorted({event.name for event in recording.events if _usual(event.name)})
        why = f"its events {listed(unused)} have no class here" if unused else "it has no cues"
        notes += (f"{why}, so all of it counts as idle",)
    return replace(recording, events=tuple(sorted(cues + spans)), notes=notes)


def _is_span(name: str) -> bool:
    return is_doubt(name) and name != UNKNOWN_SPAN
