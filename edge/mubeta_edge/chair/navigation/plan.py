"""A floor plan as its TOML file gives it. Lengths are metres, x to the east and y to the north."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import check_range, from_table, read_toml
from mubeta_edge.base.versioned import check_version
from mubeta_edge.choosing.menu import check_name

VERSION = 1
MAX_SEGMENTS = 500
MAX_AREA_M2 = 600
MAX_SIDE_M = 60
MAX_POINTS = 32
MAX_COORDINATE_M = 1000

XY = tuple[float, float]
Outline = tuple[XY, ...]


@dataclass(frozen=True)
class Area:
    """A room or an obstacle: a rectangle by two opposite corners, or a polygon by more."""

    name: str
    corners: Outline

    def __post_init__(self) -> None:
        check_name("name", self.name)
        _check_corners("corners", self.corners)


@dataclass(frozen=True)
class Obstacle(Area):
    height_m: float = 0.75
    """Only for drawing."""

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("height_m", self.height_m, 0, 10)


@dataclass(frozen=True)
class Spot:
    """A navigation point that the plan's author chose."""

    name: str
    at: XY
    heading_deg: float | None = None
    """Which way to face there, anticlockwise from the x axis."""

    def __post_init__(self) -> None:
        check_name("name", self.name)
        _check_corners("at", (self.at, self.at))
        check_range("heading_deg", self.heading_deg or 0, -360, 360)


@dataclass(frozen=True)
class Plan:
    version: int
    outline: Outline
    """The outer wall, given as an area's corners are."""
    walls: tuple[Outline, ...] = ()
    """Open lines of no thickness. A door is a gap between two."""
    obstacles: tuple[Obstacle, ...] = ()
    rooms: tuple[Area, ...] = ()
    points: tuple[Spot, ...] = ()

    def __post_init__(self) -> None:
        _check_corners("outline", self.outline)
        for number, wall in enumerate(self.walls, 1):
            _check_corners(f"walls[{number}]", wall)
        (west, south), (east, north) = self.bounds
        width_m, depth_m = east - west, north - south
        if not 1 <= width_m * depth_m <= MAX_AREA_M2 or max(width_m, depth_m) > MAX_SIDE_M:
            raise InputError(
                f"outline spans {width_m:g} by {depth_m:g}, and must span from 1 to "
                f"{MAX_AREA_M2} square metres with no side over {MAX_SIDE_M} m; "
                "are its lengths in metres?"
            )
        if len(self.segments) > MAX_SEGMENTS:
            raise InputError(f"walls and obstacles have over {MAX_SEGMENTS} sides; simplify them")
        names = [room.name for room in self.rooms] + [spot.name for spot in self.points]
        if len(names) > MAX_POINTS:
            raise InputError(f"rooms and points number over {MAX_POINTS}; remove some")
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"rooms and points need a name each; {twice[0]!r} is used twice")

    @property
    def bounds(self) -> tuple[XY, XY]:
        xs, ys = zip(*self.outline, strict=True)
        return (min(xs), min(ys)), (max(xs), max(ys))

    @property
    def segments(self) -> list[tuple[XY, XY]]:
        """Every side that the chair could touch."""
        rings = [polygon(self.outline), *(polygon(thing.corners) for thing in self.obstacles)]
        lines = [*((*ring, ring[0]) for ring in rings), *self.walls]
        return [segment for line in lines for segment in pairwise(line)]


def polygon(corners: Outline) -> Outline:
    if len(corners) > 2:
        return corners
    (x0, y0), (x1, y1) = corners
    return (x0, y0), (x1, y0), (x1, y1), (x0, y1)


def load_plan(path: Path) -> Plan:
    table = read_toml(path)
    check_version(table.setdefault("version", VERSION), VERSION, f"the floor plan {path}")
    try:
        return from_table(Plan, table)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _check_corners(name: str, corners: Outline) -> None:
    if not 2 <= len(corners) <= MAX_SEGMENTS:
        raise InputError(f"{name} needs 2 to {MAX_SEGMENTS} corners, such as [[0, 0], [4, 3]]")
    for corner in corners:
        for coordinate in corner:
            check_range(name, coordinate, -MAX_COORDINATE_M, MAX_COORDINATE_M)
