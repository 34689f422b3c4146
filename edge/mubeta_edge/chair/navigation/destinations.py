"""A floor plan with its navigation points, as the menu and a display need them."""

import math
from pathlib import Path
from typing import Any

from mubeta_edge.base.errors import InputError
from mubeta_edge.chair.messages import Place, Pose
from mubeta_edge.chair.navigation.floor import Floor
from mubeta_edge.chair.navigation.plan import load_plan, polygon
from mubeta_edge.chair.navigation.points import find_points, left_to_right

JITTER = 0.1
"""A change of pose smaller than this, in metres and radians, does not reorder the menu."""


class Destinations:
    def __init__(self, path: Path, radius_m: float) -> None:
        self.floor = Floor(load_plan(path), radius_m)
        try:
            self.points = {point.name: point for point in find_points(self.floor)}
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        self._seen_from: Pose | None = None

    def goals(self, pose: Pose | None) -> list[Place]:
        """Return where the chair could go, from the wearer's left to their right."""
        if not (pose and self._seen_from and math.dist(pose, self._seen_from) < JITTER):
            self._seen_from = pose
        return left_to_right(self.points.values(), self._seen_from)

    def describe(self) -> dict[str, Any]:
        """Describe the plan for the `plan` topic. Every area is a polygon."""
        plan = self.floor.plan
        return {
            "outline": polygon(plan.outline),
            "walls": plan.walls,
            "obstacles": [
                vars(area) | {"corners": polygon(area.corners)} for area in plan.obstacles
            ],
            "rooms": [vars(area) | {"corners": polygon(area.corners)} for area in plan.rooms],
            "points": [point._asdict() for point in self.points.values()],
            "radius_m": self.floor.radius_m,
        }
