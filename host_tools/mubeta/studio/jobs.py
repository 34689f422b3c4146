"""The slow work, done in the worker's process. Each takes and returns plain data."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from mubeta.base import head
from mubeta.base.parallel import Progress
from mubeta.evaluation.advice import advise, picking_lines
from mubeta.explain import about
from mubeta.explain.anatomy import draw_feature
from mubeta.explain.summary import summarise
from mubeta.recordings.labels import label
from mubeta.recordings.read import read_recording
from mubeta.recordings.recording import Gap, Recording
from mubeta.research.online.coach import Coach, Lesson
from mubeta.studio.folder import Locker
from mubeta.training.starter import starter
from mubeta.training.train import Options, grade, train
from mubeta_edge.base.errors import InputError
from mubeta_edge.choosing.roles import ROLES
from mubeta_edge.decoding.clench import CLENCH
from mubeta_edge.decoding.decision import JAW
from mubeta_edge.decoding.model import Model
from mubeta_edge.decoding.model_file import load, model_id, save
from mubeta_hil.report.canvas import picture

ANY_MOVEMENT = "move"

_MAPS = 4
_LEAD_IN_S = 5


def places(channels: Sequence[str]) -> dict[str, list[float]]:
    """Return where each known electrode is on a head of radius 1, seen from above."""
    spots = head.from_above(head.positions(channels)).round(3)
    return {n: s.tolist() for n, s in zip(channels, spots, strict=True) if np.isfinite(s).all()}


def shelves(locker: Locker) -> dict[str, Any]:
    """List a wearer's runs and models. A file that cannot be used is listed with the reason."""
    known = _known(locker)
    return {
        shelf: [_entry(path, path.stat().st_mtime, known) for path in locker.files(shelf)]
        for shelf in ("recordings", "models")
    }


def train_on(
    locker: Locker, runs: Sequence[Path], options: Options, as_one: bool, progress: Progress
) -> Path:
    known = _known(locker)
    recordings = [_labelled(path, known) for path in runs]
    if not any(recording.events for recording in recordings):
        raise InputError("None of these runs has cues; calibrate first")
    if as_one:
        recordings = [
            replace(run, events=tuple(cue._replace(name=ANY_MOVEMENT) for cue in run.events))
            for run in recordings
            if not any(cue.name == JAW for cue in run.events)
        ]
    elif any(cue.name == JAW for run in recordings for cue in run.events):
        options = replace(options, recipe=CLENCH)
    return _keep(locker, train(recordings, options, progress))


def keep_starter(locker: Locker, channels: Sequence[str], rate_hz: float) -> Path:
    return _keep(locker, starter(channels, rate_hz))


def teach(coach: Coach, run: Path, classes: Sequence[str]) -> tuple[Coach, Lesson]:
    return coach, coach.update(_labelled(run, classes))


def keep_switch(locker: Locker, model: Model, game: Path) -> Path:
    """Grade a switch on the game that it played, leaving out the rest that it was made from."""
    run = _labelled(game, ROLES)
    start = max(round((run.events[0].onset_s - _LEAD_IN_S) * run.rate_hz), 0)
    played = replace(
        run,
        samples_uv=run.samples_uv[:, start:],
        events=tuple(e._replace(onset_s=e.onset_s - start / run.rate_hz) for e in run.events),
        gaps=tuple(Gap(max(a - start, 0), b - start) for a, b in run.gaps if b > start),
    )
    return _keep(locker, grade(model, [played]))


def describe(path: Path) -> dict[str, Any]:
    """A model in plain words and pictures."""
    model = load(path)
    summary, advice = summarise(model), advise(model)
    return {
        "file": path.name,
        **_facts(model),
        **advice._asdict(),
        "expect": [line for line in advice.expect if line not in picking_lines(model.figures)],
        "pick_at_default_s": model.figures.get("pick_at_default_s"),
        "next_steps": [{"text": str(s), "do": getattr(s, "do", None)} for s in advice.next_steps],
        "notes": summary.notes,
        "rules": [{"when": list(map(str, r.conditions)), "then": r.then} for r in summary.rules],
        "signs": {
            name: [f"{part.name} {'rises' if part.rises else 'falls'}" for part in parts]
            for name, parts in summary.signs.items()
        },
        "maps": [
            {
                "name": measure.name,
                "changes": measure.changes,
                "picture": picture(
                    (4.4, 2.0), draw_feature, model, model.front.features[measure.number - 1]
                ),
            }
            for measure in summary.strongest(_MAPS)
        ],
    }


def _keep(locker: Locker, model: Model) -> Path:
    save(model, path := locker.new_file("models", ".json"))
    return path


def _known(locker: Locker) -> tuple[str, ...]:
    return (*ROLES, *locker.card().classes)


def _labelled(path: Path, known: Sequence[str]) -> Recording:
    """A run with no cues is all idle."""
    recording = read_recording(path)
    try:
        return label([recording], known=known)[0]
    except InputError:
        return replace(recording, events=())


def _facts(model: Model) -> dict[str, Any]:
    results = about.checked(about.Results, model.figures, "the model's figures")
    figures = {name: getattr(results, name) for name in ("hit", "false_per_min", "latency_s")}
    return {
        "id": model_id(model),
        "grade": model.grade,
        "classes": model.commands,
        "simulated": model.simulated,
        "recipe": model.recipe,
        "pick_s": model.figures.get("pick_s"),
        **{name: figure and figure.value for name, figure in figures.items()},
    }


@lru_cache(maxsize=4096)
def _entry(path: Path, changed: float, known: Sequence[str]) -> dict[str, Any]:
    when = datetime.fromtimestamp(changed).isoformat(timespec="seconds")
    try:
        if path.suffix.lower() == ".json":
            facts = _facts(load(path))
        else:
            run = _labelled(path, known)
            facts = {"seconds": run.duration_s, "cues": Counter(cue.name for cue in run.events)}
    except InputError as error:
        facts = {"problem": str(error)}
    return {"file": path.name, "when": when, **facts}
