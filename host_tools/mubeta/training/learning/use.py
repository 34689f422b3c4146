"""Kept picks, joined into one recording whose rounds are labelled."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mubeta.base.trials import Floats, Indices
from mubeta.evaluation.picking import Answers, gains
from mubeta.evaluation.trace import Trace, trace
from mubeta.recordings.recording import Gap, Recording
from mubeta_edge.base.montage import locate
from mubeta_edge.base.units import COUNT_UV
from mubeta_edge.choosing.beliefs import roots_q16
from mubeta_edge.choosing.default_guide import guide_of
from mubeta_edge.decoding.guide import Guide
from mubeta_edge.decoding.model import MAX_COMMANDS, Fis, FrontEnd, Model
from mubeta_edge.service.kept.pick_file import Pick

FOLLOWED = 0.5
"""A round is learnt from if it is at least this likely that its prompt was followed."""


@dataclass(frozen=True, eq=False)
class Use:
    """The arrays have one entry a round, in order of time."""

    recording: Recording
    picks: Indices
    """Which pick the round belongs to."""
    starts: Indices
    """In samples."""
    previous: Indices
    prompts: Indices
    """Both are positions in the guide's prompts."""
    following: Floats

    @property
    def groups(self) -> Indices:
        """A pick's rounds are too alike to count as more than one cue of each prompt."""
        return self.picks * (MAX_COMMANDS + 1) + self.prompts

    def rows(self, own: Trace, hops: Indices) -> tuple[Indices, NDArray[np.bool_]]:
        """Find the decisions so many hops into each round, and say which are there and clean."""
        wanted_s = (self.starts[:, None] - 1) / self.recording.rate_hz + hops * own.step_s
        rows = np.searchsorted(own.times_s, wanted_s - own.step_s / 2).clip(max=len(own.clean) - 1)
        return rows, own.clean[rows] & (np.abs(own.times_s[rows] - wanted_s) <= own.step_s / 2)


def fits(pick: Pick, model: Model) -> bool:
    """Whether a pick, which another model may have made, has what this one would have seen."""
    header, guide = pick.header, guide_of(model)
    return (
        header.rate_hz == model.rate_hz
        and set(model.channels) <= set(header.channels)
        and header.round_samples == guide.round_hops * model.hop
        and {name for round_ in header.rounds for name in round_[1:3]} <= set(guide.prompts)
    )


def joined(picks: Sequence[Pick], model: Model) -> Use:
    names, parts, gaps, breaks_s, rounds, at = guide_of(model).prompts, [], [], [], [], 0
    for n, (header, counts) in enumerate(picks):
        # Begin on the rounds' own hops, so that the decisions fall where they did.
        skipped = header.rounds[0][0] % model.hop if header.rounds else 0
        counts = counts[skipped:, locate(model.channels, header.channels, "the pick")]
        shift = at - skipped
        gaps += [Gap(max(a + shift, at), b + shift) for a, b in header.gaps if b > skipped]
        rounds += [
            (n, start + shift, names.index(previous), names.index(prompt), following)
            for start, previous, prompt, following in header.rounds
        ]
        parts += [counts, np.zeros((1, counts.shape[1]), np.int32)]
        at += len(counts) + 1
        gaps.append(Gap(at - 1, at))
        breaks_s.append((at - 1) / model.rate_hz)
    recording = Recording(
        np.concatenate(parts).T * COUNT_UV,
        model.rate_hz,
        model.channels,
        gaps=tuple(gaps),
        name="the kept picks",
        simulated=any(pick.header.simulated for pick in picks),
        breaks_s=tuple(breaks_s),
    )
    *whole, following = np.reshape(rounds, (-1, 5)).T
    return Use(recording, *(column.astype(np.intp) for column in whole), following)  # type: ignore[call-arg]


def answers_of(front: FrontEnd, fis: Fis, guide: Guide, use: Use) -> Answers:
    """Run the edge's datapath over the picks, and return what it gave in each round."""
    own = trace(front, fis, use.recording)
    inputs = own.axes if guide.inputs == "axes" else roots_q16(own.scores[:, 1:].astype(np.int64))
    rows, clean = use.rows(own, np.arange(guide.answer_hops + 1))
    return Answers(inputs[rows].astype(np.int64), clean, use.previous, use.prompts, use.groups)


def log_factors(guide: Guide, answers: Answers) -> Floats:
    """Return the evidence that the edge would take from each round."""
    return gains(guide, guide.prompts, answers)[0] * np.log(2)
