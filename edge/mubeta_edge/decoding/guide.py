"""The part of a model that guided choice uses: the rounds' timing, and rules for their answers."""

from dataclasses import dataclass
from typing import Literal

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import check_range

LOTS = 256
"""A lot is a whole number below this."""
MAX_ROUND_HOPS = 512
MAX_TAPS = 64
LIMIT_Q16 = 2**26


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
    taps_q16: tuple[tuple[int, int], ...]
    """Each is a decision, counted from the round's start, and its weight. The brain answers
    late, so the last may lie in the next round."""
    centres_q16: tuple[tuple[tuple[int, ...], ...], ...]
    """The usual answer, by previous prompt, prompt and input."""
    slopes_q16: tuple[int, ...]
    """For each input. A rule fires with the product of 2**-(slope * distance)**2."""
    reject_cost_q16: int
    """Every rule gets 2**-cost on top, so that an answer far from them all favours none."""

    def __post_init__(self) -> None:
        count = len(self.prompts)
        if count < 2 or len(set(self.prompts)) < count:
            raise InputError("prompts must be two or more different classes")
        check_range("round_hops", self.round_hops, 1, MAX_ROUND_HOPS)
        if [len(row) for row in (*self.chances, *self.centres_q16)] != [count] * 2 * count or len(
            self.chances
        ) != count:
            raise InputError("chances and centres_q16 need a row and a column for each prompt")
        if any(min(row) < 1 or sum(row) != LOTS for row in self.chances):
            raise InputError(f"chances must be positive and add up to {LOTS} in each row")
        check_range("taps_q16 length", len(self.taps_q16), 1, MAX_TAPS)
        for hop, weight in self.taps_q16:
            check_range("taps_q16 decision", hop, -MAX_ROUND_HOPS, 2 * MAX_ROUND_HOPS)
            check_range("taps_q16 weight", weight, -LIMIT_Q16, LIMIT_Q16)
        check_range("taps_q16 last decision", self.answer_hops, 1, 3 * self.round_hops)
        for centre in (centre for row in self.centres_q16 for centre in row):
            if len(centre) != len(self.slopes_q16):
                raise InputError("centres_q16 need one value for each slope")
            for value in centre:
                check_range("centres_q16", value, -LIMIT_Q16, LIMIT_Q16)
        for slope in self.slopes_q16:
            check_range("slopes_q16", slope, 0, LIMIT_Q16)
        check_range("reject_cost_q16", self.reject_cost_q16, 0, 24 << 16)

    @property
    def answer_hops(self) -> int:
        """How long after its start a round is judged."""
        return max(hop for hop, _ in self.taps_q16)
