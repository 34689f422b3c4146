"""Rules in words (Lotte's thesis, 2008, section 4.3.4).

On each axis the rules' centres are stretched over -1 to 1, and each takes the nearest of a few
evenly spaced terms. A term therefore places a rule among the others and is no absolute level.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from mubeta.explain import about
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.model import Axis, Model

VOCABULARIES = {
    3: ("low", "medium", "high"),
    5: ("very low", "low", "medium", "high", "very high"),
}
_LEAST_HALF_SPAN = 0.1
"""In widths of a membership. Centres any closer are alike, and stretching would invent a gap."""


@dataclass(frozen=True)
class Condition:
    subject: str
    term: str
    """Empty where the subject is a whole condition, written by hand."""

    def __str__(self) -> str:
        return f"{self.subject} is {self.term}" if self.term else self.subject


@dataclass(frozen=True)
class RuleInWords:
    number: int
    conditions: tuple[Condition, ...]
    then: str
    weight: float
    """Its firing is multiplied by this."""
    hand_made: bool

    def __str__(self) -> str:
        conditions = " and ".join(map(str, self.conditions)) or "anything"
        return f"if {conditions} then {self.then}"


def rules_in_words(model: Model, terms: int = 3) -> list[RuleInWords]:
    """Word every rule. An axis that a rule leaves open on both sides is not mentioned."""
    if terms not in VOCABULARIES:
        raise InputError(f"--terms is 3 or 5, not {terms}")
    columns = [_conditions(model, n, VOCABULARIES[terms]) for n in range(len(model.fis.axes))]
    return [
        RuleInWords(
            n + 1,
            tuple(dict.fromkeys(condition for column in columns if (condition := column[n]))),
            model.classes[rule.label],
            float(f"{2 ** (-rule.cost_q16 / 2**16):.2g}"),
            bool(about.hand_made(rule)),
        )
        for n, rule in enumerate(model.fis.rules)
    ]


def read_alike(rules: list[RuleInWords]) -> list[tuple[int, int]]:
    """Return the pairs of rules that have the same words and different classes."""
    return [
        (a.number, b.number)
        for a, b in combinations(rules, 2)
        if a.conditions == b.conditions and a.then != b.then
    ]


def sole_feature(axis: Axis) -> int | None:
    """Return the position of the one feature that the axis measures, unless it mixes several."""
    used = np.flatnonzero(axis.weights_q16)
    return int(used[0]) if len(used) == 1 else None


def subject(model: Model, axis: Axis) -> str:
    feature = sole_feature(axis)
    return f'the "{axis.name}" mix' if feature is None else model.front.features[feature].name


def plateaus(model: Model, axis: int) -> np.ndarray:
    """Return each rule's low, high, slope below and slope above, turned to rise with `subject`."""
    table = np.reshape([rule.terms_q16[axis] for rule in model.fis.rules], (-1, 4)) / 2**16
    own = model.fis.axes[axis]
    if sole_feature(own) is not None and sum(own.weights_q16) < 0:
        return table[:, [1, 0, 3, 2]] * [-1, -1, 1, 1]
    return table


def _conditions(model: Model, axis: int, vocabulary: tuple[str, ...]) -> list[Condition | None]:
    """Return what each rule asks of one axis."""
    low, high, below, above = plateaus(model, axis).T
    if said := about.hand_made(model.fis.axes[axis]):
        asks = (rule.terms_q16[axis][0] > 0 for rule in model.fis.rules)
        return [Condition(said, "") if own else None for own in asks]
    bounded = (below > 0) | (above > 0)
    if not bounded.any():
        return [None] * len(low)
    centres = np.select([above == 0, below == 0], [low, high], (low + high) / 2)
    # With no rule that asks for anything else, the comparison is with rest, at 0.
    alone = bounded.sum() == 1 or not (np.ptp(centres[bounded]) or above.any())
    anchors = np.r_[0, centres[bounded]] if alone else centres[bounded]
    width = 1 / np.median(np.maximum(below, above)[bounded])
    half_span = max(np.ptp(anchors) / 2, _LEAST_HALF_SPAN * width)
    scaled = (centres - (anchors.min() + anchors.max()) / 2) / half_span
    top = len(vocabulary) - 1
    levels = np.rint((scaled + 1) / 2 * top).clip(0, top).astype(int)
    name = subject(model, model.fis.axes[axis])
    conditions: list[Condition | None] = []
    for level, open_below, open_above in zip(levels, below == 0, above == 0, strict=True):
        term = vocabulary[level]
        term += " or lower" * bool(open_below and level > 0)
        term += " or higher" * bool(open_above and level < top)
        conditions.append(None if open_below and open_above else Condition(name, term))
    return conditions
