"""Counting what a decoder did against what the wearer was asked."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mubeta.evaluation.trace import GRACE_S, Trace
from mubeta_edge.decoding.decision import JAW
from mubeta_edge.decoding.model import Trigger

_SETTLE_S = 1.0
"""Decisions this soon after a cue still look at the pause before it."""
_JAW_SETTLE_S = 0.25


@dataclass(frozen=True)
class Tally:
    """A cue is answered by the first command from its onset to `GRACE_S` after its end."""

    answers: NDArray[np.int64]
    """Rows are the cued class and columns the command, with 0 for none. Row 0 is false commands."""
    latencies_s: list[float]
    """From cue to command, for the hits."""
    idle_s: float
    cued_s: float

    @property
    def cues(self) -> int:
        return int(self.answers[1:].sum())

    @property
    def hits(self) -> int:
        return int(np.trace(self.answers))

    @property
    def wrong(self) -> int:
        return int(self.answers[1:, 1:].sum()) - self.hits

    @property
    def false(self) -> int:
        return int(self.answers[0].sum())


def tally(traces: Sequence[Trace], trigger: Trigger) -> Tally:
    classes = traces[0].classes
    answers = np.zeros((len(classes),) * 2, np.int64)
    latencies_s, idle_s, cued_s = [], 0.0, 0.0
    for own in traces:
        fired, idle = own.fired(trigger), own.idle()
        answers[0, 1:] += np.bincount(fired[idle], minlength=len(classes))[1:]
        idle_s += idle.sum() * own.step_s
        for cue in own.cues:
            rows, label = own.answering(cue), classes.index(cue.name)
            first = rows.start + np.flatnonzero(fired[rows])[:1]
            answer = int(fired[first].sum())
            answers[label, answer] += 1
            cued_s += cue.duration_s + GRACE_S
            if answer == label:
                latencies_s.append(float(own.times_s[first[0]]) - cue.onset_s)
    return Tally(answers, latencies_s, idle_s, cued_s)


def imagining(own: Trace) -> list[slice]:
    """Return, for each cue, the decisions that look at its imagery."""
    settle_s = _JAW_SETTLE_S if own.classes[1:] == (JAW,) else _SETTLE_S
    return [
        own.rows(onset_s + min(settle_s, duration_s), onset_s + duration_s + 0.25)
        for onset_s, duration_s, _ in own.cues
    ]


def choices(traces: Sequence[Trace]) -> NDArray[np.int64]:
    """Return the confusion between commands when each cue must be given one, by its mean score.

    A cue during which the signal was never clean is left out.
    """
    commands = traces[0].classes[1:]
    confusion = np.zeros((len(commands),) * 2, np.int64)
    for own in traces:
        for cue, rows in zip(own.cues, imagining(own), strict=True):
            if (totals := own.scores[rows, 1:].sum(axis=0, dtype=np.int64)).any():
                confusion[commands.index(cue.name), totals.argmax()] += 1
    return confusion


def bits_per_trial(confusion: NDArray[np.number]) -> float:
    """Return the mutual information between the rows (meant) and the columns (decoded)."""
    joint = confusion / confusion.sum()
    independent = np.outer(joint.sum(axis=1), joint.sum(axis=0))
    seen = joint > 0
    return max(0.0, float(joint[seen] @ np.log2(joint[seen] / independent[seen])))
