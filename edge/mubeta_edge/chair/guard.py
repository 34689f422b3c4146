"""Keeping the chair off what is on its floor plan, for as long as its position can be believed."""

import cmath
import math

from mubeta_edge.chair.limits import STILL, Limits, Twist
from mubeta_edge.chair.messages import Tick
from mubeta_edge.chair.navigation.floor import Floor

MOVED_M = 0.02
"""A position that changes by less has not changed."""
BLIND_M = 0.1
"""The chair is ordered no further than this without its position changing."""
POSE_GAP_S = 0.2
"""At speed, it is ordered on for this long, since positions come only so often."""
ARM_M = 0.5
"""A turn counts as the way that a point this far from the pivot goes."""

LOST = "the chair does not know where it is"
FROZEN = "the chair is stuck, or its position is"
OFF_THE_FLOOR = "the chair's position is not on the floor of its plan"


class _Odometer:
    """Compares one part of the pose with the orders that should have changed it."""

    def __init__(self) -> None:
        self.blind_m = 0.0
        """How far the chair may be from where it seems to be."""
        self._seen, self._ordered_m = complex(math.inf), 0.0

    def lags(self, seen: complex, speed_m_s: float, step_s: float) -> bool:
        self._ordered_m += speed_m_s * step_s
        if abs(seen - self._seen) > MOVED_M:
            self._seen, self._ordered_m, self.blind_m = seen, 0.0, 0.0
        most_m = max(BLIND_M, abs(speed_m_s) * POSE_GAP_S)
        if abs(self._ordered_m) < most_m:
            return False
        # Twice, for what it goes while it is being stopped.
        self._ordered_m, self.blind_m = 0.0, self.blind_m + 2 * abs(self._ordered_m)
        return True


class Guard:
    def __init__(self, floor: Floor) -> None:
        self.needs_pose = False
        """A chair that has had a position, or is meant to have one, never moves without."""
        self._floor = floor
        self._tick_ms = 0
        self.forgive()

    def forgive(self) -> None:
        """Believe the position afresh."""
        self._travel, self._turn = _Odometer(), _Odometer()

    def doubt(self, tick: Tick) -> str | None:
        """Follow the newest tick, and return why the chair must not move, if it must not."""
        step_s = min(max(tick.tick_ms - self._tick_ms, 0) / 1000, POSE_GAP_S)
        self._tick_ms, pose = tick.tick_ms, tick.pose
        if pose is None:
            self.needs_pose |= tick.locates
            return LOST if self.needs_pose else None
        self.needs_pose, at = True, complex(*pose[:2])
        speed_m_s, turn_rad_s = tick.twist
        # Holding a straight course takes some turning, which changes no heading.
        turning_m_s = 0.0 if speed_m_s else ARM_M * turn_rad_s
        lags = self._travel.lags(at, speed_m_s, step_s)
        lags |= self._turn.lags(cmath.rect(ARM_M, pose.heading_rad), turning_m_s, step_s)
        # A chair that was only stuck may try again, while even a frozen position leaves room to.
        blind_m = self._travel.blind_m + self._turn.blind_m
        needed_m = self._floor.shape.reach_m + blind_m + 2 * BLIND_M
        if lags or (blind_m and self._floor.room_m(at) < needed_m):
            return FROZEN
        return None if self._floor.holds(pose[:2]) else OFF_THE_FLOOR

    def limit(self, wish: Twist, tick: Tick, limits: Limits) -> Twist:
        if tick.pose is None:
            return wish
        if not tick.switched:
            return self._floor.safe(tick.pose, wish)
        # Switches know no speeds: the chair goes only where it may go at its fastest.
        tops = zip((limits.speed_m_s, limits.turn_rad_s), wish, strict=True)
        fastest = Twist(*(math.copysign(top, part) if part else 0.0 for top, part in tops))
        return wish if self._floor.safe(tick.pose, fastest) == fastest else STILL
