"""From a file's events to cues named by class. Time outside them is idle."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from mubeta.recordings.channels import listed
from mubeta.recordings.draft import SHORTEST_CUE_S, event_name
from mubeta.recordings.recording import Event, Recording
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
_GRAZ_ARROW_S = 1.3
"""Graz files give how long the arrow showed, 1.25 s; the imagery goes on well after."""
_LONGEST_TRIAL_S = 12
_CLASS_NAME = re.compile(r"\w[\w-]{0,31}")


def label(
    recordings: Sequence[Recording],
    classes: str | None = None,
    cue_s: float | None = None,
    known: Collection[str] = (),
) -> list[Recording]:
    """Keep only the cues, each renamed to its class and with a duration.

    `classes` is a map such as `T1=left,T2=right`. Without it, events named like the `known`
    classes (a model's) are used, or else the usual names and codes. `cue_s` is the duration of
    cues that have none.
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
    class_of = {event: name for event, name in class_of.items() if name != IDLE}
    if not class_of:
        raise InputError(
            f"no event names a command; the events are {listed(present)}. "
            "Say which is which with --classes EVENT=left,EVENT=right"
        )
    if len(names := set(class_of.values())) > MAX_COMMANDS:
        raise InputError(
            f"at most {MAX_COMMANDS} classes besides idle, not {listed(sorted(names))}"
        )
    return [_cued(recording, class_of, cue_s) for recording in recordings]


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


def _mapped(classes: str, present: list[str]) -> dict[str, str]:
    class_of: dict[str, str] = {}
    for item in filter(str.strip, classes.split(",")):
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
            raise InputError(f"--classes: no event is {event!r}; there are {listed(present, 60)}")
        for match in matches:
            if class_of.setdefault(match, name) != name:
                raise InputError(f"--classes makes {match!r} both {class_of[match]} and {name}")
    return class_of


def _cued(recording: Recording, class_of: dict[str, str], cue_s: float | None) -> Recording:
    events = sorted(event for event in recording.events if event.name in class_of)
    ends_s = sorted(event.onset_s for event in recording.events if _key(event.name) in _ENDS)
    cues: list[Event] = []
    assumed = 0
    for n, (onset_s, duration_s, name) in enumerate(events):
        later_s = (e.onset_s for e in events[n + 1 : n + 9] if e.onset_s > onset_s + SHORTEST_CUE_S)
        room_s = next(later_s, recording.duration_s) - onset_s
        if duration_s < (_GRAZ_ARROW_S if _key(name) in _GRAZ else SHORTEST_CUE_S):
            trial_s = next((t - onset_s for t in ends_s if t > onset_s + SHORTEST_CUE_S), None)
            if trial_s is not None and trial_s > min(room_s, _LONGEST_TRIAL_S):
                trial_s = None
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
    if not cues:
        unused = sorted({event.name for event in recording.events if _usual(event.name)})
        why = f"its events {listed(unused)} have no class here" if unused else "it has no cues"
        notes += (f"{why}, so all of it counts as idle",)
    return replace(recording, events=tuple(cues), notes=notes)
