"""Scoring a finished model on labelled recordings."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mubeta.base.parallel import Progress, each
from mubeta.evaluation.clench import without_clenches
from mubeta.evaluation.replay import conform
from mubeta.evaluation.trace import Trace, trace
from mubeta.recordings.recording import Event, Recording
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.model import Model

SWITCH = "switch"
"""The recipe whose command comes after its cue."""
_REBOUND_S = 2.0


def traces_of(
    model: Model, recordings: Sequence[Recording], jobs: int = 1, progress: Progress | None = None
) -> list[Trace]:
    for recording in recordings:
        if unknown := sorted({cue.name for cue in recording.events}.difference(model.commands)):
            raise InputError(
                f"{recording.name} has cues for {', '.join(unknown)}, but the model knows only "
                f"{', '.join(model.commands)}; map the events to those with --classes"
            )
    traces = each(_trace, [(model, recording) for recording in recordings], jobs, progress)
    if not any(own.clean.any() for own in traces):
        raise InputError(
            "the signal is never clean for long enough to decide anything: it is too short, or a "
            "channel is flat, railed or noisy; `mubeta replay` shows the reason"
        )
    return traces


def digest(recording: Recording) -> str:
    """Name a run by its first seconds, so that a model can tell what it was trained on."""
    start = recording.samples_uv[:, : round(10 * recording.rate_hz)]
    return hashlib.sha256(np.rint(start).astype("<i8").tobytes()).hexdigest()[:12]


def trained_on(model: Model, recordings: Sequence[Recording]) -> list[str]:
    """Return the names of the recordings that the model learnt from."""
    known = model.about.get("trained_on", ())
    return [
        r.name for r in recordings if digest(conform(r, model.rate_hz, model.channels)) in known
    ]


def _trace(model: Model, recording: Recording) -> Trace:
    run = conform(recording, model.rate_hz, model.channels)
    if model.clench:
        run = without_clenches(run)
    if model.recipe == SWITCH:
        # It answers when the imagery stops, so a command during the cue is a false one.
        after = (Event(cue.onset_s + cue.duration_s, _REBOUND_S, cue.name) for cue in run.events)
        whole = (cue for cue in after if cue.onset_s + cue.duration_s <= run.duration_s)
        run = replace(run, events=tuple(whole))
    return trace(model.front, model.fis, run).between(0, np.inf)
