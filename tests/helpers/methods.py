"""Small simulated runs, for the tests of the study, the switch and the coach."""

import functools
from dataclasses import replace

from mubeta.recordings.cues import Schedule, schedule
from mubeta.recordings.simulate import simulate_run
from mubeta_hil.wearer import Wearer


@functools.cache
def cued(seed, trials=8, classes=("left", "right"), skill=0.9):
    wearer = Wearer(["C3", "Cz", "C4"], 125, seed, skill, person=1, clenches_per_min=0)
    plan = schedule(classes, trials, seed) if classes else Schedule((), trials)
    return replace(simulate_run(wearer, plan), name=f"run {seed}")


def rest(seed, seconds):
    return cued(seed, seconds, ())
