"""What could make the accuracy figures untrue: the integers, luck, long rests and other tasks."""

from collections import Counter
from dataclasses import replace

import numpy as np
from common import DATA, table

from mubeta.evaluation.metrics import imagining
from mubeta.evaluation.trace import trace
from mubeta.recordings.labels import label
from mubeta.recordings.read import ReadOptions, read_recording
from mubeta.recordings.recording import Recording
from mubeta.training.train import train
from mubeta_edge.base.montage import DEFAULT_CHANNELS
from mubeta_hil.floating import float_features, float_scores

PEOPLE = sorted(path.name for path in (DATA / "eegmmidb").glob("S*"))
SHUFFLES = 20


def runs_of(
    person: str, numbers: tuple[int, ...] = (4, 8, 12), classes: str = "T1=left,T2=right"
) -> list[Recording]:
    paths = (DATA / "eegmmidb" / person / f"{person}R{number:02}.edf" for number in numbers)
    runs = [read_recording(p, ReadOptions(channels=DEFAULT_CHANNELS)) for p in paths if p.exists()]
    return label(runs, classes) if classes else [replace(run, events=()) for run in runs]


def integers(person: str) -> list[object]:
    """Train on two runs. The integers get the third with ±150 mV added, and float64 without."""
    *earlier, run = runs_of(person)
    model = train(earlier)
    offsets_uv = 150e3 * np.resize([1, -1], (len(run.channels), 1))
    fixed = trace(model.front, model.fis, replace(run, samples_uv=run.samples_uv + offsets_uv))
    features = float_features(model.front, run.samples_uv)
    scores = float_scores(model.front, model.fis, features, fixed.clean)
    truth = np.where(fixed.idle(), 0, -1)
    for cue, rows in zip(run.events, imagining(fixed), strict=True):
        truth[rows] = model.classes.index(cue.name)
    ours, exact = (own.argmax(axis=1) for own in (fixed.scores, scores))
    scored = fixed.clean & (truth >= 0)
    error_db = np.abs(fixed.features / 2**16 - features)[fixed.clean].max() * 10 * np.log10(2)
    cost = 100 * (np.mean((exact == truth)[scored]) - np.mean((ours == truth)[scored]))
    return [person, f"{error_db:.4f}", f"{np.mean((ours == exact)[fixed.clean]):.2%}", cost]


def grades(person: str) -> list[object]:
    runs, random = runs_of(person), np.random.default_rng(1)

    def shuffled(run: Recording) -> Recording:
        names = random.permutation([cue.name for cue in run.events]).tolist()
        cues = (cue._replace(name=name) for cue, name in zip(run.events, names, strict=True))
        return replace(run, events=tuple(cues))

    model = train(runs)
    found = Counter(train([shuffled(run) for run in runs]).grade for _ in range(SHUFFLES))
    at_rest = [
        np.count_nonzero(trace(model.front, model.fis, rest).fired(model.trigger))
        for rest in runs_of(person, (1,), "")
    ]
    accuracy = f"{model.figures['accuracy']['value']:.0%}"
    return [
        person,
        f"`{model.grade}`",
        accuracy,
        f"{found['none']} of {SHUFFLES}",
        *(at_rest or ["no such run"]),
    ]


def main() -> None:
    header = ["person", "largest feature error (dB)", "decisions alike", "accuracy lost (points)"]
    table("Integers against float64", header, map(integers, PEOPLE))
    header = [
        "person",
        "grade",
        "cues told apart",
        "`none` when shuffled",
        "commands in 1 min of rest",
    ]
    table("Grades from three runs", header, map(grades, PEOPLE))
    model = train(runs_of("S001", (6, 10, 14), "T1=fists,T2=feet"))
    rows = ([name, *model.figures[name].values()] for name in ("accuracy", "tar", "hit", "wrong"))
    table("S001, fists against feet", ["figure", "value", "low", "high", "chance"], rows)


if __name__ == "__main__":
    main()
