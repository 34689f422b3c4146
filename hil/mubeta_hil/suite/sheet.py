"""What one check measured, with its limits."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Figure:
    """One number under the label "", or one for each label. What is not a number is wrong."""

    name: str
    values: dict[str, float]
    unit: str
    low: float | None
    high: float | None

    @property
    def wrong(self) -> list[str]:
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        return [label for label, value in self.values.items() if not low <= value <= high]

    @property
    def measured(self) -> str:
        ends = np.min([*self.values.values()]), np.max([*self.values.values()])
        return self._with_unit(" to ".join(dict.fromkeys(map(_shown, ends))))

    @property
    def allowed(self) -> str:
        low, high = (None if limit is None else _shown(limit) for limit in (self.low, self.high))
        if low and high:
            return self._with_unit(low if low == high else f"{low} to {high}")
        return self._with_unit(f"at least {low}" if low else f"at most {high}")

    def complaint(self) -> str:
        found = (self._with_unit(f"{label} {_shown(self.values[label])}") for label in self.wrong)
        return f"{self.name}: {', '.join(found)} (allowed: {self.allowed})"

    def _with_unit(self, text: str) -> str:
        return f"{text} {self.unit}".strip()


@dataclass(frozen=True)
class Plot:
    x_label: str
    y_label: str
    lines: Mapping[str, tuple[ArrayLike, ArrayLike]]
    expected: tuple[ArrayLike, ArrayLike] | None = None
    marks: Sequence[tuple[float, str]] = ()


@dataclass
class Sheet:
    """A check fills it in and is judged at its end, so that a failure has its plots too."""

    figures: list[Figure] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def figure(
        self,
        name: str,
        values: ArrayLike,
        unit: str = "",
        *,
        low: float | None = None,
        high: float | None = None,
        labels: Sequence[str] | np.ndarray = ("",),
    ) -> None:
        numbers = np.atleast_1d(np.asarray(values, float)).tolist()
        labelled = dict(zip(map(str, labels), numbers, strict=True))
        self.figures.append(Figure(name, labelled, unit, low, high))

    def complaints(self) -> list[str]:
        if not self.figures:
            return ["the check measured nothing"]
        wrong = [figure.complaint() for figure in self.figures if figure.wrong]
        return wrong and wrong + self.notes


def _shown(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 1000 else f"{round(value, 4) + 0:.4g}"
