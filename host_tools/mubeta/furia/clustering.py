"""Weighted mean shift (equations 8 and 9), in time that grows in step with the points."""

import numpy as np

_MAX_CELLS = 1500
_MAX_STEPS = 100


def mean_shift(points: np.ndarray, weights: np.ndarray, radius: float) -> np.ndarray:
    """Label each point with the peak of weighted density that it climbs to, the highest as 0.

    The Epanechnikov kernel makes each step a move to the weighted mean within `radius`. Points are
    first pooled into a bounded number of cells, and climbers that meet go on as one.
    """
    side = radius / 4
    while (cell := _cells(points, side)).max() >= _MAX_CELLS:
        side *= 1.2
    mass = np.bincount(cell, weights)
    moments = np.column_stack([np.bincount(cell, weights * column) for column in points.T])
    centres = moments / mass[:, None]
    totals = np.column_stack([moments, mass]).astype(np.float32)

    climbers, climber = centres, np.arange(len(centres))
    for _ in range(_MAX_STEPS):
        near = (_closeness(climbers, centres, radius) > 0).astype(np.float32) @ totals
        moved = near[:, :-1] / near[:, -1:]
        settled = np.abs(moved - climbers).max() < 1e-3 * radius
        met = _cells(moved, radius / 12)
        climbers, climber = moved[np.unique(met, return_index=True)[1]], met[climber]
        if settled:
            break

    height = np.maximum(_closeness(climbers, centres, radius), 0) @ mass
    peak = np.full(len(climbers), -1)
    for index in np.argsort(-height, kind="stable"):
        if peak[index] < 0:
            close = np.linalg.norm(climbers - climbers[index], axis=1) < radius / 2
            peak[close & (peak < 0)] = peak.max() + 1
    return peak[climber][cell]


def _cells(points: np.ndarray, side: float) -> np.ndarray:
    """Number the occupied cells of a grid, and return each point's."""
    index = ((points - points.min(axis=0)) / side).astype(np.int64)
    return np.unique(np.ravel_multi_index(index.T, index.max(axis=0) + 1), return_inverse=True)[1]


def _closeness(a: np.ndarray, b: np.ndarray, radius: float) -> np.ndarray:
    """Return radius^2 - |a - b|^2 for every pair, as one matrix product."""
    left = np.column_stack([2 * a, radius**2 - (a**2).sum(axis=1), np.ones(len(a))])
    right = np.column_stack([b, np.ones(len(b)), -(b**2).sum(axis=1)])
    return left.astype(np.float32) @ right.astype(np.float32).T
