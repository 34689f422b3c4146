"""How long a guided pick takes, from a stand-in wearer's answers to rounds of prompts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from mubeta.base.trials import Floats, Indices
from mubeta.evaluation.replay import conform
from mubeta.evaluation.splice import StandIn, Stretch
from mubeta.evaluation.trace import trace
from mubeta.recordings.recording import Recording
from mubeta_edge.choosing.beliefs import Beliefs, roots_q16
from mubeta_edge.choosing.default_guide import guide_of
from mubeta_edge.choosing.guided import PAUSE_S
from mubeta_edge.choosing.menu import FALSE_PER_HOUR
from mubeta_edge.choosing.rounds import FOLLOW_UP, ONE, income
from mubeta_edge.decoding.decision import IDLE
from mubeta_edge.decoding.guide import LOTS, Guide
from mubeta_edge.decoding.model import Fis, FrontEnd, Model

ITEMS = 4
PATIENCE_S = 600.0
"""A pick that takes longer is reported as none."""
_SETTLE_S = 10.0
_TRIES = 100
_RESAMPLES = 200
_REPLAY_S = 1500.0


@dataclass(frozen=True, eq=False)
class Answers:
    """One row a round. Prompts are positions in the model's classes."""

    inputs_q16: NDArray[np.int64]
    """Each decision from the round's start, shaped (rounds, decisions, inputs)."""
    clean: NDArray[np.bool_]
    previous: Indices
    prompts: Indices
    cues: Indices
    """Rounds that replay the same cue or pause share a number."""

    def select(self, keep: NDArray[Any]) -> Self:
        return type(self)(*(getattr(self, field.name)[keep] for field in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    def under(self, guide: Guide, classes: Sequence[str]) -> tuple[Self, Indices, Indices]:
        """Return the rounds that this guide could have asked, with its numbers for the prompts."""
        number = np.array([guide.prompts.index(c) if c in guide.prompts else -1 for c in classes])
        kept = self.select((number[self.previous] >= 0) & (number[self.prompts] >= 0))
        return kept, number[kept.previous], number[kept.prompts]


def answered(
    front: FrontEnd, fis: Fis, guide: Guide, wearer: StandIn, seconds: float, seed: int = 0
) -> Answers | None:
    """Replay rounds drawn by the guide's chances. None if the wearer has no answer to give."""
    able = np.array([name in wearer.classes for name in guide.prompts])
    if not (able[0] and able[1:].any()):
        return None
    random, length = np.random.default_rng(seed), guide.round_hops * front.hop
    lead = math.ceil(_SETTLE_S * wearer.rate_hz / length)
    tail = guide.answer_hops // guide.round_hops + 1
    rounds = max(round(seconds * wearer.rate_hz / length), 8)
    odds = np.cumsum(np.array(guide.chances) * able, axis=1)
    drawn, parts, cues = [0] * lead, [], []
    for lot in random.random(rounds + tail):
        drawn.append(int(np.searchsorted(odds[drawn[-1]], lot * odds[drawn[-1], -1], "right")))
    for prompt in drawn:
        parts.append(wearer.answer(guide.prompts[prompt], length))
        cues.append(wearer.cue + (seed << 40))
    run = Recording(np.hstack(parts), wearer.rate_hz, ("",) * len(parts[0]))
    own = trace(front, fis, run)
    inputs = own.axes if guide.inputs == "axes" else roots_q16(own.scores[:, 1:].astype(np.int64))
    kept = np.arange(lead, lead + rounds)
    rows = kept[:, None] * guide.round_hops + np.arange(guide.answer_hops + 1) - 1
    classes = np.array([fis.classes.index(name) for name in guide.prompts])[drawn]
    return Answers(
        inputs[rows].astype(np.int64),
        own.clean[rows],
        classes[kept - 1],
        classes[kept],
        np.array(cues)[kept],
    )


def gains(guide: Guide, classes: Sequence[str], answers: Answers) -> tuple[Floats, Indices]:
    """Return the bits that each round adds to the wanted item's evidence, and its cue."""
    answers, previous, prompts = answers.under(guide, classes)
    beliefs, rounds = Beliefs(guide), np.arange(len(prompts))
    inputs, clean = answers.inputs_q16[:, guide.taps], answers.clean[:, guide.taps]
    fired = beliefs.fire(beliefs.answers(inputs, clean))[rounds, previous]
    factors = fired[rounds, prompts] * LOTS / (fired * np.array(guide.chances)[previous]).sum(1)
    return np.log2(factors) * beliefs.enough(clean), answers.cues


def pick_figures(
    guide: Guide, hop_s: float, parts: Sequence[tuple[Floats, Indices]]
) -> dict[str, Any]:
    """Return the median seconds to pick one of four. `parts` are `gains` on held-out runs.

    Times are None beyond `PATIENCE_S`. The interval resamples whole cues.
    """
    round_s, random = guide.round_hops * hop_s, np.random.default_rng(0)
    parts = [part for part in parts if len(part[0])]
    if not parts:
        return {}
    shape = (_TRIES, math.ceil(PATIENCE_S / round_s))
    paths = np.vstack([random.choice(bits, shape) for bits, _ in parts])
    wait_s = guide.answer_hops * hop_s - round_s

    def seconds(false_per_hour: float = 1, stake: float = 0, shift: float = 0) -> float | None:
        # The edge's recursion, solved: a sum over the rounds at which each income came in.
        grown = np.cumsum(paths + shift, axis=1)
        given = np.log2(income(false_per_hour, round_s) / ONE / ITEMS) - (grown - paths - shift)
        given[:, 0] = np.logaddexp2(given[:, 0], math.log2(stake / ITEMS) if stake else -np.inf)
        won = grown + np.logaddexp2.accumulate(given, axis=1) >= 0
        rounds = np.median(np.where(won.any(axis=1), won.argmax(axis=1) + 1, np.inf))
        return round(rounds * round_s + wait_s + PAUSE_S * bool(stake)) if rounds < np.inf else None

    bits, cues = map(np.concatenate, zip(*parts, strict=True))
    cues = np.unique(cues, return_inverse=True)[1]
    totals, counts = np.bincount(cues, bits), np.bincount(cues)
    again = random.integers(len(counts), size=(_RESAMPLES, len(counts)))
    worst, best = np.quantile(totals[again].sum(1) / counts[again].sum(1), (0.025, 0.975))
    return {
        "pick_s": {
            "value": seconds(),
            "low": seconds(shift=best - bits.mean()),
            "high": seconds(shift=worst - bits.mean()),
            "chance": None,
        },
        "pick_at_default_s": seconds(FALSE_PER_HOUR),
        "next_pick_s": seconds(stake=FOLLOW_UP / ONE),
        "round_s": round(round_s, 2),
        "prompts": list(guide.prompts),
    }


def picking_of(model: Model, runs: Sequence[Recording]) -> dict[str, Any]:
    """Return `pick_figures` for a finished model, on labelled runs."""
    runs = [conform(run, model.rate_hz, model.channels) for run in runs]
    guide, cued = guide_of(model), [run for run in runs if run.events]
    rest = [Stretch(run) for run in runs if not run.events]
    parts = []
    for seed, run in enumerate(cued):
        wearer = StandIn([Stretch(run), *rest], seed)
        if IDLE in wearer.classes and (
            answers := answered(model.front, model.fis, guide, wearer, _REPLAY_S / len(cued), seed)
        ):
            parts.append(gains(guide, model.classes, answers))
    return pick_figures(guide, model.hop / model.rate_hz, parts)
