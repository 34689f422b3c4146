"""Where a chair fits: the gaps between its outline and the walls."""

import math
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mubeta_edge.chair.limits import STILL, Twist
from mubeta_edge.chair.messages import Pose
from mubeta_edge.chair.navigation.plan import XY, Outline, Plan, polygon
from mubeta_edge.chair.shape import Shape

CELL_M = 0.05
MARGIN_M = 0.04
"""Paths keep this far from everything, turning included."""
TOUCH_M = 0.02
"""The chair stops with this much to spare."""
COMFORT_M = 0.25
"""The gap that a path keeps where there is room for it. No wider gap is told from it."""
BRAKING_S = 1.0
"""It never goes faster than would cover the clear way ahead in this time."""

Cell = tuple[int, int]
Gaps = NDArray[np.float64]


class Floor:
    """A plan as one chair meets it. Inside, positions are complex numbers: x + iy."""

    def __init__(self, plan: Plan, shape: Shape) -> None:
        self.plan, self.shape = plan, shape
        ends = np.array([[complex(*a), complex(*b)] for a, b in plan.segments])
        self.starts, self.spans = ends[:, 0], ends[:, 1] - ends[:, 0]
        # A rim of cells outside the outline spares the searches any test of bounds.
        low, high = (complex(*corner) for corner in plan.bounds)
        self._origin = low - CELL_M * (1 + 1j)
        size = (high - low) / CELL_M
        i, j = np.ogrid[: math.ceil(size.real) + 3, : math.ceil(size.imag) + 3]
        self.centres = self._origin + CELL_M * (i + 1j * j)

    def room_m(self, positions: ArrayLike) -> Gaps:
        """Return the distance from each position to the nearest side."""
        return _distances_m(np.asarray(positions)[..., None] - self.starts, self.spans).min(-1)

    @cached_property
    def rooms_m(self) -> Gaps:
        """The room at each cell, which is 0 off the floor."""
        on_floor = inside(self.plan.outline, self.centres)
        for obstacle in self.plan.obstacles:
            on_floor &= ~inside(obstacle.corners, self.centres)
        return np.where(on_floor, [self.room_m(row) for row in self.centres], 0.0)

    def holds(self, at: XY) -> bool:
        """Whether a position is on the floor: within the outline, and in no obstacle."""
        return bool(self.rooms_m[self.cell(at)])

    def gap_m(
        self,
        at: complex,
        heading_rad: ArrayLike,
        ahead_m: ArrayLike = 0.0,
        most_m: float = COMFORT_M,
    ) -> Gaps:
        """Return the least gap around the chair as it goes straight ahead, for each heading."""
        return self._gaps_m(at, heading_rad, ahead_m, most_m).min(axis=-1, initial=most_m)

    def turn_gap_m(self, pose: Pose, turn_rad: float) -> float:
        """Return the least gap while turning on the spot, to the left if `turn_rad` is positive."""
        turns_rad = np.linspace(0, turn_rad, int(abs(turn_rad) * self.shape.reach_m / TOUCH_M) + 2)
        return float(self.gap_m(complex(*pose[:2]), pose.heading_rad + turns_rad).min())

    def cell(self, at: XY) -> Cell:
        """Return the nearest cell, which for a position off the plan is one of the rim."""
        index = (complex(*at) - self._origin) / CELL_M
        rows, columns = self.centres.shape
        return min(max(round(index.real), 0), rows - 1), min(max(round(index.imag), 0), columns - 1)

    def position(self, cell: Cell) -> XY:
        centre = complex(self.centres[cell])
        return round(centre.real, 3), round(centre.imag, 3)

    def safe(self, pose: Pose, wish: Twist) -> Twist:
        """Slow down for what lies ahead, behind, or in the sweep of a turn.

        In a tight spot, whatever brings the chair no nearer to a side is allowed.
        """
        if wish == STILL or not self.holds(pose[:2]):
            return STILL
        at, heading_rad = complex(*pose[:2]), pose.heading_rad
        speed_m_s, turn_rad_s = wish
        if speed_m_s:
            ahead_m = _steps(speed_m_s, TOUCH_M)
            gaps_m = self._gaps_m(at, heading_rad, ahead_m, TOUCH_M)
            speed_m_s = _until_touching(speed_m_s, ahead_m, gaps_m)
        if turn_rad_s:
            turns_rad = _steps(turn_rad_s, TOUCH_M / self.shape.reach_m)
            gaps_m = self._gaps_m(at, heading_rad + turns_rad, 0.0, TOUCH_M)
            turn_rad_s = _until_touching(turn_rad_s, turns_rad, gaps_m)
        return Twist(speed_m_s, turn_rad_s)

    def _gaps_m(
        self, at: complex, heading_rad: ArrayLike, ahead_m: ArrayLike, most_m: float
    ) -> Gaps:
        """Return the gap to each side that may be within `most_m`. An overlap is negative.

        A rectangle that goes straight sweeps a longer rectangle, so this is exact.
        """
        shape, ahead_m = self.shape, np.asarray(ahead_m)[..., None]
        within_m = shape.reach_m + abs(ahead_m).max() + most_m
        near = _distances_m(at - self.starts, self.spans) < within_m
        turn = np.exp(-1j * np.asarray(heading_rad))[..., None]
        if not near.any():
            return np.empty((*np.broadcast(turn, ahead_m).shape[:-1], 0))
        # From the swept rectangle's middle, with x along it.
        starts = (self.starts[near] - at) * turn - (shape.front_m - shape.back_m + ahead_m) / 2
        half_m = (shape.front_m + shape.back_m + abs(ahead_m)) / 2
        return _from_box_m(starts, self.spans[near] * turn, half_m, shape.side_m) - shape.radius_m


def inside(corners: Outline, positions: NDArray[np.complex128]) -> NDArray[np.bool_]:
    """Test positions against an area: a ray from inside crosses an odd number of sides."""
    ring = polygon(corners)
    x, y = positions.real, positions.imag
    odd = np.zeros(positions.shape, bool)
    for (x0, y0), (x1, y1) in pairwise((*ring, ring[0])):
        if y0 != y1:
            odd ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return odd


def _distances_m(
    offsets: NDArray[np.complex128], spans: NDArray[np.complex128]
) -> NDArray[np.float64]:
    """Return how far positions, given from the starts of lines, are from those lines."""
    along = (offsets * (spans.conj() / np.maximum(abs(spans) ** 2, 1e-12))).real.clip(0, 1)
    return abs(offsets - along * spans)


def _from_box_m(
    starts: NDArray[np.complex128], spans: NDArray[np.complex128], x_m: Gaps, y_m: float
) -> Gaps:
    """Return how far lines are from the box of ±x_m by ±y_m, or minus how deep they are in it."""
    middles, along = starts + spans / 2, spans / np.maximum(abs(spans), 1e-12)
    # They overlap unless one of three axes parts them: the box's two, or the line's normal.
    parted_m = np.maximum(
        np.maximum(
            abs(middles.real) - abs(spans.real) / 2 - x_m,
            abs(middles.imag) - abs(spans.imag) / 2 - y_m,
        ),
        abs((middles * along.conj()).imag) - x_m * abs(along.imag) - y_m * abs(along.real),
    )
    # If they are parted, they are nearest at an end of the line or a corner of the box.
    ends = np.array([starts, starts + spans])
    from_ends_m = np.hypot((abs(ends.real) - x_m).clip(0), (abs(ends.imag) - y_m).clip(0))
    corners = np.array([x * x_m + 1j * y * y_m - starts for x in (-1, 1) for y in (-1, 1)])
    apart_m = np.minimum(from_ends_m.min(axis=0), _distances_m(corners, spans).min(axis=0))
    return np.where(parted_m < 0, parted_m, apart_m)


def _steps(speed: float, step: float) -> Gaps:
    """Return the way that this speed covers in the braking time, and a little more."""
    return np.sign(speed) * np.arange(0, abs(speed) * BRAKING_S + 2 * step, step)


def _until_touching(speed: float, steps: Gaps, gaps_m: Gaps) -> float:
    (hits,) = np.nonzero((gaps_m < np.minimum(TOUCH_M, gaps_m[0]) - 1e-9).any(axis=-1))
    return min(speed, float(steps[hits[0] - 1]) / BRAKING_S, key=abs) if len(hits) else speed
