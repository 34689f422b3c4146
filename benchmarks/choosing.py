"""The whole job on twelve real people, by the scoring script that comes with the data.

Each person is left out of the statistics that their starter and their training's prior use.
Name some of own, moved, starter and short to run only those.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import DATA, population_without, table

from mubeta.evaluation.picking import PATIENCE_S, picking_of
from mubeta.recordings.labels import label
from mubeta.recordings.options import ReadOptions
from mubeta.recordings.read import read_recording
from mubeta.recordings.recording import Recording
from mubeta.training.starter import starter
from mubeta.training.train import Options, train
from mubeta_edge.base.montage import DEFAULT_CHANNELS
from mubeta_edge.decoding.model import Model
from mubeta_edge.decoding.model_file import save

PEOPLE = sorted((DATA / "twelve").glob("S*"))
RATE_HZ = 160
Row = dict[str, float]


def scored(person: Path, *options: str | Path) -> Row:
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, person.name).symlink_to(person)
        command = [
            sys.executable,
            DATA.parent / "yardstick/choosing.py",
            folder,
            "--json",
            *options,
        ]
        return json.loads(subprocess.check_output(command, env=os.environ | {"PATH": path}))["all"]


def runs_of(person: Path, numbers: tuple[int, ...]) -> list[Recording]:
    options = ReadOptions(channels=DEFAULT_CHANNELS)
    runs = [read_recording(person / f"{person.name}R{n:02}.edf", options) for n in numbers]
    return label(runs, "T1=left,T2=right")


def calibrated(person: Path, numbers: tuple[int, ...]) -> Row:
    """`printed` is what `mubeta train` says when it is given all three runs."""
    others = population_without(person.name)
    row = scored(person, "--runs", ",".join(map(str, numbers)), "--", "--population", others)
    figures = train(runs_of(person, numbers), Options(population=others)).figures
    return row | {"printed": figures["pick_s"]["value"] or PATIENCE_S}


def uncalibrated(person: Path) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "starter.json")
        save(starter(DEFAULT_CHANNELS, RATE_HZ, None, population_without(person.name)), path)
        return scored(person, "--model", path)


def short(person: Path) -> Row:
    """Calibrate on 5 cues a side, or on one whole run. Time the other runs by our own replay."""
    runs, others = runs_of(person, (4, 8, 12)), population_without(person.name)
    none = starter(DEFAULT_CHANNELS, RATE_HZ, None, others)
    times: dict[str, list[float]] = {"starter_s": [], "10_cues_s": [], "15_cues_s": []}
    for run in runs:
        names = [cue.name for cue in run.events]
        last = next(n for n in range(len(names)) if min(map(names[: n + 1].count, set(names))) >= 5)
        stop = round((run.events[last].onset_s + 8) * run.rate_hz)
        cut = replace(
            run, samples_uv=run.samples_uv[:, :stop], events=run.events[: last + 1], gaps=()
        )
        models: list[Model] = [none, *(train([r], Options(population=others)) for r in (cut, run))]
        for own, model in zip(times.values(), models, strict=True):
            found = picking_of(model, [other for other in runs if other is not run])
            own.append(found["pick_s"]["value"] or PATIENCE_S)
    return {name: float(np.median(own)) for name, own in times.items()}


PARTS = {
    "own": ("Imagined movement, own calibration", lambda person: calibrated(person, (4, 8, 12))),
    "moved": ("Real movement, own calibration", lambda person: calibrated(person, (3, 7, 11))),
    "starter": ("Imagined movement, the starter", uncalibrated),
    "short": ("Short calibrations", short),
}


def report(title: str, rows: list[Row]) -> None:
    def together(name: str, some: list[Row]) -> list[object]:
        middle = {k: np.median if k.endswith(("_s", "printed")) else np.mean for k in some[0]}
        return [name, *(float(middle[key]([row[key] for row in some])) for key in middle)]

    lines = [
        [person.name, *map(float, row.values())] for person, row in zip(PEOPLE, rows, strict=True)
    ]
    groups = {"first six": rows[:6], "other six": rows[6:], "all": rows}
    table(title, ["person", *rows[0]], [*lines, *(together(*pair) for pair in groups.items())])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    for part in parser.parse_args().parts or PARTS:
        title, measure = PARTS[part]
        report(title, [measure(person) for person in PEOPLE])
