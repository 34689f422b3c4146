"""The [drive] table."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import check_range
from mubeta_edge.chair.limits import Limits
from mubeta_edge.chair.shape import Shape


@dataclass(frozen=True, kw_only=True)
class DriveSettings(Limits):
    """The [drive] table. The edge and the receiver both read it."""

    key: Path
    """The secret from `mubeta keygen --chair`."""
    plan: Path | None = None
    radius_m: float = 0.35
    """Only for a chair with no width and length."""
    width_m: float | None = None
    length_m: float | None = None
    pivot_m: float | None = None
    """From the chair's rear to the point that it turns on. Half its length, unless given."""
    mode: Literal["both", "assisted", "free"] = "both"
    arm_from_menu: bool = False
    grace_s: float = 0.0
    """A fault shorter than this stops the chair, but leaves it armed."""

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("radius_m", self.radius_m, 0.1, 1.5)
        check_range("grace_s", self.grace_s, 0, 10)
        if (self.width_m, self.length_m, self.pivot_m) != (None, None, None):
            if self.width_m is None or self.length_m is None:
                raise InputError("width_m and length_m are both needed; measure the chair")
            check_range("width_m", self.width_m, 0.2, 1.5)
            check_range("length_m", self.length_m, 0.2, 2.5)
            check_range("pivot_m", self.pivot_m or 0, 0, self.length_m)
        if self.mode == "assisted" and self.plan is None:
            raise InputError('mode "assisted" needs a floor plan; name one in drive.plan')

    @property
    def shape(self) -> Shape:
        if self.width_m is None or self.length_m is None:
            return Shape(radius_m=self.radius_m)
        back_m = self.length_m / 2 if self.pivot_m is None else self.pivot_m
        return Shape(self.length_m - back_m, back_m, self.width_m / 2)
