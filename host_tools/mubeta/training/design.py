"""What a recipe takes and gives. A recipe only chooses numbers for the edge's one feature stage."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mubeta.base.trials import Band, Floats, Trials


@dataclass(frozen=True, eq=False)
class Power:
    """One feature: the log of the band's energy in `weights @ samples`, summed over the rows."""

    name: str
    weights: Floats
    """Shaped (rows, channels), at any overall scale."""
    band: Band
    window_s: float
    lag_s: float = 0.0
    about: dict[str, Any] = field(default_factory=dict)
    """Plain JSON data for `explain`."""


@dataclass(frozen=True, eq=False)
class Mixture:
    """An axis for the rules to stand on: a weighted sum of the features."""

    name: str
    weights: Floats
    """One for each feature, at any overall scale."""
    recentre_s: float = 20.0
    """The time constant with which the edge follows its drift."""


@dataclass(frozen=True)
class Design:
    """A recipe's choice of features."""

    powers: tuple[Power, ...]
    axes: tuple[Mixture, ...] = ()
    """With these, each class gets one rule. Without, each feature is an axis for Chiu's rules."""
    notes: tuple[str, ...] = ()
    """What the user should know, in plain words."""
    about: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class RecipeOptions:
    seed: int = 0
    forward: Path | None = None
    """An MNE forward solution, for `furia`."""
    fir: bool = False
    """FIR bands in place of IIR, for `furia`."""
    population: Path | None = field(default=None, kw_only=True)
    """Other people's statistics, for `auto`, in place of the shipped ones."""
    few_cues: bool = field(default=False, kw_only=True)
    """Whether the whole calibration is short. Training sets it, so that its folds are alike."""


Recipe = Callable[[Trials, RecipeOptions], Design]
"""Each module in `recipes` has one, named `design`. It raises InputError if it finds nothing."""
