"""Labelled runs, cut into pieces to learn from and folds to hold out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mubeta.base.trials import Indices, Trials
from mubeta.evaluation.replay import as_decoded
from mubeta.evaluation.trace import Trace, trace
from mubeta.recordings.labels import classes_of
from mubeta.recordings.recording import Recording
from mubeta.training import quantise
from mubeta.training.signal_limits import measure_limits
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.model import Fis, FrontEnd

PIECE_S = 1.0
FEWEST_CUES = 4
MOST_FOLDS = 5
_REACTION_S = 0.25
_LEAD_IN_S = 0.5
_IDLE_GROUP_S = 6
_HELD_S = 12


class Span(NamedTuple):
    run: int
    start_s: float
    stop_s: float
    label: int = 0


Fold = tuple[Span, ...]
"""The stretches that one round of cross-validation holds out."""


@dataclass(frozen=True, eq=False)
class Calibration:
    """Runs that share a rate and channels, and whose events are cues."""

    runs: Sequence[Recording]
    classes: tuple[str, ...]
    limits: FrontEnd
    spans: Sequence[Span]
    """Stretches of one mental state, in order."""
    trials: Trials
    """The clean pieces of the spans. A piece's group is its span's position."""
    spoilt_share: float

    def learnable(self, held_out: Fold) -> NDArray[np.bool_]:
        """Mark the spans that do not touch a fold."""
        return np.array([not any(_overlap(span, held) for held in held_out) for span in self.spans])

    def frames(self, traces: Sequence[Trace], learnable: NDArray[np.bool_]) -> list[Indices]:
        """Label each run's decisions: -1 unless clean and wholly about one learnable span."""
        labels = [np.full(len(own.times_s), -1) for own in traces]
        for span in (span for span, taken in zip(self.spans, learnable, strict=True) if taken):
            rows = traces[span.run].rows(span.start_s + PIECE_S, span.stop_s + 0.1)
            labels[span.run][rows] = np.where(traces[span.run].clean[rows], span.label, -1)
        return labels

    def folds(self) -> tuple[list[Fold], str]:
        """Hold out whole runs if every class can be learnt without any one; else blocks of cues."""
        cued = [n for n, run in enumerate(self.runs) if run.events]
        if len(cued) > 1:
            count = min(len(cued), MOST_FOLDS)
            folds = [
                tuple(Span(n, 0, np.inf) for n in cued[fold::count])
                + tuple(self._block(n, fold, count) for n in range(len(self.runs)) if n not in cued)
                for fold in range(count)
            ]
            if all(map(self._leaves_enough, folds)):
                return folds, "runs"
        folds = [
            tuple(self._block(n, fold, MOST_FOLDS) for n in range(len(self.runs)))
            for fold in range(MOST_FOLDS)
        ]
        if not all(map(self._leaves_enough, folds)):
            raise InputError(
                "one class or the idle time is bunched in one short stretch, so none of it can be "
                "held out for testing; record more, with the classes mixed"
            )
        return folds, "blocks"

    def _leaves_enough(self, fold: Fold) -> bool:
        groups = np.unique(self.trials.groups)
        kept = [self.spans[group].label for group in groups[self.learnable(fold)[groups]]]
        return np.bincount(kept, minlength=len(self.classes)).min() >= 2

    def _block(self, n: int, fold: int, count: int) -> Span:
        """Blocks begin with a cue, so that its answer stays in the same block."""
        run = self.runs[n]
        if len(run.events) < count:
            edges_s = [run.duration_s * k / count for k in range(1, count)]
            if run.events:  # too few cues to share out, so one fold takes the whole run
                edges_s = [0.0] * (n % count) + [np.inf] * (count - 1 - n % count)
        else:
            edges_s = [run.events[len(run.events) * k // count].onset_s for k in range(1, count)]
        return Span(n, [0, *edges_s][fold], [*edges_s, np.inf][fold])


def calibration(runs: Sequence[Recording]) -> Calibration:
    classes, rate_hz = classes_of(runs), runs[0].rate_hz
    limits = measure_limits(runs)
    spans = [span for n, run in enumerate(runs) for span in _spans(n, run, classes)]
    lead_in, length = round(_LEAD_IN_S * rate_hz), round(PIECE_S * rate_hz)
    pieces, groups, tried = [], [], 0
    for n, run in enumerate(runs):
        watched, run = trace(limits, Fis(), run), as_decoded(run)
        missing = run.missing()
        for group, span in ((g, span) for g, span in enumerate(spans) if span.run == n):
            first = max(round(span.start_s * rate_hz), lead_in)
            last = min(round(span.stop_s * rate_hz) + 1, len(missing)) - length
            for start in range(first, last + 1, length):
                tried += 1
                rows = watched.rows(start / rate_hz, (start + length) / rate_hz + watched.step_s)
                samples = slice(start - lead_in, start + length)
                if watched.clean[rows].all() and not missing[samples].any():
                    pieces.append(quantise.notched(run.samples_uv[:, samples], rate_hz))
                    groups.append(group)
    _check_enough(classes, spans, groups)
    labels = np.array([spans[group].label for group in groups])
    trials = Trials(
        np.array(pieces),
        lead_in,
        labels,
        np.array(groups),
        classes,
        rate_hz,
        runs[0].channels,
        False,
    )
    return Calibration(runs, classes, limits, spans, trials, 1 - len(pieces) / tried)


def _spans(n: int, run: Recording, classes: tuple[str, ...]) -> Iterator[Span]:
    idle_from_s = 0.0
    for onset_s, duration_s, name in run.events:
        start_s = onset_s + _REACTION_S
        yield from _idle_spans(n, idle_from_s, start_s)
        stop_s = start_s + max(duration_s, PIECE_S)
        yield Span(n, start_s, stop_s, classes.index(name))
        idle_from_s = max(idle_from_s, stop_s)
    yield from _idle_spans(n, idle_from_s, run.duration_s)


def _idle_spans(n: int, start_s: float, stop_s: float) -> Iterator[Span]:
    if stop_s - start_s >= PIECE_S:
        edges_s = [*np.arange(start_s, stop_s - PIECE_S / 2, _IDLE_GROUP_S).tolist(), stop_s]
        yield from (Span(n, *pair) for pair in pairwise(edges_s))


def _overlap(span: Span, held: Span) -> bool:
    # A pause runs on into the next cue's reaction time; no piece of that cue lies there.
    return span.run == held.run and span.start_s < held.stop_s and span.stop_s - 0.3 > held.start_s


def _check_enough(classes: tuple[str, ...], spans: Sequence[Span], groups: Sequence[int]) -> None:
    for label, name in enumerate(classes):
        given = sum(span.label == label for span in spans)
        usable = sum(spans[group].label == label for group in set(groups))
        if usable >= FEWEST_CUES:
            continue
        what = f"{name} cues" if label else "pauses of a second or more"
        if given >= FEWEST_CUES:
            raise InputError(
                f"only {usable} of {given} {what} are free of gaps, artefacts and flat or railed "
                "channels; `mubeta info` shows which channel to mend, or to leave out of --channels"
            )
        remedy = "record more" if label else "add a recording of rest, or shorten --cue-seconds"
        if label and any(s.label == label and s.stop_s - s.start_s > _HELD_S for s in spans):
            remedy = "a held label is one cue, however long; cut it up with --cue-seconds 4"
        raise InputError(f"training needs at least {FEWEST_CUES} {what} and has {given}; {remedy}")
