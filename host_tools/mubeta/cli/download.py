"""`mubeta download`."""

import json
import shlex
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mubeta.cli.options import Json
from mubeta.cli.reading import split
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import DEFAULT_CHANNELS

_PEOPLE, _RUNS = 109, 14
_CLASSES = {"T1=left,T2=right": {3, 4, 7, 8, 11, 12}, "T1=fists,T2=feet": {5, 6, 9, 10, 13, 14}}
_CREDIT = (
    "EEG Motor Movement/Imagery Dataset, by Schalk et al. (2004), from PhysioNet (Goldberger et "
    "al. 2000), under ODC-By 1.0. Cite both if you publish."
)


def command(
    person: Annotated[str, Argument(help=f"From 1 to {_PEOPLE}, or as in S007.")],
    runs: Annotated[
        str, Option(metavar="LIST", help="Imagined left and right; 6,10,14 are fists and feet.")
    ] = "4,8,12",
    to: Annotated[
        Path, Option(metavar="FOLDER", help="Each person gets a folder in this one.")
    ] = Path("eegmmidb"),
    mirror: Annotated[
        str, Option(metavar="URL", envvar="MUBETA_MIRROR", help="PhysioNet, or a copy of it.")
    ] = "https://physionet.org",
    as_json: Json = False,
) -> None:
    """Download one person's motor imagery from PhysioNet, about 2.5 MB a run.

    Prints the files' paths. Runs that are already there are kept.
    """
    number = _number(person.upper().removeprefix("S"), "the person", _PEOPLE)
    wanted = sorted({_number(run, "a run", _RUNS) for run in split(runs) or ("",)})
    folder = to / f"S{number:03d}"
    paths = [folder / f"{folder.name}R{run:02d}.edf" for run in wanted]
    folder.mkdir(parents=True, exist_ok=True)
    for run, path in zip(wanted, paths, strict=True):
        if not path.exists():
            from mubeta.recordings.physionet import fetch

            print(f"downloading {path.name}", file=sys.stderr)
            fetch(number, run, mirror, path)
    names = list(map(str, paths))
    print(json.dumps({"files": names}, indent=2) if as_json else "\n".join(names))
    print(_CREDIT, file=sys.stderr)
    for classes, their_runs in _CLASSES.items():
        if their_runs.issuperset(wanted):
            channels = ",".join(DEFAULT_CHANNELS)
            words = ["--classes", classes, "--channels", channels, "-o", "model.json"]
            print(f"Next: mubeta train {shlex.join([*names, *words])}", file=sys.stderr)


def _number(text: str, what: str, most: int) -> int:
    if not (text.isdecimal() and len(text) < 9 and 1 <= int(text) <= most):
        raise InputError(f"{what} is a number from 1 to {most}, not {text!r}")
    return int(text)
