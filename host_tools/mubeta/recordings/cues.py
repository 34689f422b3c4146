"""The cues of a calibration run."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mubeta.recordings.labels import DEFAULT_CUE_S
from mubeta.recordings.recording import Event
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import check_range
from mubeta_edge.decoding.model import IDLE, MAX_COMMANDS

_SETTLE_S = 10
_PAUSE_S = (3.0, 6.0)
_IDLE_STRETCH_S = (12.0, 18.0)
_CUES_BETWEEN_STRETCHES = 8


class Schedule(NamedTuple):
    cues: tuple[Event, ...]
    duration_s: float

    def cue_at(self, time_s: float) -> Event | None:
        """Return the cue in force, or None while the wearer should be idle."""
        return next((c for c in self.cues if 0 <= time_s - c.onset_s < c.duration_s), None)


def schedule(
    classes: Sequence[str] = ("left", "right"),
    trials: int = 20,
    seed: int | None = 0,
    cue_s: float = DEFAULT_CUE_S,
) -> Schedule:
    """Plan `trials` cues of each class, after the Graz protocol; anew each time if `seed` is None.

    The order is shuffled two of each class at a time, so a run that is stopped early is still
    balanced. Pauses are uneven, so that neither wearer nor decoder can learn a rhythm, and now and
    then long, so that training sees real idling and not only the aftermath of imagery.
    """
    if not 0 < len(set(classes)) == len(classes) <= MAX_COMMANDS or IDLE in classes:
        raise InputError(
            f"give 1 to {MAX_COMMANDS} different classes besides idle, as in left,right"
        )
    check_range("--trials", trials, 1, 1000)
    check_range("--cue-seconds", cue_s, 0.5, 60)
    check_range("--seed", seed or 0, 0, 2**63)
    random = np.random.default_rng(seed)
    cues: list[Event] = []
    time_s = float(_SETTLE_S)
    for done in range(0, trials, 2):
        for name in random.permutation(list(classes) * min(2, trials - done)):
            cues.append(Event(time_s, cue_s, str(name)))
            pause_s = _PAUSE_S if len(cues) % _CUES_BETWEEN_STRETCHES else _IDLE_STRETCH_S
            time_s = round(time_s + cue_s + random.uniform(*pause_s), 1)
    return Schedule(tuple(cues), float(np.ceil(time_s)))
