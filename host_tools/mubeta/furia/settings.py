"""What can be chosen about a FuRIA fit."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import check_range

Fuzzy = Literal["none", "space", "frequency", "both"]


@dataclass(frozen=True)
class Settings:
    """`mubeta.FuRIA` describes each of these."""

    frequencies: tuple[float, float]
    voxel_mm: float
    alpha: tuple[float, ...] = (0.01, 0.05, 0.1, 0.25)
    radius: tuple[float, ...] = (2.0, 1.75, 1.5, 1.25, 1.0, 0.75)
    fuzzy: Fuzzy = "space"
    fir: bool = False
    regularisation: float = 0.001
    permutations: int = 1000
    forward: Path | None = None
    seed: int | None = 0

    def __post_init__(self) -> None:
        if len(self.frequencies) != 2 or not 2 <= self.frequencies[0] <= self.frequencies[1]:
            raise InputError("frequencies must be (lowest, highest) in hertz, from 2 upwards")
        if self.fuzzy not in get_args(Fuzzy):
            raise InputError(f"fuzzy must be one of {', '.join(get_args(Fuzzy))}")
        if not (self.alpha and self.radius):
            raise InputError("alpha and radius each need at least one value")
        check_range("voxel_mm", self.voxel_mm, 4, 25)
        check_range("regularisation", self.regularisation, 0, 100)
        check_range("permutations", self.permutations, 20, 10_000)
        for alpha in self.alpha:
            check_range("alpha", alpha, 0.0001, 1)
        for radius in self.radius:
            check_range("radius", radius, 0.25, 10)
