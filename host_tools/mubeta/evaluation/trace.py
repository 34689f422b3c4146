"""Everything the integer datapath says about a run, as arrays."""

from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Self

import numpy as np
from numpy.typing import NDArray

from mubeta.evaluation import firing
from mubeta.evaluation.replay import bridged, rail_of
from mubeta.recordings.recording import Event, Recording
from mubeta_edge.decoding.datapath.fixed import Fault
from mubeta_edge.decoding.datapath.native import open_datapath
from mubeta_edge.decoding.datapath.reference import FAULT, SCORES, row_width
from mubeta_edge.decoding.decision import SCORE_ONE
from mubeta_edge.decoding.model import Fis, FrontEnd, Trigger
from mubeta_edge.decoding.pipeline import near_rail
from mubeta_edge.decoding.trigger import accumulate

GRACE_S = 1.0
"""A command this long after a cue's end still answers it."""


@dataclass(frozen=True, eq=False)
class Trace:
    """One row a decision. Scores, axes and features are Q16."""

    classes: tuple[str, ...]
    cues: tuple[Event, ...]
    step_s: float
    times_s: NDArray[np.float64]
    clean: NDArray[np.bool_]
    scores: NDArray[np.int32]
    axes: NDArray[np.int32]
    features: NDArray[np.int32]
    _evidence: dict[int, NDArray[np.int32]] = field(default_factory=dict, init=False)

    def between(self, start_s: float, stop_s: float) -> Self:
        """Return a stretch, with the cues that begin in it and without the bulky inner stages."""
        rows = slice(*np.searchsorted(self.times_s, [start_s, stop_s]))
        nothing = np.empty((len(self.times_s[rows]), 0), np.int32)
        return replace(
            self,
            cues=tuple(cue for cue in self.cues if start_s <= cue.onset_s < stop_s),
            times_s=self.times_s[rows],
            clean=self.clean[rows],
            scores=self.scores[rows],
            axes=nothing,
            features=nothing,
        )

    def rows(self, start_s: float, stop_s: float) -> slice:
        """Return the decisions from `start_s` to `stop_s`, both included."""
        return slice(*np.searchsorted(self.times_s, [start_s, np.nextafter(stop_s, np.inf)]))

    def answering(self, cue: Event) -> slice:
        return self.rows(cue.onset_s, cue.onset_s + cue.duration_s + GRACE_S)

    def idle(self) -> NDArray[np.bool_]:
        """Mark the decisions at which a command was possible and would have been false."""
        idle = self.clean.copy()
        for cue in self.cues:
            idle[self.answering(cue)] = False
        return idle

    def evidence(self, smoothing_q16: int) -> NDArray[np.int32]:
        if smoothing_q16 not in self._evidence:  # a threshold search asks again and again
            now = [SCORE_ONE] + [0] * (len(self.classes) - 1)
            # Row by row, since thousands of live lists would keep the collector busy.
            rows = zip(*self.scores.T.tolist(), strict=True)
            steps = (now := accumulate(now, row, smoothing_q16) for row in rows)
            flat = np.fromiter(chain.from_iterable(steps), np.int32)
            self._evidence[smoothing_q16] = flat.reshape(self.scores.shape)
        return self._evidence[smoothing_q16]

    def level(self, smoothing_q16: int) -> NDArray[np.int32]:
        """Return the leading command's evidence."""
        return self.evidence(smoothing_q16)[:, 1:].max(axis=1)

    def fired(self, trigger: Trigger) -> NDArray[np.intp]:
        """Return the class that fires at each decision, or 0."""
        evidence = self.evidence(trigger.smoothing_q16)
        age_hops = int(self.times_s[:1].sum() / self.step_s)
        return firing.fired(trigger, self.scores, evidence, self.clean, age_hops)


def trace(front: FrontEnd, fis: Fis, recording: Recording) -> Trace:
    """Run a recording that already has the model's rate and channels."""
    counts, stretches = bridged(recording)
    datapath = open_datapath(front, fis, near_rail(rail_of(counts)))
    parts, indices = [np.empty((0, row_width(front, fis)), np.int32)], [np.empty(0)]
    for start, stop in stretches:
        parts.append(datapath.push(counts[start:stop]))
        indices.append(start - 1 + front.hop * np.arange(1.0, len(parts[-1]) + 1))
        datapath.restart(Fault.GAP)
    rows = np.concatenate(parts)
    clean = rows[:, FAULT] == Fault.NONE
    _, scores, axes, features = np.split(
        rows, np.cumsum([SCORES, len(fis.classes), len(fis.axes)]), axis=1
    )
    scores = scores * clean[:, None]
    scores[~clean, 0] = SCORE_ONE
    times_s = np.concatenate(indices) / recording.rate_hz
    step_s = front.hop / recording.rate_hz
    return Trace(fis.classes, recording.events, step_s, times_s, clean, scores, axes, features)
