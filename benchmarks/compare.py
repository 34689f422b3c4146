"""The rejection study on every person in eegmmidb, beside the paper's.

`python benchmarks/compare.py FILE.svg` also draws the mean error-reject curves.
"""

import sys
from pathlib import Path

import numpy as np
from common import DATA, table
from matplotlib.figure import Figure

from mubeta.cli.reading import Reading
from mubeta.research.compare.families import FAMILIES
from mubeta.research.compare.plot import draw_errors
from mubeta.research.compare.report import KINDS, entry_name, ranking, spread
from mubeta.research.compare.study import Results, study
from mubeta.training.train import Options

RECIPE = "bandpower"
PAPER = {"reject class": 0.0705, "specialised": 0.0674, "thresholds": 0.0389}
"""The means of its table 1."""


def person(folder: Path) -> Results:
    paths = [folder / f"{folder.name}R{n:02}.edf" for n in (4, 8, 12)]
    return study(Reading(classes="T1=left,T2=right").labelled(paths), Options(recipe=RECIPE))


def rankings(people: dict[str, Results]) -> None:
    areas = {name: ranking(results) for name, results in people.items()}
    areas["mean"] = {kind: np.mean([own[kind] for own in areas.values()]) for kind in KINDS}
    rows = [
        [
            name,
            *(f"{own[k]:.3f}" for k in KINDS),
            " > ".join(sorted(own, key=own.get, reverse=True)),
        ]
        for name, own in (areas | {"the paper": PAPER}).items()
    ]
    table(
        "ROC area to FAR 0.2, mean of four classifiers (chance 0.020)", ["", *KINDS, "order"], rows
    )


def entries(people: dict[str, Results]) -> None:
    rows = []
    for same in zip(*(results["entries"] for results in people.values()), strict=True):
        areas = (f"{np.mean(entry['area']):.3f}" for entry in same)
        shares = (
            spread([np.mean(e[key]) for e in same]) for key in ("accuracy", "tar", "precision")
        )
        rows.append([entry_name(same[0], RECIPE), *areas, *shares])
    title = "Each entry: ROC area by person, then per cent at FAR 10% (chance: accuracy 50, TAR 10)"
    table(title, ["", *people, "accuracy", "TAR", "precision"], rows)


def outliers(people: dict[str, Results], picture: str | None) -> None:
    found = [results["outliers"] for results in people.values()]
    errors = {name: np.mean([own["errors"][name] for own in found], axis=0) for name in FAMILIES}
    header = ["rejected", *(f"{share:.0%}" for share in found[0]["rejected"][:-2:2])]
    rows = [[name, *(f"{e:.0%}" for e in curve[:-2:2])] for name, curve in errors.items()]
    table("Accepted and wrong, with planted outliers: mean of the people", header, rows)
    if picture:
        figure = Figure((5.5, 4), layout="constrained")
        draw_errors(figure.subplots(), found[0]["rejected"], errors)
        figure.savefig(picture)


def online(people: dict[str, Results]) -> None:
    rows = [
        [name, *(f"{np.trace(o['confusion'])} of {np.sum(o['confusion'])}" for o in own["online"])]
        for name, own in people.items()
    ]
    table("The online learner: cues right (chance is half)", ["", "as cued", "aligned"], rows)


if __name__ == "__main__":
    people = {folder.name: person(folder) for folder in sorted((DATA / "eegmmidb").glob("S*"))}
    rankings(people)
    entries(people)
    outliers(people, next(iter(sys.argv[1:]), None))
    online(people)
