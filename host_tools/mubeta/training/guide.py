"""Fitting guided choice to the wearer: the beliefs, the round's length, and the prompts.

Every answer comes from a decoder that never saw the cue it replays. A few dozen cues can tell how
strongly a wearer answers but little about the answer's course, so the usual course is kept and
only corrected.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mubeta.evaluation.picking import Answers, answered, gains, pick_figures
from mubeta.evaluation.splice import StandIn, Stretch
from mubeta_edge.choosing.beliefs import Beliefs
from mubeta_edge.choosing.default_guide import (
    ROUNDS_S,
    SLOPE_OF_ONE_SD,
    even_chances,
    q16,
    usual_guide,
)
from mubeta_edge.decoding.guide import Guide
from mubeta_edge.decoding.model import Fis, FrontEnd

_LATE_S = (0.0, 0.5)
_CLEARLY = 1.25
"""A longer round or a later answer must be this much quicker, since the search is noisy."""
_REPLAYED_ROUNDS = 750
_GAIN_CUES, _SHAPE_CUES = 8, 60
"""The usual strength and shape of an answer each count as this many of the wearer's cues."""
_NO_SIDE = 0.3
"""Commands whose answers lie closer than this many SDs are not worth telling apart."""


class HeldOut(NamedTuple):
    """A decoder, and EEG that it did not learn from."""

    front: FrontEnd
    fis: Fis
    stretches: Sequence[Stretch]


class _Candidate(NamedTuple):
    usual: Guide
    answers: list[Answers]
    """For each fold."""


def fit_guide(
    front: FrontEnd,
    fis: Fis,
    folds: Sequence[HeldOut],
    round_s: float | None = None,
    few_cues: bool = False,
) -> tuple[Guide | None, dict[str, Any]]:
    """Return the guide for a decoder, and the time to a pick as figures.

    With few cues the usual timing is kept, since another would win by luck.
    """
    wearers = [StandIn(fold.stretches, seed) for seed, fold in enumerate(folds)]
    hop_s = front.hop / wearers[0].rate_hz
    candidates = []
    tried = 1 if few_cues else None
    for length_s in [round_s] if round_s else ROUNDS_S[:tried]:
        usuals = [usual_guide(front, fis, hop_s, length_s, late_s) for late_s in _LATE_S[:tried]]
        if any(usual_guide(f.front, f.fis, hop_s, 1).inputs != usuals[0].inputs for f in folds):
            return None, {}
        seconds = _REPLAYED_ROUNDS * ROUNDS_S[0] / len(folds)
        replays = [
            answered(fold.front, fold.fis, usuals[-1], wearer, seconds, seed)
            for seed, (fold, wearer) in enumerate(zip(folds, wearers, strict=True))
        ]
        if answers := [own for own in replays if own]:
            candidates += [_Candidate(usual, answers) for usual in usuals]
    if not candidates:
        return None, {}

    def bits_a_hop(usual: Guide, answers: list[Answers]) -> float:
        every = Answers.joined(answers)
        bits = gains(calibrated(usual, fis.classes, every), fis.classes, every)[0]
        return float(bits.mean()) / usual.round_hops if len(bits) else 0.0

    rates = [bits_a_hop(*candidate) for candidate in candidates]
    usual, answers = candidates[np.argmax([rates[0] * _CLEARLY, *rates[1:]])]
    guide = calibrated(usual, fis.classes, Answers.joined(answers))
    if _sides_alike(guide):
        usual = max(
            (_only(usual, n) for n in range(1, len(usual.prompts))),
            key=lambda own: bits_a_hop(own, answers),
        )
        guide = calibrated(usual, fis.classes, Answers.joined(answers))
    parts = [
        gains(calibrated(usual, fis.classes, Answers.joined(others or [own])), fis.classes, own)
        for own in answers
        for others in [[other for other in answers if other is not own]]
    ]
    return guide, pick_figures(guide, hop_s, parts)


def calibrated(usual: Guide, classes: Sequence[str], answers: Answers) -> Guide:
    """Return `usual` with the centres and slopes that these answers show."""
    beliefs = Beliefs(usual)
    answers, previous, prompts = answers.select(beliefs.enough(answers.clean[:, usual.taps])).under(
        usual, classes
    )
    count = len(usual.prompts)
    if len(prompts) < 4 * count or len(set(prompts)) < 2:
        return usual
    every = beliefs.answers(answers.inputs_q16[:, usual.taps], answers.clean[:, usual.taps])
    sums = every[np.arange(len(prompts)), previous] / 2**16
    cues = len(np.unique(answers.cues[prompts > 0]))
    expected = np.array(usual.centres_q16) / 2**16
    chances = np.array(usual.chances) / np.sum(usual.chances[0])
    level = np.einsum("pc,pci->pi", chances, expected)[:, None]
    shape = expected - level

    # First one strength and one offset for each input, the offset apart after rest and imagery.
    after = np.eye(2)[np.minimum(np.arange(count), 1)]
    centres = np.empty_like(expected)
    for n, own in enumerate(sums.T):
        columns = np.column_stack([shape[previous, prompts, n], after[previous]])
        gain, *_ = np.linalg.lstsq(columns, own - level[previous, 0, n], rcond=None)[0]
        gain = max(gain + (1 - gain) * _GAIN_CUES / (_GAIN_CUES + cues), 0)
        centres[..., n] = level[..., n] + gain * shape[..., n]
        left = own - centres[previous, prompts, n]
        centres[..., n] += (after @ np.linalg.lstsq(after[previous], left, rcond=None)[0])[:, None]

    # Then a share of what is left: by prompt, and by whether imagery goes on or begins afresh.
    before, now = np.indices((count, count))
    kinds = np.dstack([np.eye(count)[now], (before > 0) & (now > 0), (before == now) & (now > 0)])
    left = sums - centres[previous, prompts]
    moved = kinds @ np.linalg.lstsq(kinds[previous, prompts], left, rcond=None)[0]
    # An axis that chooses between commands says little of idle, and its remainder is mostly luck.
    free = np.arange(sums.shape[1]) == 0 if usual.inputs == "axes" else True
    centres += (
        moved * np.where(free, 1, cues / (cues + _SHAPE_CUES)) * cues / (cues + _SHAPE_CUES / 3)
    )
    sds = np.maximum((sums - centres[previous, prompts]).std(axis=0), 0.4 * _sds(usual))
    return replace(usual, centres_q16=q16(centres), slopes_q16=q16(SLOPE_OF_ONE_SD / sds))


def _sds(guide: Guide) -> Any:
    return SLOPE_OF_ONE_SD * 2**16 / np.maximum(guide.slopes_q16, 1)


def _sides_alike(guide: Guide) -> bool:
    commands = np.array(guide.centres_q16)[0, 1:] / 2**16 / _sds(guide)
    return len(commands) > 1 and float(np.linalg.norm(np.ptp(commands, axis=0))) < _NO_SIDE


def _only(guide: Guide, command: int) -> Guide:
    """Return the guide that asks for rest and one command."""
    kept = (0, command)
    return replace(
        guide,
        prompts=tuple(guide.prompts[n] for n in kept),
        chances=(even_chances(2),) * 2,
        weights_q16=tuple(guide.weights_q16[n] for n in kept),
        centres_q16=tuple(tuple(guide.centres_q16[p][c] for c in kept) for p in kept),
    )
