"""Finding navigation points: the most open spot of each room.

As in Lotte (2008), section 7.2.5, a spot is ranked by its distance from the nearest obstacle.
Here a room without a name is a peak of that distance, parted from higher peaks by a narrowing.
"""

import math
from collections.abc import Iterable
from itertools import count

import numpy as np

from mubeta_edge.base.errors import InputError
from mubeta_edge.chair.messages import Place, Pose
from mubeta_edge.chair.navigation.floor import MARGIN_M, NEIGHBOURS, Cell, Floor, inside
from mubeta_edge.chair.navigation.plan import MAX_POINTS

NARROWING_M = 0.15
"""How much more open than its doorway a spot must be to count as a room."""
NEAR_M = 0.5
"""Two spots this close are the same place."""


def find_points(floor: Floor) -> tuple[Place, ...]:
    """Return the plan's own points, one for each named room, and one for each other room."""
    gaps_m, plan = floor.gaps_m, floor.plan
    peaks, regions = _flood(floor)
    points = [Place(spot.name, *spot.at) for spot in plan.points]
    unnamed = np.ones(gaps_m.shape, bool)
    for room in plan.rooms:
        within = inside(room.corners, floor.centres)
        unnamed &= ~within
        rooms_gaps_m = np.where(within, gaps_m, -1)
        ties = np.argwhere(rooms_gaps_m >= rooms_gaps_m.max() - 1e-6)
        i, j = ties[((ties - ties.mean(axis=0)) ** 2).sum(axis=1).argmin()]
        if rooms_gaps_m[i, j] < MARGIN_M:
            raise InputError(_no_room(f"the room {room.name!r}", floor))
        points.append(Place(room.name, *floor.position((i, j))))
    if not peaks:
        raise InputError(_no_room("the plan", floor))
    home = _region_of_all(points, regions, floor) if points else regions[peaks[0]]
    taken = {point.name for point in points}
    names = (name for number in count(1) if (name := f"Point {number}") not in taken)
    for peak in peaks:
        at = floor.position(peak)
        new = unnamed[peak] and all(math.dist(at, point[1:]) > NEAR_M for point in points)
        if new and regions[peak] == home and len(points) < MAX_POINTS:
            points.append(Place(next(names), *at))
    return tuple(points)


def left_to_right(points: Iterable[Place], pose: Pose | None) -> list[Place]:
    """Order points as the wearer sees them, leaving out the one that the chair is at."""
    if pose is None:
        return list(points)
    elsewhere = [point for point in points if math.dist(point[1:], pose[:2]) > NEAR_M]
    return sorted(elsewhere, key=lambda point: -bearing_rad(pose, point[1:]))


def bearing_rad(pose: Pose, at: tuple[float, float]) -> float:
    """Return how far to the left the chair must turn to face `at`."""
    direction_rad = math.atan2(at[1] - pose.y_m, at[0] - pose.x_m)
    return math.remainder(direction_rad - pose.heading_rad, math.tau)


def _flood(floor: Floor) -> tuple[list[Cell], dict[Cell, Cell]]:
    """Join cells from the most open down. Return the peaks, and each cell's connected region."""
    gaps_m = floor.gaps_m
    passable = gaps_m >= MARGIN_M
    cells = np.argwhere(passable)[np.argsort(-gaps_m[passable], kind="stable")].tolist()
    parents: dict[Cell, Cell] = {}
    peaks = []

    def top(cell: Cell) -> Cell:
        while (parent := parents[cell]) != cell:
            parents[cell] = parents[parent]  # halving the chain keeps later look-ups short
            cell = parents[cell]
        return cell

    for i, j in cells:
        tops = {top(near) for di, dj in NEIGHBOURS if (near := (i + di, j + dj)) in parents}
        highest = parents[i, j] = max(tops, key=lambda cell: (gaps_m[cell], cell), default=(i, j))
        for lower in tops - {highest}:
            parents[lower] = highest
            if gaps_m[lower] - gaps_m[i, j] >= NARROWING_M:
                peaks.append(lower)
    regions = {cell: top(cell) for cell in parents}
    peaks += set(regions.values())
    return sorted(peaks, key=lambda cell: (-gaps_m[cell], cell)), regions


def _region_of_all(points: list[Place], regions: dict[Cell, Cell], floor: Floor) -> Cell:
    found = [regions.get(floor.cell(point[1:])) for point in points]
    for point, region in zip(points, found, strict=True):
        if region is None:
            raise InputError(_no_room(f"the point {point.name!r}", floor))
        if region != found[0]:
            raise InputError(_no_room(f"the way from {points[0].name!r} to {point.name!r}", floor))
    return regions[floor.cell(points[0][1:])]


def _no_room(what: str, floor: Floor) -> str:
    width_m = 2 * (floor.radius_m + MARGIN_M)
    return (
        f"{what} has no room for the chair, which needs a clear width of over {width_m:.2f} m; "
        "check the plan and drive.radius_m"
    )
