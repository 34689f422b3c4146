"""What training and editing noted in a model. The loader lets any JSON through, so check it."""

import json
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import check_range, from_table
from mubeta_edge.decoding.model import Axis, Feature, Model, Rule

T = TypeVar("T")


@dataclass(frozen=True)
class AboutFeature:
    pattern: tuple[float, ...] = ()
    """How strongly its source shows at each electrode."""
    region: tuple[tuple[float, float, float, float], ...] = ()
    """FuRIA's voxels: x, y and z in millimetres, and the membership in per cent."""
    p_value: float | None = None
    spread: float = 1.0
    """Within a class, in log2 units."""
    means: dict[str, float] = field(default_factory=dict)
    """Each class's, in log2 units from idle's."""

    def __post_init__(self) -> None:
        for value in (self.spread, *self.means.values()):
            check_range("spread and means", value, -64, 64)


@dataclass(frozen=True)
class HandMade:
    """Set on a hand-made rule, and on the axis made for each of its conditions."""

    hand_made: str = ""
    """The rule or the condition, in words."""


@dataclass(frozen=True)
class AboutModel:
    notes: tuple[str, ...] = ()
    edits: tuple[str, ...] = ()


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float
    chance: float | None = None


@dataclass(frozen=True)
class Timeline:
    times_s: tuple[float, ...] = ()
    evidence_percent: tuple[tuple[float, ...], ...] = ()
    """One row a command."""
    cues: tuple[tuple[float, float, str], ...] = ()
    commands: tuple[tuple[float, str], ...] = ()

    def __post_init__(self) -> None:
        if any(len(row) != len(self.times_s) for row in self.evidence_percent):
            raise InputError("evidence_percent and times_s differ in length")


@dataclass(frozen=True)
class Results:
    """The part of `evaluation.figures` that the report shows."""

    cues: int = 0
    idle_min: float = 0.0
    hit: Estimate | None = None
    wrong: Estimate | None = None
    false_per_min: Estimate | None = None
    latency_s: Estimate | None = None
    roc: tuple[tuple[float, float], ...] = ()
    timeline: Timeline = Timeline()


def of_feature(feature: Feature) -> AboutFeature:
    return checked(AboutFeature, feature.about, "the model's features.about")


def of_model(model: Model) -> AboutModel:
    return checked(AboutModel, model.about, "the model's about")


def hand_made(part: Axis | Rule) -> str:
    return checked(HandMade, part.about, "the model's fis.about").hand_made


def checked(kind: type[T], table: dict[str, Any], where: str) -> T:
    """Fill `kind` from the keys that it knows."""
    known = {own.name for own in fields(kind)}  # type: ignore[arg-type]
    # A table that was never saved may still hold tuples and NumPy's floats.
    plain = json.loads(json.dumps({key: table[key] for key in known & table.keys()}))
    return from_table(kind, plain, where)
