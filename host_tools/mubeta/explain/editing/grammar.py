"""The language of hand-made rules: `if C3 mu > C4 mu and Cz beta is low then left`."""

import re
from dataclasses import dataclass

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import locate
from mubeta_edge.decoding.model import Model

BANDS_HZ = {"mu": (8, 13), "alpha": (8, 13), "beta": (13, 30)}
_LOWEST_HZ, _HIGHEST_HZ = 7, 40
_LONGEST = 500
_EXAMPLE = '"if C3 mu > C4 mu then left"'
_RULE = re.compile(r"(?:if )?(.+?),? ?(?:\bthen |-> ?|=> ?)(.+?)\.?", re.IGNORECASE)
_COMPARISON = re.compile(r"(.+?) ?(>|<| is above | is below ) ?(.+)", re.IGNORECASE)
_LEVEL = re.compile(r"(.+) is (high|low)", re.IGNORECASE)
_POWER = re.compile(
    rf"(.+?) ({'|'.join(BANDS_HZ)}|([0-9]+(?:\.[0-9]+)?) ?[-–] ?([0-9]+(?:\.[0-9]+)?) ?hz)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Operand:
    """One of the model's features, or else an electrode's power in a band."""

    name: str
    channel: str = ""
    band_hz: tuple[float, float] = (0, 0)


@dataclass(frozen=True)
class Clause:
    """`more` exceeds `less`. A missing side stands for the other's level at rest."""

    more: Operand | None
    less: Operand | None

    @property
    def signed(self) -> list[tuple[Operand, int]]:
        return [(side, sign) for side, sign in ((self.more, 1), (self.less, -1)) if side]

    def __str__(self) -> str:
        names = [side.name for side, _ in self.signed]
        if len(names) == 2:
            return " is above ".join(names)
        return f"{names[0]} is {'high' if self.more else 'low'}"


@dataclass(frozen=True)
class HandRule:
    clauses: tuple[Clause, ...]
    then: str

    def __str__(self) -> str:
        return f"if {' and '.join(map(str, self.clauses))} then {self.then}"


def parse_rule(text: str, model: Model) -> HandRule:
    if len(text) > _LONGEST:
        raise InputError(f"a rule has at most {_LONGEST} characters")
    match = _RULE.fullmatch(" ".join(text.split()))
    if match is None:
        raise InputError(f"the rule {text!r} does not end in a class; write it as {_EXAMPLE}")
    classes = {name.casefold(): name for name in model.classes}
    if match[2].casefold() not in classes:
        raise InputError(f"the model has no class {match[2]!r}; it has {', '.join(model.classes)}")
    # FuRIA's name for a wide region ends in "and well beyond".
    parts = re.split(r" and (?!well beyond)", match[1], flags=re.IGNORECASE)
    clauses = dict.fromkeys(_clause(part, model) for part in parts)
    return HandRule(tuple(clauses), classes[match[2].casefold()])


def find_feature(text: str, model: Model) -> int | None:
    """Return the position of the feature with this name, or this number in `explain`."""
    names = [feature.name.casefold() for feature in model.front.features]
    wanted = " ".join(text.split()).casefold()
    if number := re.fullmatch(r"(?:feature )?([0-9]{1,9})", wanted):
        if not 1 <= int(number[1]) <= len(names):
            raise InputError(f"there is no feature {number[1]}; the model has 1 to {len(names)}")
        return int(number[1]) - 1
    return names.index(wanted) if wanted in names else None


def _clause(text: str, model: Model) -> Clause:
    if level := _LEVEL.fullmatch(text):
        operand = _operand(level[1], model)
        return Clause(operand, None) if level[2].lower() == "high" else Clause(None, operand)
    if comparison := _COMPARISON.fullmatch(text):
        first, second = _operand(comparison[1], model), _operand(comparison[3], model)
        if first == second:
            raise InputError(f"{text!r} compares a feature with itself")
        above = comparison[2].lower() in (">", " is above ")
        return Clause(first, second) if above else Clause(second, first)
    raise InputError(
        f"cannot read the condition {text!r}; write A > B, A < B, A is high or A is low, "
        f"as in {_EXAMPLE}"
    )


def _operand(text: str, model: Model) -> Operand:
    # A bare number would read as a level, and a rule has none.
    if not text.isdigit() and (found := find_feature(text, model)) is not None:
        return Operand(model.front.features[found].name)
    match = _POWER.fullmatch(text)
    if match is None:
        raise InputError(
            f"cannot read {text!r}; name an electrode and a band (C3 mu, Cz beta, Cz 16-24 Hz), "
            "or a feature that `mubeta explain` lists (feature 2)"
        )
    channel = model.channels[locate([match[1]], model.channels, "the model")[0]]
    if match[3] is None:
        band = match[2].lower()
        return Operand(f"{channel} {band}", channel, BANDS_HZ[band])
    low_hz, high_hz = float(match[3]), float(match[4])
    if not _LOWEST_HZ <= low_hz <= high_hz - 2 <= _HIGHEST_HZ - 2:
        raise InputError(
            f"the band in {text!r} must be at least 2 Hz wide and lie from {_LOWEST_HZ} to "
            f"{_HIGHEST_HZ} Hz: the eyes dominate below that, and muscles above"
        )
    return Operand(f"{channel} {low_hz:g}-{high_hz:g} Hz", channel, (low_hz, high_hz))
