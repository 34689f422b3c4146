"""Where a round chair fits: distances to the walls, exact and on a grid."""

import math
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mubeta_edge.chair.messages import Pose
from mubeta_edge.chair.navigation.plan import XY, Outline, Plan, polygon

CELL_M = 0.05
MARGIN_M = 0.06
"""Paths keep this much further from everything than the chair's radius."""
TOUCH_M = 0.02
"""The chair stops with this much to spare."""
BRAKING_S = 1.0
"""It never goes faster than would cover the clear way ahead in this time."""
NEIGHBOURS = tuple((i, j) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j)

Cell = tuple[int, int]


class Floor:
    """A plan as one chair meets it. Inside, positions are complex numbers: x + iy."""

    def __init__(self, plan: Plan, radius_m: float) -> None:
        self.plan, self.radius_m = plan, radius_m
        ends = np.array([[complex(*a), complex(*b)] for a, b in plan.segments])
        self._starts, self._spans = ends[:, 0], ends[:, 1] - ends[:, 0]
        # A rim of cells outside the outline spares the searches any test of bounds.
        low, high = (complex(*corner) for corner in plan.bounds)
        self._origin = low - CELL_M * (1 + 1j)
        size = (high - low) / CELL_M
        i, j = np.ogrid[: math.ceil(size.real) + 3, : math.ceil(size.imag) + 3]
        self.centres = self._origin + CELL_M * (i + 1j * j)

    def gap_m(self, positions: ArrayLike) -> NDArray[np.float64]:
        """Return the distance from the chair's rim, at each position, to the nearest side."""
        offsets = np.asarray(positions)[..., None] - self._starts
        return _distances_m(offsets, self._spans).min(axis=-1) - self.radius_m

    def gap_along_m(self, start: XY, end: XY) -> float:
        """Return the least gap on a straight way. Lines that do not cross are nearest at an end."""
        here, way = complex(*start), np.array(complex(*end) - complex(*start))
        ends = np.array([self._starts, self._starts + self._spans]) - here
        astride_way = np.prod((ends * way.conj()).imag, axis=0) < 0
        astride_side = (
            np.prod((np.array([ends[0], ends[0] - way]) * self._spans.conj()).imag, 0) < 0
        )
        if (astride_way & astride_side).any():
            return -self.radius_m
        passing_m = _distances_m(ends, way).min() - self.radius_m
        return float(min(passing_m, self.gap_m([here, here + way]).min()))

    @cached_property
    def gaps_m(self) -> NDArray[np.float64]:
        """The gap at each cell: negative off the floor, as it is wherever the chair would hit."""
        on_floor = inside(self.plan.outline, self.centres)
        for obstacle in self.plan.obstacles:
            on_floor &= ~inside(obstacle.corners, self.centres)
        return np.where(on_floor, [self.gap_m(row) for row in self.centres], -self.radius_m)

    def cell(self, at: XY) -> Cell:
        """Return the nearest cell, which for a position off the plan is one of the rim."""
        index = (complex(*at) - self._origin) / CELL_M
        rows, columns = self.centres.shape
        return min(max(round(index.real), 0), rows - 1), min(max(round(index.imag), 0), columns - 1)

    def position(self, cell: Cell) -> XY:
        centre = complex(self.centres[cell])
        return round(centre.real, 3), round(centre.imag, 3)

    def safe_speed_m_s(self, pose: Pose, wish_m_s: float) -> float:
        """Slow down for what lies straight ahead. Leaving a tight spot is always allowed."""
        if wish_m_s <= 0:
            return 0.0
        ahead_m = np.arange(0, wish_m_s * BRAKING_S + 2 * TOUCH_M, TOUCH_M)
        way = complex(pose.x_m, pose.y_m) + ahead_m * np.exp(1j * pose.heading_rad)
        gaps_m = self.gap_m(way)
        (hits,) = np.nonzero(gaps_m < min(TOUCH_M, gaps_m[0]) - 1e-9)
        return min(wish_m_s, float(ahead_m[hits[0] - 1]) / BRAKING_S) if len(hits) else wish_m_s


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
