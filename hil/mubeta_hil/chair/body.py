"""The chair's body: it has inertia, wheels that do not quite match, and walls that stop it."""

import cmath
import math
from pathlib import Path

from mubeta_edge.chair.limits import STILL, Twist
from mubeta_edge.chair.messages import Place, Pose
from mubeta_edge.chair.navigation.floor import COMFORT_M, Floor

FLAT = Path(__file__).with_name("flat.toml")
START = Pose(4.9, 6.2, 0.0)
"""In the flat's living room, facing the kitchen."""

RESPONSE = Twist(1.5, 5.0)
"""The most that its speed and its rate of turn change in a second, braking included."""
VEER_RAD_M = 0.03
STEP_S = 0.05


class SimulatedChair:
    """Motors for a `Receiver`. Like real ones, they keep to their last order until the next."""

    def __init__(self, floor: Floor | None, pose: Pose = START) -> None:
        self.pose = pose
        self.order = self.twist = STILL
        self.goal: Place | None = None
        self.collisions = 0
        self.least_gap_m = math.inf
        self.stopped_s: float | None = None
        """When it was last told to stop."""
        self._floor = floor
        self._touching = False
        self._at_s: float | None = None

    def drive(self, twist: Twist, goal: Place | None) -> bool:
        if twist == STILL != self.order:
            self.stopped_s = self._at_s
        self.order, self.goal = twist, goal
        return True

    def advance(self, now_s: float) -> Pose:
        elapsed_s = 0 if self._at_s is None else now_s - self._at_s
        self._at_s = now_s
        steps = math.ceil(elapsed_s / STEP_S)
        for _ in range(steps):
            if self.order == self.twist == STILL:
                break
            self._move(elapsed_s / steps)
        return self.pose

    def _move(self, step_s: float) -> None:
        self.twist = speed_m_s, turn_rad_s = Twist(
            *(
                min(max(wish, now - most * step_s), now + most * step_s)
                for wish, now, most in zip(self.order, self.twist, RESPONSE, strict=True)
            )
        )
        heading_rad = self.pose.heading_rad + (turn_rad_s + VEER_RAD_M * speed_m_s) * step_s
        here = complex(*self.pose[:2])
        there = here + cmath.rect(speed_m_s * step_s, heading_rad)
        if self._floor:
            most_m = min(max(self.least_gap_m, 0.01), COMFORT_M)  # a wider gap is no news
            gap_m = float(self._floor.gap_m(there, heading_rad, most_m=most_m))
            self.least_gap_m = min(self.least_gap_m, gap_m)
            self.collisions += gap_m < 0 and not self._touching
            self._touching = gap_m < 0
            if self._touching:
                there = here
                if self._floor.gap_m(here, heading_rad) < 0:
                    heading_rad, turn_rad_s = self.pose.heading_rad, 0.0
                self.twist = Twist(0.0, turn_rad_s)
        self.pose = Pose(there.real, there.imag, math.remainder(heading_rad, math.tau))
