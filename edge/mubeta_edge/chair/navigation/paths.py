"""Paths of straight legs and turns on the spot: A* on the roadmap, then pulled straight."""

import cmath
import heapq
import math
from collections.abc import Generator
from itertools import count

import numpy as np

from mubeta_edge.chair.messages import Pose
from mubeta_edge.chair.navigation.floor import COMFORT_M, MARGIN_M, Floor
from mubeta_edge.chair.navigation.plan import XY
from mubeta_edge.chair.navigation.roadmap import ROW_M, Leg, Roadmap, State, Waypoint

CRAMPED_COST = 8
"""How much longer a step counts when there is no gap at all."""
TURN_M_RAD = 0.5
"""A turn of one radian counts as a leg this long."""
SLACK_M = 0.01
"""How much of its gap a path may give up to be straight."""
SLICE_STATES = 100


def find_path(
    roadmap: Roadmap, pose: Pose, ends: set[State]
) -> Generator[None, None, list[XY] | None]:
    """Return the corners of a path to any of `ends`, which share a spot, or None if there is none.

    It yields after every few milliseconds of work, since leases must keep flowing meanwhile.
    """
    if not roadmap.floor.holds(pose[:2]):
        return None
    first = Leg(_start(roadmap, pose), pose.heading_rad, 0.0, COMFORT_M)
    legs = yield from _search(first, ends)
    if legs is None:
        return None
    yield
    return [(round(at.real, 3), round(at.imag, 3)) for at in _straighten(roadmap.floor, legs)]


def _start(roadmap: Roadmap, pose: Pose) -> Waypoint:
    """A chair that stands in a tight spot may go straight on, and may keep as close as it is."""
    floor, at = roadmap.floor, complex(*pose[:2])
    margin_m = min(MARGIN_M, float(floor.gap_m(at, pose.heading_rad)) - 1e-6)
    start = Waypoint(floor, at, pose.heading_rad, margin_m)
    start.join(floor, roadmap.nearest(at))
    if not start.roomy:
        for ahead_m in ROW_M[ROW_M > 0.1]:
            ahead = Waypoint(
                floor, at + cmath.rect(ahead_m, pose.heading_rad), pose.heading_rad, margin_m
            )
            ahead.join(floor, roadmap.nearest(ahead.at))
            start.join(floor, [ahead])
    return start


def _cost_m(length_m: float, gap_m: float) -> float:
    return length_m * (1 + CRAMPED_COST * (1 - gap_m / COMFORT_M))


def _search(first: Leg, ends: set[State]) -> Generator[None, None, list[Leg] | None]:
    goal, order = next(iter(ends))[0].at, count()
    frontier: list[tuple[float, int, float, tuple[Leg, ...]]] = [(0.0, -1, 0.0, (first,))]
    costs_m: dict[object, float] = {}
    for visits in count(1):
        if not frontier:
            break
        _, _, cost_m, legs = heapq.heappop(frontier)
        here, heading_rad = legs[-1][:2]
        arc = here.arc(heading_rad)
        if (here, arc) in ends:
            return list(legs)
        if visits % SLICE_STATES == 0:
            yield
        if cost_m > costs_m.get(_key(legs[-1]), math.inf):
            continue
        for leg in here.legs:
            if here.arc(leg.heading_rad) == arc:
                turn_rad, gap_m = here.turn(heading_rad, leg.heading_rad)
                new_m = cost_m + _cost_m(TURN_M_RAD * turn_rad, gap_m) + _cost_m(*leg[2:])
                if new_m < costs_m.get(key := _key(leg), math.inf):
                    costs_m[key] = new_m
                    rank_m = new_m + abs(goal - leg.to.at)
                    heapq.heappush(frontier, (rank_m, next(order), new_m, (*legs, leg)))
    return None


def _key(leg: Leg) -> object:
    """Where turning is tight, it matters which way the chair arrives: in eighths of a circle."""
    eighth = 0 if leg.to.roomy else round(leg.heading_rad / math.tau * 8) % 8
    return leg.to, leg.to.arc(leg.heading_rad), eighth


def _straighten(floor: Floor, legs: list[Leg]) -> list[complex]:
    """Skip corners wherever that leaves as wide a gap, turns included."""
    outs_rad = [leg.heading_rad for leg in (*legs[1:], legs[-1])]
    turns_m = [
        leg.to.turn(leg.heading_rad, out)[1] for leg, out in zip(legs, outs_rad, strict=True)
    ]
    corners, here, heading_rad = [legs[0].to.at], 0, legs[0].heading_rad
    while here < len(legs) - 1:
        start = legs[here].to
        ways = np.array([leg.to.at for leg in legs]) - start.at
        gaps_m = floor.gap_m(start.at, np.angle(ways), abs(ways))
        for far in range(len(legs) - 1, here, -1):
            new_rad = cmath.phase(ways[far])
            had_m = min(*turns_m[here : far + 1], *(leg.gap_m for leg in legs[here + 1 : far + 1]))
            turns = start.turn(heading_rad, new_rad), legs[far].to.turn(new_rad, outs_rad[far])
            if min(gaps_m[far], *(gap_m for _, gap_m in turns)) >= max(had_m - SLACK_M, MARGIN_M):
                break
        here, heading_rad = far, new_rad
        corners.append(legs[here].to.at)
    return corners
