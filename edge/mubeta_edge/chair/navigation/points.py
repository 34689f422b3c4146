"""Finding navigation points: the most open spot of each room.

As in Lotte (2008), section 7.2.5, a spot is ranked by its distance from the nearest obstacle.
Here a room without a name is a peak of that distance, parted from higher peaks by a narrowing.
"""

import math
from array import array
from collections.abc import Iterable

import numpy as np

from mubeta_edge.chair.messages import Place, Pose
from mubeta_edge.chair.navigation.floor import MARGIN_M, Cell, Floor, inside
from mubeta_edge.chair.navigation.plan import XY

NARROWING_M = 0.15
"""How much more open than its doorway a spot must be to count as a room."""
NEAR_M = 0.5
"""Two spots this close are the same place."""


def named_points(floor: Floor) -> list[Place]:
    """Return the plan's own points, and one for each named room."""
    points = []
    for spot in floor.plan.points:
        heading_rad = None if spot.heading_deg is None else math.radians(spot.heading_deg)
        points.append(Place(spot.name, *spot.at, heading_rad))
    for room in floor.plan.rooms:
        rooms_m = np.where(inside(room.corners, floor.centres), floor.rooms_m, 0)
        ties = np.argwhere(rooms_m >= rooms_m.max() - 1e-6)
        i, j = ties[((ties - ties.mean(axis=0)) ** 2).sum(axis=1).argmin()]
        # The rim's corner is off the floor, so a room with no floor gets a point out of reach.
        points.append(Place(room.name, *floor.position((i, j) if rooms_m[i, j] else (0, 0))))
    return points


def unnamed_spots(floor: Floor, named: Iterable[Place]) -> list[XY]:
    """Return a spot for each room that the plan does not name, the most open first."""
    taken = [point.at for point in named]
    spots: list[XY] = []
    for peak in _peaks(floor):
        at, centre = floor.position(peak), np.asarray(floor.centres[peak])
        in_a_room = any(inside(room.corners, centre) for room in floor.plan.rooms)
        if not in_a_room and all(math.dist(at, other) > NEAR_M for other in (*taken, *spots)):
            spots.append(at)
    return spots


def left_to_right(points: Iterable[Place], pose: Pose | None) -> list[Place]:
    """Order points as the wearer sees them, leaving out the one that the chair is at."""
    if pose is None:
        return list(points)
    elsewhere = [point for point in points if math.dist(point.at, pose[:2]) > NEAR_M]
    return sorted(elsewhere, key=lambda point: -bearing_rad(pose, point.at))


def bearing_rad(pose: Pose, at: tuple[float, float]) -> float:
    """Return how far to the left the chair must turn to face `at`."""
    direction_rad = math.atan2(at[1] - pose.y_m, at[0] - pose.x_m)
    return math.remainder(direction_rad - pose.heading_rad, math.tau)


def _peaks(floor: Floor) -> list[Cell]:
    """Join cells from the most open down, and note each peak that a narrowing parts from others."""
    gaps_m = (floor.rooms_m - floor.shape.half_width_m).ravel()
    gap_m, columns = gaps_m.item, floor.rooms_m.shape[1]
    steps = [i * columns + j for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j]
    (cells,) = np.nonzero(gaps_m >= MARGIN_M)
    parents = array("i", [-1]) * len(gaps_m)
    peaks = []

    def top(cell: int) -> int:
        while (parent := parents[cell]) != cell:
            parents[cell] = parents[parent]  # halving the chain keeps later look-ups short
            cell = parents[cell]
        return cell

    for cell in map(int, cells[np.argsort(-gaps_m[cells], kind="stable")]):
        tops = {top(cell + step) for step in steps if parents[cell + step] >= 0}
        highest = parents[cell] = max(tops, key=lambda one: (gap_m(one), one), default=cell)
        for lower in tops - {highest}:
            parents[lower] = highest
            if gap_m(lower) - gap_m(cell) >= NARROWING_M:
                peaks.append(lower)
    peaks += [cell for cell, parent in enumerate(parents) if cell == parent]
    return [divmod(cell, columns) for cell in sorted(peaks, key=lambda one: (-gap_m(one), one))]
