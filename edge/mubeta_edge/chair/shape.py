"""A chair's outline, seen from above."""

import math
from typing import NamedTuple


class Shape(NamedTuple):
    """A rectangle or a circle, measured from the point that the chair turns on."""

    front_m: float = 0.0
    back_m: float = 0.0
    side_m: float = 0.0
    radius_m: float = 0.0
    """Added all round."""

    @property
    def half_width_m(self) -> float:
        return self.side_m + self.radius_m

    @property
    def reach_m(self) -> float:
        """The radius that it sweeps when it turns on the spot."""
        return math.hypot(max(self.front_m, self.back_m), self.side_m) + self.radius_m
