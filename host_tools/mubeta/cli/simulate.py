"""`mubeta simulate`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mubeta.cli.options import CueCount, CueSeconds, Force
from mubeta.cli.reading import split
from mubeta.recordings.cues import schedule
from mubeta.recordings.labels import DEFAULT_CUE_S
from mubeta.recordings.simulate import simulate_run
from mubeta.recordings.write import check_destination, write_recording
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import DEFAULT_CHANNELS, DEFAULT_RATE_HZ, standard_name
from mubeta_hil.wearer import SKILLS, Wearer


def command(
    out: Annotated[Path, Argument(help="The file to write: .bdf, .edf, .fif or .csv.")],
    classes: Annotated[str, Option(help="Any of left, right, feet and jaw.")] = "left,right",
    trials: CueCount = 20,
    cue_seconds: CueSeconds = DEFAULT_CUE_S,
    skill: Annotated[str, Option(help=f"{', '.join(SKILLS)}, or from 0 to 1.")] = "good",
    channels: Annotated[str, Option(help="10-10 names.")] = ",".join(DEFAULT_CHANNELS),
    rate: Annotated[float, Option(help="Samples a second.")] = DEFAULT_RATE_HZ,
    mains: Annotated[float, Option(min=0, max=400, help="In hertz; 0 for none.")] = 50,
    loose: Annotated[str | None, Option(help="Channels whose electrodes are loose.")] = None,
    person: Annotated[int, Option(help="Another number is another head.")] = 0,
    seed: Annotated[int, Option(help="Another number is another run.")] = 0,
    force: Force = False,
) -> None:
    """Write a simulated wearer's calibration run. The file is marked as simulated."""
    check_destination(out, force)
    plan = schedule(split(classes.lower()) or (), trials, seed, cue_seconds)
    names = list(dict.fromkeys(map(standard_name, split(channels) or ())))
    wearer = Wearer(names, rate, seed, _skill(skill), person, mains)
    wearer.loose = split(loose) or ()
    for note in write_recording(simulate_run(wearer, plan), out, force):
        print(f"{out.name}: {note}", file=sys.stderr)
    print(f"{out}: simulated, {plan.duration_s:g} s, {len(plan.cues)} cues")


def _skill(word: str) -> float:
    try:
        return SKILLS[word.lower()] if word.lower() in SKILLS else float(word)
    except ValueError:
        raise InputError(f"--skill is {', '.join(SKILLS)} or from 0 to 1, not {word!r}") from None
