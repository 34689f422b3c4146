"""Assisted navigation: steering to a point, or leaving the steering to the chair."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from mubeta_edge.chair.limits import STILL, Limits, Twist
from mubeta_edge.chair.messages import Place, Pose
from mubeta_edge.chair.navigation.activity import BY_THE_WEARER, Activity
from mubeta_edge.chair.navigation.destinations import Destinations
from mubeta_edge.chair.navigation.floor import TOUCH_M
from mubeta_edge.chair.navigation.plan import XY
from mubeta_edge.chair.navigation.points import NEAR_M, bearing_rad
from mubeta_edge.choosing.menu import choice
from mubeta_edge.decoding.decision import Decision

CORNER_M = 0.015
LOOK_AHEAD_M = 0.5
AIMED_RAD = 0.03
"""At a corner, the chair turns on the spot until it is this near its new course."""
FACING_RAD = 0.25
"""Further off course than this, it does not go forward."""
TURN_GAIN_HZ = 2.5
SLOWING_HZ = 1.2
CRAWL_M_S = 0.06
ASTRAY_M = 0.3
STUCK_S = 4.0
STUCK_MOVE = 0.03
"""Less movement than this, in metres and radians, is none."""
HANDOVER_S = 300.0
STILL_STOPPING_S = 3.0
"""A command this soon after a pause was begun as a stop, so it cannot mean "continue"."""
PAUSE_S = 30.0
FACED_RAD = 0.3
"""A chair that finds its own way has arrived when it is this near its point's heading."""


class Controls(NamedTuple):
    stops: tuple[str, ...]
    """The commands that stop a trip."""
    resumes: str | None
    """The one that continues a paused trip. With none, a pause ends it."""


class _Journey(Activity):
    """Any command ends it: a stop that the decoder takes for another command still stops."""

    moves = True

    def __init__(self, goal: Place, controls: Controls) -> None:
        self.goal = goal
        self.path: list[XY] = []
        self._controls = controls
        self._paused_s = -math.inf

    def press(self, command: str, now_s: float) -> None:
        if command == self._resumer(now_s):
            self.moves = True
        elif command in self._controls.stops:
            self.end(BY_THE_WEARER)

    def pause(self, why: str, now_s: float) -> None:
        self.moves, self._paused_s = False, now_s
        if not self._controls.resumes:
            self.end(why)

    def steer(self, decision: Decision, pose: Pose | None, limits: Limits, now_s: float) -> Twist:
        if self.moves:
            return self._follow(pose, limits, now_s)
        return self.end("the trip was not continued") if now_s - self._paused_s > PAUSE_S else STILL

    def view(self, now_s: float) -> dict[str, Any]:
        resumer = self._resumer(now_s)
        choices = {c: choice("Continue" if c == resumer else "Stop") for c in self._controls.stops}
        return {"mode": "trip", "choices": choices, "goal": self.goal.name, "route": self.path}

    def _follow(self, pose: Pose | None, limits: Limits, now_s: float) -> Twist:
        raise NotImplementedError

    def _resumer(self, now_s: float) -> str | None:
        waiting = not self.moves and now_s - self._paused_s >= STILL_STOPPING_S
        return self._controls.resumes if waiting else None


class Trip(_Journey):
    """Plans a path and follows it."""

    def __init__(self, destinations: Destinations, goal: Place, controls: Controls) -> None:
        super().__init__(goal, controls)
        self._destinations = destinations
        self._planning: Iterator[None] | None = None
        self._moved: tuple[Pose, float] | None = None
        self._leg, self._aimed = 1, False
        self._long_way: float | None = None
        """The sign of the turn under way, if it goes the long way round, and else 0."""

    def pause(self, why: str, now_s: float) -> None:
        super().pause(why, now_s)
        self._moved = None

    def _follow(self, pose: Pose | None, limits: Limits, now_s: float) -> Twist:
        if pose is None:
            return self.end("the chair does not know where it is")
        if not self.path:
            self._planning = self._planning or self._plan(pose)
            next(self._planning, None)
            return STILL
        if self._moved is None or math.dist(pose, self._moved[0]) > STUCK_MOVE:
            self._moved = pose, now_s
        elif now_s - self._moved[1] > STUCK_S:
            return self.end("the chair is stuck, or its position is")
        while self._leg < len(self.path):
            start, end = (complex(*at) for at in self.path[self._leg - 1 : self._leg + 1])
            direction = (end - start) / (abs(end - start) or 1)
            # Seen along the leg: the real part is still to go, the imaginary part is off course.
            left = (end - complex(*pose[:2])) * direction.conjugate()
            if abs(left.imag) > ASTRAY_M or not -ASTRAY_M < left.real < abs(end - start) + ASTRAY_M:
                return self.end("the chair left its path")
            if left.real > CORNER_M:
                aim = end + direction * (LOOK_AHEAD_M - left.real)
                error_rad = bearing_rad(pose, (aim.real, aim.imag))
                self._aimed = self._aimed or abs(error_rad) < AIMED_RAD
                if not self._aimed:
                    return self._turn(pose, error_rad)
                speed_m_s = min(limits.speed_m_s, CRAWL_M_S + SLOWING_HZ * left.real)
                speed_m_s *= max(1 - abs(error_rad) / FACING_RAD, 0)
                return Twist(speed_m_s, TURN_GAIN_HZ * error_rad)
            self._leg, self._aimed, self._long_way = self._leg + 1, False, None
        if abs(error_rad := _heading_error_rad(pose, self.goal)) >= AIMED_RAD:
            twist = self._turn(pose, error_rad)
            if self._destinations.floor.safe(pose, twist) != STILL:
                return twist
        return self.end(f"arrived at {self.goal.name}")

    def _turn(self, pose: Pose, error_rad: float) -> Twist:
        """Turn on the spot, the long way round if only that is clear."""
        if self._long_way is None:
            long_rad = error_rad - math.copysign(math.tau, error_rad)
            short_m, long_m = (
                self._destinations.floor.turn_gap_m(pose, turn) for turn in (error_rad, long_rad)
            )
            self._long_way = math.copysign(1, long_rad) if short_m < min(long_m, TOUCH_M) else 0
        if self._long_way * error_rad < 0 and abs(error_rad) > FACING_RAD:
            error_rad += self._long_way * math.tau
        return Twist(0.0, TURN_GAIN_HZ * error_rad)

    def _plan(self, pose: Pose) -> Iterator[None]:
        self.path = (yield from self._destinations.search(pose, self.goal)) or []
        if not self.path:
            self.end(f"there is no clear way to {self.goal.name}")


class Handover(_Journey):
    """A trip on which the chair finds its own way. It needs leases all the same."""

    def __init__(self, goal: Place, controls: Controls, now_s: float) -> None:
        super().__init__(goal, controls)
        self._since_s = now_s

    def _follow(self, pose: Pose | None, limits: Limits, now_s: float) -> Twist:
        near = pose and math.dist(pose[:2], self.goal.at) < NEAR_M / 2
        if pose and near and abs(_heading_error_rad(pose, self.goal)) < FACED_RAD:
            return self.end(f"arrived at {self.goal.name}")
        if now_s - self._since_s > HANDOVER_S:
            return self.end(f"the trip to {self.goal.name} took too long")
        return STILL


def _heading_error_rad(pose: Pose, goal: Place) -> float:
    wanted_rad = pose.heading_rad if goal.heading_rad is None else goal.heading_rad
    return math.remainder(wanted_rad - pose.heading_rad, math.tau)
