"""What the wearer is asked to do, step by step."""

from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple

from mubeta.recordings.cues import schedule
from mubeta.recordings.labels import DEFAULT_CUE_S
from mubeta_edge.decoding.decision import JAW

READY_S = 1.5
CLENCH_S = 1.5
CHORE_S = 30

_CHORES = ("read", "talk", "look")
_LONG_PAUSE_S = 10


class Step(NamedTuple):
    kind: str
    """settle, ready, cue, rest, read, talk or look; in games also baseline, stop and free."""
    duration_s: float
    name: str | None = None
    """The class that a cue asks for."""


def graz(classes: Sequence[str], trials: int) -> list[Step]:
    """A cross, a cue and an uneven rest. The long pauses are filled with ordinary life."""
    cue_s = CLENCH_S if set(classes) == {JAW} else DEFAULT_CUE_S
    plan, chore = schedule(classes, trials, seed=None, cue_s=cue_s), cycle(_CHORES)
    steps = [Step("settle", plan.cues[0].onset_s - READY_S)]
    next_s = [cue.onset_s - READY_S for cue in plan.cues[1:]] + [plan.duration_s]
    for cue, until_s in zip(plan.cues, next_s, strict=True):
        pause_s = until_s - cue.onset_s - cue.duration_s
        steps += [Step("ready", READY_S), Step("cue", cue.duration_s, cue.name)]
        if pause_s < _LONG_PAUSE_S:
            steps.append(Step("rest", pause_s))
        else:
            steps += [Step("rest", 3), Step(next(chore), pause_s)]
    return steps


def everyday(minutes: int) -> list[Step]:
    """No cues: only what the decoder must learn to ignore."""
    kinds = cycle((*_CHORES, "rest"))
    return [Step(next(kinds), CHORE_S) for _ in range(minutes * 60 // CHORE_S)]
