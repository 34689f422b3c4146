"""A floor plan with the navigation points that one chair can reach, and leave again."""

import math
from collections.abc import Generator
from functools import lru_cache
from pathlib import Path
from typing import Any

from mubeta_edge.base.errors import InputError
from mubeta_edge.chair.messages import Place, Pose, as_json
from mubeta_edge.chair.navigation.floor import MARGIN_M, Floor
from mubeta_edge.chair.navigation.paths import find_path
from mubeta_edge.chair.navigation.plan import MAX_POINTS, XY, Plan, load_plan, polygon
from mubeta_edge.chair.navigation.points import left_to_right, named_points, unnamed_spots
from mubeta_edge.chair.navigation.roadmap import Roadmap, State
from mubeta_edge.chair.shape import Shape

JITTER = 0.1
"""A change of pose smaller than this, in metres and radians, does not reorder the menu."""


class Destinations:
    """`problem` names the rooms and points that are left out."""

    def __init__(self, path: Path, shape: Shape) -> None:
        self._roadmap, self._ends, missed = _survey(load_plan(path), shape)
        self.floor = self._roadmap.floor
        self.points = {point.name: point for point in self._ends}
        self._seen_from: Pose | None = None
        needs = (
            f"it needs a clear width of {2 * (shape.half_width_m + MARGIN_M):.2f} m, and a circle "
            f"{2 * (shape.reach_m + MARGIN_M):.2f} m across to turn round; check the plan, and "
            "the chair's size in [drive]"
        )
        if not self.points:
            raise InputError(f"{path}: the plan has no room for the chair: {needs}")
        names = ", ".join(map(repr, missed))
        self.problem = names and f"{path}: the chair cannot go to {names} and back: {needs}"

    def goals(self, pose: Pose | None) -> list[Place]:
        """Return where the chair could go, from the wearer's left to their right."""
        if not (pose and self._seen_from and math.dist(pose, self._seen_from) < JITTER):
            self._seen_from = pose
        return left_to_right(self.points.values(), self._seen_from)

    def search(self, pose: Pose, goal: Place) -> Generator[None, None, list[XY] | None]:
        return find_path(self._roadmap, pose, self._ends[goal])

    def describe(self) -> dict[str, Any]:
        """Describe the plan for the `plan` topic. Every area is a polygon."""
        plan, shape = self.floor.plan, self.floor.shape
        sizes_m = 2 * shape.side_m, round(shape.front_m + shape.back_m, 6), shape.back_m
        box = dict(zip(("width_m", "length_m", "pivot_m"), sizes_m, strict=True))
        return {
            "outline": polygon(plan.outline),
            "walls": plan.walls,
            "obstacles": [
                vars(area) | {"corners": polygon(area.corners)} for area in plan.obstacles
            ],
            "rooms": [vars(area) | {"corners": polygon(area.corners)} for area in plan.rooms],
            "points": [as_json(point) for point in self.points.values()],
            "radius_m": round(shape.reach_m, 3),
            "shape": box if shape.side_m else None,
        }


@lru_cache(maxsize=4)
def _survey(plan: Plan, shape: Shape) -> tuple[Roadmap, dict[Place, set[State]], list[str]]:
    """Return the roadmap, the ways to arrive at each point, and the named points with none.

    Of the parts of the floor that the chair can go round, the one with the most names counts.
    """
    floor = Floor(plan, shape)
    named = named_points(floor)
    spots = unnamed_spots(floor, named)
    roadmap = Roadmap(floor, [complex(*at) for at in (*(point.at for point in named), *spots)])
    waypoints = roadmap.waypoints[: len(named) + len(spots)]
    circuit = max(
        roadmap.circuits(waypoints),
        key=lambda states: len({spot for spot, _ in states}.intersection(waypoints[: len(named)])),
        default=set(),
    )
    arrivals = [{state for state in circuit if state[0] is waypoint} for waypoint in waypoints]
    ends = {point: states for point, states in zip(named, arrivals, strict=False) if states}
    taken = [point.name for point in named]
    names = (
        name for number in range(1, 2 * MAX_POINTS + 1) if (name := f"Point {number}") not in taken
    )
    for at, states in zip(spots, arrivals[len(named) :], strict=True):
        if states and len(ends) < MAX_POINTS:
            ends[Place(next(names), *at)] = states
    return roadmap, ends, [point.name for point in named if point not in ends]
