"""A simulated wearer who wants to be in another room, and whose commands are not all heard right.

It works on commands, not on EEG: its accuracy and its delays are given, never measured.
"""

import cmath
import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from mubeta_edge.chair.limits import STILL, Twist
from mubeta_edge.chair.messages import Place, Pose
from mubeta_edge.chair.navigation.destinations import Destinations
from mubeta_edge.chair.navigation.free import FORWARD, LEFT, LONGEST_HOLD_S, RIGHT
from mubeta_edge.chair.navigation.plan import XY
from mubeta_edge.chair.navigation.points import NEAR_M, bearing_rad
from mubeta_edge.chair.offers import FREE
from mubeta_hil.chair.bench import STEP_S, Bench
from mubeta_hil.chair.body import SimulatedChair

GIVE_UP_S = 900.0
AIMED_RAD = 0.15
OFF_COURSE_RAD = 0.4
PASSED_M = 0.3


@dataclass(frozen=True)
class Skill:
    accuracy: float = 0.8
    """The share of attempts that give the command meant. The rest give another."""
    false_per_min: float = 1.0
    onset_s: tuple[float, float] = (2.0, 4.0)
    """From wanting a command to its firing, drawn evenly from this range."""
    release_s: tuple[float, float] = (0.4, 1.0)
    """From letting go of a command to its no longer being held."""


class Result(NamedTuple):
    arrived: bool
    seconds: float
    commands: int
    """All that fired, wrong and false ones too."""
    collisions: int
    least_gap_m: float


def command_towards(view: dict[str, Any], goal: str) -> str | None:
    """Return the command that a wearer bound for `goal` gives on seeing this `menu` message."""
    choices = view["choices"]
    if view["mode"] == "trip":
        wanted = "Continue" if view["goal"] == goal else "Stop"
        return next((c for c in reversed(choices) if choices[c]["label"] == wanted), None)
    for command, choice in choices.items():
        if goal in choice["points"] or goal in choice["leads_to"]:
            return command
    for command, choice in choices.items():
        if choice["label"] in ("Undo", "No", "Back"):
            return command
    return None  # the time-out undoes it


def travel(
    bench: Bench,
    places: Destinations,
    goal: Place,
    commands: Sequence[str],
    skill: Skill,
    seed: int,
) -> Result:
    """Go to `goal` on an armed bench. Arriving is standing still within NEAR_M of it."""
    chair, start_s = bench.side.chair, bench.now_s
    decoder = _Decoder(commands, skill, random.Random(seed))
    steering = _Steering(chair, places, goal, sum(skill.release_s) / 2)
    arrived, freely = False, bench.status["gate"]["mode"] == "free"
    while not arrived and bench.now_s - start_s < GIVE_UP_S and bench.status["gate"]["armed"]:
        view = bench.menu
        if view["mode"] == "free":
            move = steering.move()
            want = next(
                (c for c, choice in view["choices"].items() if choice["label"] == move), None
            )
        else:
            want = command_towards(view, FREE.name if freely else goal.name)
        bench.step(*decoder.step(want, view["mode"] == "free", bench.now_s))
        arrived = chair.twist == STILL and math.dist(chair.pose[:2], goal.at) <= NEAR_M
    return Result(
        arrived, bench.now_s - start_s, decoder.fired, chair.collisions, chair.least_gap_m
    )


class _Decoder:
    """Turns what the wearer wants into what fires and what is held."""

    def __init__(self, commands: Sequence[str], skill: Skill, chance: random.Random) -> None:
        self.fired = 0
        self._commands, self._skill, self._chance = commands, skill, chance
        self._trying: str | None = None
        self._held: str | None = None
        self._fires_s = self._drops_s = math.inf

    def step(self, want: str | None, holding: bool, now_s: float) -> tuple[str | None, str | None]:
        skill, chance = self._skill, self._chance
        if self._held:
            tired = now_s - self._fires_s > LONGEST_HOLD_S
            if (want != self._held or tired) and self._drops_s == math.inf:
                self._drops_s = now_s + chance.uniform(*skill.release_s)
            if now_s >= self._drops_s:
                self._held = None
            return None, self._held
        if want != self._trying:
            self._trying, self._fires_s = want, now_s + chance.uniform(*skill.onset_s)
        meant = False
        if want and now_s >= self._fires_s:
            meant = chance.random() < skill.accuracy
            self._held = want if meant else chance.choice([c for c in self._commands if c != want])
        elif chance.random() < skill.false_per_min * STEP_S / 60:
            self._held = chance.choice(self._commands)
        if self._held:
            self.fired += 1
            self._trying = None
            # Even a command that is wanted again must be let go first, unless it drives.
            keeps = meant and holding
            self._drops_s = math.inf if keeps else now_s + chance.uniform(*skill.release_s)
        return self._held, self._held


class _Steering:
    """Driving freely along the planner's own path, and letting go early to allow for the delay."""

    def __init__(
        self, chair: SimulatedChair, places: Destinations, goal: Place, delay_s: float
    ) -> None:
        self._chair, self._places, self._goal, self._delay_s = chair, places, goal, delay_s
        self._path: list[XY] = []
        self._planned_at: XY = math.inf, math.inf

    def move(self) -> str | None:
        pose, twist = self._chair.pose, self._chair.twist
        if twist == STILL and math.dist(pose[:2], self._planned_at) > 0.01:
            self._replan(pose)
        ahead_m = twist.linear_m_s * self._delay_s
        error_rad = bearing_rad(pose, self._path[0]) - twist.angular_rad_s * self._delay_s
        if twist.linear_m_s:
            on_course = abs(error_rad) < OFF_COURSE_RAD
            return FORWARD if on_course and math.dist(pose[:2], self._path[0]) > ahead_m else None
        if twist.angular_rad_s:
            turning = LEFT if twist.angular_rad_s > 0 else RIGHT
            return turning if error_rad * twist.angular_rad_s > 0 else None
        blocked = self._places.floor.safe(pose, Twist(0.1, 0)).linear_m_s < 0.05
        if abs(error_rad) < AIMED_RAD and not blocked:
            return FORWARD
        return LEFT if error_rad > 0 else RIGHT

    def _replan(self, pose: Pose) -> None:
        """Aim at the furthest corner that is in plain reach."""
        here, corners = (
            pose[:2],
            (path_from(self._places, pose, self._goal) or [self._goal.at] * 2)[1:],
        )
        least_m = min(self._gap_m(here, here), 0.05)
        while len(corners) > 1 and (
            math.dist(here, corners[0]) < PASSED_M or self._gap_m(here, corners[1]) >= least_m
        ):
            del corners[0]
        self._path, self._planned_at = corners, here

    def _gap_m(self, start: XY, end: XY) -> float:
        length_m, heading_rad = cmath.polar(complex(*end) - complex(*start))
        return float(self._places.floor.gap_m(complex(*start), heading_rad, length_m))


def path_from(places: Destinations, pose: Pose, goal: Place) -> list[XY] | None:
    """Run the planner to its end."""
    search = places.search(pose, goal)
    while True:
        try:
            next(search)
        except StopIteration as done:
            return done.value
