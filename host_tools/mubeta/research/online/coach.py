"""Training between the trials of a calibration: early feedback, and knowing when to stop."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from mubeta.evaluation.figures import Figures
from mubeta.evaluation.grade import BARS, SIGNIFICANT
from mubeta.evaluation.trace import GRACE_S
from mubeta.recordings.recording import Gap, Recording
from mubeta.training.train import Options, sketch, train
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.model import GRADES, Grade, Model

FIRST_FEEDBACK = 10
LOOKS = (20, 30, 40, 60, 80, 120, 160)
"""The numbers of cues at which the grade is looked at."""
_CHANCE_RISK = SIGNIFICANT / 10
"""That all the looks together take luck for skill. It adds little to the final grading's own."""
_BAR_RISK = 0.025
"""That all the looks together pass one bar wrongly: as much as one 95% interval's end."""


class Lesson(NamedTuple):
    cues: int
    """How many finished cues it is based on."""
    model: Model | None = None
    """For feedback. Only at a look is it graded."""
    certain: bool = False
    """The goal is shown to be reached. Calibration may stop, and `model` is its result."""
    waiting: str = ""
    """Why there is no model yet."""


class Coach:
    """Follows one calibration. It never advises giving up: a weak start improves with practice.

    Luck would pass any test that is tried often enough. So the grade is looked at only a few
    times, and look k may take 1 / (k (k + 1)) of the risk, which sums to less than all of it.
    """

    def __init__(self, options: Options | None = None, goal: Grade = "home") -> None:
        if goal not in GRADES[1:]:
            raise InputError(f"the goal must be one of {', '.join(GRADES[1:])}")
        self._options, self._goal = options or Options(), goal
        self._looks = 0
        self._last = Lesson(-1)

    def update(self, *recordings: Recording) -> Lesson:
        """Take the labelled runs so far, the unfinished one last. It may take some seconds."""
        runs = [*recordings[:-1], *map(_finished, recordings[-1:])]
        cues = sum(len(run.events) for run in runs)
        if cues != self._last.cues and not self._last.certain:
            try:
                self._last = self._learn(runs, cues)
            except InputError as error:
                self._last = Lesson(cues, self._last.model, waiting=str(error))
        return self._last

    def _learn(self, runs: Sequence[Recording], cues: int) -> Lesson:
        if cues < FIRST_FEEDBACK:
            return Lesson(cues, waiting=f"feedback begins after {FIRST_FEEDBACK} cues")
        look = sum(cues >= due for due in LOOKS)
        if look <= self._looks:
            return Lesson(cues, sketch(runs, self._options))
        self._looks = look
        model = train(runs, self._options)
        shown = shown_grade(model.figures, 1 / (look * (look + 1)))
        model = replace(model, grade=min(shown, model.grade, key=GRADES.index))
        return Lesson(cues, model, GRADES.index(model.grade) >= GRADES.index(self._goal))


def shown_grade(figures: Figures, share: float) -> Grade:
    """Return the best grade that exact tests show with this share of the risk."""
    if figures["p_value"] >= share * _CHANCE_RISK:
        return "none"
    bar_risk = share * _BAR_RISK / (2 if figures.get("searched") else 1)
    answers, cues = np.array(figures["answers"]), figures["cues"]
    hits, answered = np.trace(answers[1:, 1:]), answers[1:, 1:].sum()
    for grade, bar in reversed(BARS.items()):
        by_luck = (
            special.bdtrc(hits - 1, cues, bar.hit),
            special.bdtr(answered - hits, cues, bar.wrong),
            special.pdtr(answers[0, 1:].sum(), bar.false_per_min * figures["idle_min"]),
        )
        if max(by_luck) < bar_risk:
            return grade
    return "practice"


def _finished(run: Recording) -> Recording:
    """Cut the run short of a cue that may still be answered, which would count as a miss."""
    late = [cue for cue in run.events if cue.onset_s + cue.duration_s + GRACE_S > run.duration_s]
    if not late:
        return run
    stop = round(min(late).onset_s * run.rate_hz)
    return replace(
        run,
        samples_uv=run.samples_uv[:, :stop],
        events=tuple(cue for cue in run.events if cue not in late),
        gaps=tuple(Gap(gap.start, min(gap.stop, stop)) for gap in run.gaps if gap.start < stop),
    )
