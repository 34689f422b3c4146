"""The spots at which a chair may turn, and the straight legs between them.

A long chair passes a door only along the door's middle, and turns only where there is room. So
the spots are the most open one of each patch of floor, and a row through each narrow opening.
"""

import cmath
import math
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mubeta_edge.chair.navigation.floor import COMFORT_M, MARGIN_M, Floor

PATCH_CELLS = 8
NARROW_M = 0.5
"""An opening less than this much wider than the chair gets a row of spots."""
ROW_M = np.arange(-1.4, 1.5, 0.2)
HEADINGS = 120
LEGS = 16
"""Each spot is tried against this many of the nearest."""
SHORTEST_LEG_M = 0.15


class Leg(NamedTuple):
    to: "Waypoint"
    heading_rad: float
    length_m: float
    gap_m: float


class Waypoint:
    """A spot. Its arcs are the runs of headings between which the chair can turn there."""

    def __init__(
        self, floor: Floor, at: complex, zero_rad: float = 0.0, margin_m: float = MARGIN_M
    ) -> None:
        self.at, self.margin_m, self._zero_rad = at, margin_m, zero_rad
        self.legs: list[Leg] = []
        self.roomy = bool(floor.room_m(at) >= floor.shape.reach_m + COMFORT_M)
        gaps_m = np.full(HEADINGS, COMFORT_M)
        if not self.roomy:
            gaps_m = floor.gap_m(at, zero_rad + np.arange(HEADINGS) * math.tau / HEADINGS)
        blocked = gaps_m < margin_m
        # The last run and the first are one, if no blocked heading parts them.
        arcs = blocked.cumsum() % max(blocked.sum(), 1)
        self._arcs = array("b", np.where(blocked, -1, arcs).tolist())
        self._gaps_m = array("d", gaps_m.tolist() * 2)

    def arc(self, heading_rad: float) -> int:
        """Return the number of the arc that holds a heading, or -1 if the chair does not fit so."""
        return self._arcs[self._step(heading_rad)]

    def turn(self, from_rad: float, to_rad: float) -> tuple[float, float]:
        """Return the size of a turn and its least gap. It goes the long way round if it must."""
        left_rad = math.remainder(to_rad - from_rad, math.tau)
        if self.roomy:
            return abs(left_rad), COMFORT_M
        first, last = self._step(from_rad), self._step(to_rad)
        if left_rad < 0:
            first, last = last, first
        end = first + (last - first) % HEADINGS
        if (gap_m := min(self._gaps_m[first : end + 1])) >= self.margin_m:
            return abs(left_rad), gap_m
        return math.tau - abs(left_rad), min(self._gaps_m[end : first + HEADINGS + 1])

    def join(self, floor: Floor, others: Sequence["Waypoint"]) -> None:
        """Add a leg to each of `others` that the chair can drive straight to."""
        ways = np.array([other.at for other in others]) - self.at
        headings_rad, lengths_m = np.angle(ways), abs(ways)
        gaps_m = floor.gap_m(self.at, headings_rad, lengths_m)
        self.legs += [
            leg
            for leg in map(Leg, others, headings_rad.tolist(), lengths_m.tolist(), gaps_m.tolist())
            if leg.gap_m >= self.margin_m
            and min(self.arc(leg.heading_rad), leg.to.arc(leg.heading_rad)) >= 0
        ]

    def _step(self, heading_rad: float) -> int:
        return round((heading_rad - self._zero_rad) / math.tau * HEADINGS) % HEADINGS


State = tuple[Waypoint, int]
"""A spot, and the arc that the chair's heading is in."""


class Roadmap:
    """`waypoints` begins with those of `places`, in order."""

    def __init__(self, floor: Floor, places: Sequence[complex]) -> None:
        self.floor = floor
        self._spots = np.array([*places, *_open_spots(floor), *_rows(floor)], complex)
        self.waypoints = [Waypoint(floor, at) for at in self._spots.tolist()]
        # Legs are tried both ways, or a lone spot beside a crowd would have none leading to it.
        near: dict[Waypoint, dict[Waypoint, None]] = defaultdict(dict)
        for waypoint in self.waypoints:
            for other in self.nearest(waypoint.at):
                near[waypoint][other] = near[other][waypoint] = None
        self._sources: dict[Waypoint, list[tuple[Waypoint, float]]] = defaultdict(list)
        for waypoint, others in near.items():
            if floor.holds((waypoint.at.real, waypoint.at.imag)):
                waypoint.join(floor, list(others))
            for leg in waypoint.legs:
                self._sources[leg.to].append((waypoint, leg.heading_rad))

    def nearest(self, at: complex) -> list[Waypoint]:
        distances_m = abs(self._spots - at)
        order = distances_m.argsort(kind="stable")
        return [self.waypoints[n] for n in order[distances_m[order] >= SHORTEST_LEG_M][:LEGS]]

    def circuits(self, waypoints: Iterable[Waypoint]) -> Iterator[set[State]]:
        """Yield each set of states, met at these spots, in which all lead to all others."""
        seen: set[State] = set()
        for waypoint in waypoints:
            for leg in waypoint.legs:
                if (state := (waypoint, waypoint.arc(leg.heading_rad))) not in seen:
                    circuit = _reach(state, _onward) & _reach(state, self._backward)
                    seen |= circuit
                    if len(circuit) > 1:
                        yield circuit

    def _backward(self, here: Waypoint, arc: int) -> set[State]:
        return {
            (start, start.arc(rad)) for start, rad in self._sources[here] if here.arc(rad) == arc
        }


def _onward(here: Waypoint, arc: int) -> set[State]:
    return {(to, to.arc(rad)) for to, rad, _, _ in here.legs if here.arc(rad) == arc}


def _reach(start: State, steps: Callable[[Waypoint, int], set[State]]) -> set[State]:
    reached, frontier = {start}, [start]
    while frontier:
        new = steps(*frontier.pop()) - reached
        reached |= new
        frontier += new
    return reached


def _open_spots(floor: Floor) -> Iterator[complex]:
    rows, columns = floor.rooms_m.shape
    for i in range(0, rows, PATCH_CELLS):
        for j in range(0, columns, PATCH_CELLS):
            patch = np.s_[i : i + PATCH_CELLS, j : j + PATCH_CELLS]
            rooms_m = floor.rooms_m[patch].round(6)
            if rooms_m.max() >= floor.shape.half_width_m + MARGIN_M:
                yield floor.centres[patch].flat[rooms_m.argmax()]


def _rows(floor: Floor) -> list[complex]:
    """An opening lies between the end of one side and the nearest point of another."""
    starts, spans, half_m = floor.starts, floor.spans, floor.shape.half_width_m
    spots: dict[tuple[int, int, int], complex] = {}
    for end in dict.fromkeys([*starts, *(starts + spans)]):
        along = ((end - starts) * spans.conj()).real / np.maximum(abs(spans) ** 2, 1e-12)
        across = starts + along.clip(0, 1) * spans - end
        halves_m = abs(across) / 2
        for way in across[(halves_m >= half_m + MARGIN_M) & (halves_m < half_m + NARROW_M / 2)]:
            if floor.room_m(end + way / 2) > abs(way) / 2 - 1e-6:
                row: NDArray[np.complex128] = end + way / 2 + 1j * way / abs(way) * ROW_M
                slant = round(cmath.phase(way * way) * 4)
                for at in row[floor.room_m(row) >= half_m + MARGIN_M].tolist():
                    if floor.holds((at.real, at.imag)):
                        spots.setdefault((round(at.real * 20), round(at.imag * 20), slant), at)
    return list(spots.values())
