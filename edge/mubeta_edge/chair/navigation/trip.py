"""Assisted navigation: steering to a point, or leaving the steering to the chair."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from mubeta_edge.chair.limits import STILL, Limits, Twist
from mubeta_edge.chair.messages import Place, Pose
from mubeta_edge.chair.navigation.floor import Floor
from mubeta_edge.chair.navigation.paths import find_path
from mubeta_edge.chair.navigation.plan import XY
from mubeta_edge.chair.navigation.points import NEAR_M, bearing_rad
from mubeta_edge.choosing.menu import choice
from mubeta_edge.decoding.decision import Decision

CORNER_M = 0.03
LOOK_AHEAD_M = 0.3
FACING_RAD = 0.25
"""Further off course than this, the chair turns on the spot."""
TURN_GAIN_HZ = 2.5
SLOWING_HZ = 1.2
CRAWL_M_S = 0.06
ASTRAY_M = 0.3
STUCK_S = 4.0
STUCK_MOVE = 0.03
"""Less movement than this, in metres and radians, is none."""
HANDOVER_S = 300.0


class _Journey:
    """Any command ends it: a stop that the decoder takes for another command still stops."""

    def __init__(self, goal: Place, commands: Sequence[str]) -> None:
        self.goal = goal
        self.path: list[XY] = []
        self.outcome: str | None = None
        """Set when it is over."""
        self._commands = commands

    def press(self, command: str, now_s: float) -> None:
        self._end("stopped by the wearer")

    def view(self, now_s: float) -> dict[str, Any]:
        choices = {command: choice("Stop") for command in self._commands}
        return {"mode": "trip", "choices": choices, "goal": self.goal.name, "route": self.path}

    def _end(self, outcome: str) -> Twist:
        self.outcome = self.outcome or outcome
        return STILL


class Trip(_Journey):
    """Plans a path and follows it."""

    def __init__(self, floor: Floor, goal: Place, commands: Sequence[str]) -> None:
        super().__init__(goal, commands)
        self._floor = floor
        self._planning: Iterator[None] | None = None
        self._leg = 1

    def steer(self, decision: Decision, pose: Pose | None, limits: Limits, now_s: float) -> Twist:
        if pose is None:
            return self._end("the chair does not know where it is")
        if not self.path:
            self._planning = self._planning or self._plan(pose)
            next(self._planning, None)
            self._moved = pose, now_s
            return STILL
        if math.dist(pose, self._moved[0]) > STUCK_MOVE:
            self._moved = pose, now_s
        elif now_s - self._moved[1] > STUCK_S:
            return self._end("the chair is stuck, or its position is")
        while True:
            start, end = (complex(*at) for at in self.path[self._leg - 1 : self._leg + 1])
            direction = (end - start) / (abs(end - start) or 1)
            # Seen along the leg: the real part is still to go, the imaginary part is off course.
            left = (end - complex(*pose[:2])) * direction.conjugate()
            if abs(left.imag) > ASTRAY_M or not -ASTRAY_M < left.real < abs(end - start) + ASTRAY_M:
                return self._end("the chair left its path")
            if left.real > CORNER_M:
                break
            if self._leg == len(self.path) - 1:
                return self._end(f"arrived at {self.goal.name}")
            self._leg += 1
        aim = end + direction * (LOOK_AHEAD_M - left.real)
        error_rad = bearing_rad(pose, (aim.real, aim.imag))
        speed_m_s = min(limits.speed_m_s, CRAWL_M_S + SLOWING_HZ * left.real)
        speed_m_s *= max(1 - abs(error_rad) / FACING_RAD, 0)
        return Twist(speed_m_s, TURN_GAIN_HZ * error_rad)

    def _plan(self, pose: Pose) -> Iterator[None]:
        self.path = (yield from find_path(self._floor, pose[:2], self.goal[1:])) or []
        if not self.path:
            self._end(f"there is no clear way to {self.goal.name}")


class Handover(_Journey):
    """A trip on which the chair finds its own way. It needs leases all the same."""

    def __init__(self, goal: Place, commands: Sequence[str], now_s: float) -> None:
        super().__init__(goal, commands)
        self._since_s = now_s

    def steer(self, decision: Decision, pose: Pose | None, limits: Limits, now_s: float) -> Twist:
        if pose and math.dist(pose[:2], self.goal[1:]) < NEAR_M / 2:
            return self._end(f"arrived at {self.goal.name}")
        if now_s - self._since_s > HANDOVER_S:
            return self._end(f"the trip to {self.goal.name} took too long")
        return STILL
