"""The part of a model that guided choice uses: the rounds' timing, and rules for their answers."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import check_range

LOTS = 256
"""A lot is a whole number below this."""
MAX_ROUND_HOPS = 512
MAX_TAPS = 64
LIMIT_Q16 = 2**26

Table = tuple[tuple[tuple[int, ...], ...], ...]


@dataclass(frozen=True)
class Guide:
    """A round's answer is a weighted sum of its decisions. Each prompt has a fuzzy rule on that.

    Tables go by the item's previous prompt first, since the last answer is still fading when the
    next begins. No value here can raise the rate of unasked picks; a poor one makes picks slow.
    """

    prompts: tuple[str, ...]
    """The classes that an item may ask for, idle first."""
    round_hops: int
    chances: tuple[tuple[int, ...], ...]
    """Of LOTS lots, how many draw each prompt, after each previous prompt."""
    inputs: Literal["axes", "scores"]
    """The FIS's axes, or the square roots of its commands' scores."""
    taps: tuple[int, ...]
    """The decisions that count, numbered from the round's start. The brain answers late, so the
    last may lie in the next round."""
    weights_q16: Table
    """By previous prompt, input and tap."""
    centres_q16: Table
    """The usual answer, by previous prompt, prompt and input."""
    slopes_q16: tuple[int, ...]
    """For each input. A rule fires with the product of 2**-(slope * distance)**2."""
    neutral_q16: tuple[int, ...]
    """For each input, what stands in for a decision whose signal was bad."""
    reject_cost_q16: int
    """Every rule gets 2**-cost on top, so that an answer far from them all favours none."""

    def __post_init__(self) -> None:
        count, inputs = len(self.prompts), len(self.slopes_q16)
        if count < 2 or len(set(self.prompts)) < count:
            raise InputError("prompts must be two or more different classes")
        check_range("round_hops", self.round_hops, 1, MAX_ROUND_HOPS)
        check_range("taps' number", len(self.taps), 1, MAX_TAPS)
        _check_table("taps", self.taps, (len(self.taps),), -MAX_ROUND_HOPS, 2 * MAX_ROUND_HOPS)
        check_range("taps' last", self.answer_hops, 1, 2 * MAX_ROUND_HOPS)
        _check_table("chances", self.chances, (count, count), 1, LOTS)
        if any(sum(row) != LOTS for row in self.chances):
            raise InputError(f"chances must add up to {LOTS} in each row")
        _check_table("weights_q16", self.weights_q16, (count, inputs, len(self.taps)))
        _check_table("centres_q16", self.centres_q16, (count, count, inputs))
        _check_table("slopes_q16", self.slopes_q16, (inputs,), 0)
        _check_table("neutral_q16", self.neutral_q16, (inputs,))
        check_range("reject_cost_q16", self.reject_cost_q16, 0, 24 << 16)

    @property
    def answer_hops(self) -> int:
        """How long after its start a round is judged."""
        return max(self.taps)


def _check_table(
    name: str, table: object, shape: tuple[int, ...], low: int = -LIMIT_Q16, high: int = LIMIT_Q16
) -> None:
    cells = np.array(table, object)
    if cells.shape != shape or not cells.size:
        raise InputError(f"{name} must be a table of {' by '.join(map(str, shape))} numbers")
    for value in cells.flat:
        check_range(name, value, low, high)
