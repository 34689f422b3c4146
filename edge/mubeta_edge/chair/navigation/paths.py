"""Collision-free paths: A* on the grid, preferring open floor, then pulled straight."""

import heapq
import math
from collections.abc import Generator

from mubeta_edge.chair.navigation.floor import CELL_M, MARGIN_M, NEIGHBOURS, Cell, Floor
from mubeta_edge.chair.navigation.plan import XY

COMFORT_M = 0.25
"""The gap that a path keeps where there is room for it."""
CRAMPED_COST = 8
"""How much longer a step counts when there is no gap at all."""
SLACK_M = 0.01
"""How much of its gap a path may give up to be straight."""
SLICE_CELLS = 500

_STEPS = [(i, j, math.hypot(i, j)) for i, j in NEIGHBOURS]


def find_path(floor: Floor, start: XY, goal: XY) -> Generator[None, None, list[XY] | None]:
    """Return the corners of a path, or None if there is none.

    It yields after every few milliseconds of work, since leases must keep flowing meanwhile.
    """
    cells = yield from _search(floor, floor.cell(start), floor.cell(goal))
    if cells is None:
        return None
    way = [start, *map(floor.position, cells[1:-1]), goal]
    needs_m = [min(floor.gap_along_m(start, start), COMFORT_M)]
    needs_m += [min(floor.gaps_m.item(cell), COMFORT_M) for cell in cells[1:-1]]
    needs_m += [min(floor.gap_along_m(goal, goal), COMFORT_M)]
    corners, here = [start], 0
    while here < len(way) - 1:
        near, far = here + 1, len(way)
        while far - near > 1:
            middle = (near + far) // 2
            need_m = max(min(needs_m[here : middle + 1]) - SLACK_M, 0)
            if floor.gap_along_m(way[here], way[middle]) >= need_m:
                near = middle
            else:
                far = middle
        here = near
        corners.append(way[here])
        yield
    return corners


def _search(floor: Floor, start: Cell, goal: Cell) -> Generator[None, None, list[Cell] | None]:
    gap_m = floor.gaps_m.item
    if gap_m(start) < -CELL_M:
        return None
    costs = {start: 0.0}
    came_from: dict[Cell, Cell] = {}
    done: set[Cell] = set()
    frontier = [(0.0, start)]
    while frontier:
        _, cell = heapq.heappop(frontier)
        if cell == goal:
            cells = [goal]
            while cells[-1] != start:
                cells.append(came_from[cells[-1]])
            return cells[::-1]
        if cell in done:
            continue
        done.add(cell)
        if len(done) % SLICE_CELLS == 0:
            yield
        here_m = gap_m(cell)
        for di, dj, length in _STEPS:
            near = cell[0] + di, cell[1] + dj
            # A chair parked close to a wall may move away from it, and no other way.
            if near in done or ((there_m := gap_m(near)) < MARGIN_M and there_m <= here_m):
                continue
            cost = costs[cell] + length * (1 + CRAMPED_COST * max(1 - there_m / COMFORT_M, 0))
            if cost < costs.get(near, math.inf):
                costs[near], came_from[near] = cost, cell
                heapq.heappush(frontier, (cost + math.dist(near, goal), near))
    return None
