"""Stretches that cannot serve as cues as they are: doubtful ones, and long blocks of one class."""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from mubeta.recordings.channels import counted, listed
from mubeta.recordings.draft import REJECTED_TRIAL, stretches
from mubeta.recordings.recording import Event, Gap, Recording

LONGEST_TRIAL_S = 12
UNKNOWN_SPAN = "BAD_unknown_cue"


def is_doubt(name: str) -> bool:
    """Classes are in lower case, so none begins like this."""
    return name.startswith("BAD")


def is_block(cue: Event, scarce: Collection[str]) -> bool:
    return cue.name in scarce and cue.duration_s > LONGEST_TRIAL_S


def cut_up(recording: Recording, scarce: Collection[str], cue_s: float | None) -> Recording:
    """Cut the long blocks of the `scarce` classes into cues of about `cue_s`, if that is given."""
    blocks = [cue for cue in recording.events if is_block(cue, scarce)]
    if not blocks:
        return recording
    held = f"{listed({cue.name for cue in blocks})} is held for {blocks[0].duration_s:.3g} s"
    if cue_s is None:
        note = f"{held}, which is one cue; --cue-seconds 4 cuts it into several"
        return replace(recording, notes=(*recording.notes, note))
    events = [cue for cue in recording.events if cue not in blocks]
    for onset_s, duration_s, name in blocks:
        count = max(round(duration_s / cue_s), 1)
        step_s = duration_s / count
        events += [Event(onset_s + n * step_s, step_s, name) for n in range(count)]
    note = (
        f"{held}, and is cut into cues. Long blocks also differ by drift, so test the model on a "
        "run with the classes mixed"
    )
    return replace(recording, events=tuple(sorted(events)), notes=(*recording.notes, note))


def set_aside(recording: Recording, as_events: bool) -> Recording:
    """Make gaps of the `BAD_` spans among its cues, and of each cue that one touches."""
    spans = [event for event in recording.events if is_doubt(event.name)]
    if not spans:
        return recording
    cues = [event for event in recording.events if not is_doubt(event.name)]
    starts_s = np.array([cue.onset_s for cue in cues])
    stops_s = starts_s + [cue.duration_s for cue in cues]
    onsets_s = np.sort([*starts_s, *(s.onset_s for s in spans if s.name == UNKNOWN_SPAN), np.inf])
    slack_s = 1 / recording.rate_hz
    touched = np.zeros(len(cues), bool)
    for n, (onset_s, duration_s, name) in enumerate(spans):
        if name == REJECTED_TRIAL:  # it marks the trial's start, and may not say how long that is
            wait_s = onsets_s[np.searchsorted(onsets_s, onset_s - slack_s)] - onset_s
            duration_s = duration_s or (wait_s < LONGEST_TRIAL_S and wait_s + 2 * slack_s)
            spans[n] = Event(onset_s, float(duration_s), name)
        touched |= (starts_s < onset_s + duration_s - slack_s) & (stops_s > onset_s + slack_s)
    notes = []
    if unknown := sum(span.name == UNKNOWN_SPAN for span in spans):
        notes.append(
            f"left out, as neither cue nor idle: {counted(unknown, 'cue')} of unknown class; "
            "a file of labels can name them (--events)"
        )
    if marked := [span.name for span in spans if span.name != UNKNOWN_SPAN]:
        kinds = {"rejected trial" if name == REJECTED_TRIAL else name for name in marked}
        notes.append(
            f"left out, as marked bad: {counted(len(marked), 'span')} "
            f"({listed(sorted(kinds), 5)}), "
            f"with {touched.sum():,} of its {counted(len(cues), 'cue')}"
        )
    spans += [cues[n]._replace(name="BAD_cue") for n in np.flatnonzero(touched)]
    kept = [cues[n] for n in np.flatnonzero(~touched)]
    recording = replace(recording, events=tuple(kept), notes=(*recording.notes, *notes))
    if as_events:
        return replace(recording, events=tuple(sorted(kept + spans)))
    missing, rate_hz = recording.missing(), recording.rate_hz
    for onset_s, duration_s, _ in spans:
        missing[math.floor(onset_s * rate_hz) : math.ceil((onset_s + duration_s) * rate_hz)] = True
    return replace(recording, gaps=tuple(Gap(*stretch) for stretch in stretches(missing)))
