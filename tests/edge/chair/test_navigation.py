"""Floor plans, their points and their paths."""

import cmath
import json
import math
from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mubeta_edge.base.errors import InputError
from mubeta_edge.chair.messages import Pose
from mubeta_edge.chair.navigation.destinations import Destinations
from mubeta_edge.chair.navigation.floor import Floor
from mubeta_edge.chair.navigation.plan import load_plan
from mubeta_edge.chair.shape import Shape
from mubeta_edge.mqtt import topics
from mubeta_hil.chair import FLAT
from mubeta_hil.chair.pilot import path_from

ROUND, LONG = Shape(radius_m=0.35), Shape(0.7, 0.4, 0.325)

# A version 1 plan, which must keep opening.
TWO_ROOMS = """version = 1
outline = [[0, 0], [8, 4]]
walls = [[[4, 0], [4, 1.5]], [[4, 2.5], [4, 4]]]
"""
FURNISHED = """obstacles = [{name = "Bed", corners = [[6, 0], [8, 0], [8, 1.4]], height_m = 0.5}]
rooms = [{name = "West", corners = [[0, 0], [4, 4]]}]
points = [{name = "Window", at = [0.7, 3.2]}]
"""


def places_of(folder, text, shape=ROUND):
    (folder / "plan.toml").write_text(text)
    return Destinations(folder / "plan.toml", shape)


def test_version_1_of_the_plan_topic_keeps_every_field(tmp_path):
    plan = json.loads(topics.payload(**places_of(tmp_path, TWO_ROOMS + FURNISHED).describe()))
    frozen = {
        "version": 1,
        "outline": [[0, 0], [8, 0], [8, 4], [0, 4]],
        "walls": [[[4, 0], [4, 1.5]], [[4, 2.5], [4, 4]]],
        "obstacles": [{"name": "Bed", "corners": [[6, 0], [8, 0], [8, 1.4]], "height_m": 0.5}],
        "rooms": [{"name": "West", "corners": [[0, 0], [4, 0], [4, 4], [0, 4]]}],
        "radius_m": 0.35,
    }
    assert {key: plan[key] for key in frozen} == frozen
    assert {"name": "Window", "x_m": 0.7, "y_m": 3.2} in plan["points"]


def test_rooms_are_found_without_being_named(tmp_path):
    points = places_of(tmp_path, TWO_ROOMS.removeprefix("version = 1")).points
    assert list(points) == ["Point 1", "Point 2"]
    west, east = sorted(point.at for point in points.values())
    assert math.dist(west, (2, 2)) < 0.15 and math.dist(east, (6, 2)) < 0.15


def test_named_rooms_and_points_keep_their_names(tmp_path):
    described = places_of(tmp_path, TWO_ROOMS + FURNISHED).describe()
    assert [point["name"] for point in described["points"]] == ["Window", "West", "Point 1"]
    assert described["rooms"][0]["corners"] == ((0, 0), (4, 0), (4, 4), (0, 4))


def test_a_room_that_cannot_be_entered_gets_no_point(tmp_path):
    assert len(places_of(tmp_path, TWO_ROOMS.replace("2.5", "2.2")).points) == 1


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (TWO_ROOMS.replace("version = 1", "version = 2"), "upgrade"),
        (TWO_ROOMS.replace("[8, 4]]", "[800, 400]]"), "in metres"),
        (TWO_ROOMS.replace("[8, 4]]", "[100, 4]]"), "no side over 60"),
        (TWO_ROOMS.replace("[8, 4]]", "[8, nan]]"), r"outline\[2\]\[2\] must be a number"),
        (TWO_ROOMS.replace("walls", "wall"), "did you mean walls"),
        (TWO_ROOMS.replace("[[4, 0], [4, 1.5]]", "[[4, 0]]"), r"walls\[1\] needs 2"),
        (TWO_ROOMS.replace("walls = [", "walls = [" + "[[0, 0], [0, 1]]," * 500), "500 sides"),
        ("version = 1\noutline = [[0, 0], [8, 0.6]]", "the plan has no room"),
        (TWO_ROOMS + FURNISHED.replace("Window", "West"), "used twice"),
        (TWO_ROOMS + FURNISHED.replace("3.2]", "3.2], heading_deg = 999"), "heading_deg"),
    ],
)
def test_a_bad_plan_is_refused_with_its_name_and_the_cause(tmp_path, text, complaint):
    with pytest.raises(InputError, match=f"plan.toml.*{complaint}"):
        places_of(tmp_path, text)


def test_a_trembling_pose_does_not_reorder_the_menu(tmp_path):
    destinations = places_of(tmp_path, TWO_ROOMS + 'points = [{name = "Behind", at = [1, 3]}]')
    first = destinations.goals(Pose(3, 3, 0.01))
    assert destinations.goals(Pose(3, 3, -0.01)) == first != destinations.goals(Pose(3, 3, -0.2))


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (TWO_ROOMS + FURNISHED.replace("0.7, 3.2", "7.7, 0.4"), "Window"),
        (TWO_ROOMS + FURNISHED.replace("0.7, 3.2", "70, 3"), "Window"),
        (TWO_ROOMS + FURNISHED.replace("[4, 4]]}", "[0.2, 4]]}"), "West"),
        (TWO_ROOMS + FURNISHED.replace("[0, 0], [4, 4]", "[-9, 0], [-5, 4]"), "West"),
        (TWO_ROOMS.replace("2.5", "2.2") + FURNISHED.replace("0.7", "6"), "West"),
    ],
)
def test_a_point_out_of_reach_is_named_and_the_others_stay(tmp_path, text, name):
    places = places_of(tmp_path, text)
    assert f"cannot go to {name!r} and back" in places.problem
    assert places.points.keys() & {"West", "Window"} == {"West", "Window"} - {name}


def test_a_long_chair_is_not_sent_where_it_could_not_turn_round(tmp_path):
    dead_end = """outline = [[0, 0], [4, 0], [4, 1.5], [8, 1.5], [8, 2.5], [4, 2.5], [4, 4], [0, 4]]
    points = [{name = "Room", at = [2, 2]}, {name = "End", at = [7, 2]}]"""
    assert not places_of(tmp_path, dead_end).problem
    assert "cannot go to 'End' and back" in places_of(tmp_path, dead_end, LONG).problem


def test_every_point_of_the_flat_leads_to_every_other_with_room_to_spare():
    places = Destinations(FLAT, ROUND)
    for start, goal in combinations(places.points.values(), 2):
        path = path_from(places, Pose(*start.at, 0), goal)
        assert (path[0], path[-1]) == (start.at, goal.at)
        for a, b in pairwise(path):
            assert places.floor.room_m(np.linspace(complex(*a), complex(*b), 200)).min() > 0.45


def rim(shape, at, heading_rad):
    """Points all round a rectangular chair, about 5 mm apart."""
    ends = [(shape.front_m, 1), (-shape.back_m, 1), (-shape.back_m, -1), (shape.front_m, -1)]
    corners = [x + 1j * y * shape.side_m for x, y in ends]
    sides = [np.linspace(a, b, 220) for a, b in pairwise([*corners, corners[0]])]
    return at + np.concatenate(sides) * cmath.exp(1j * heading_rad)


@settings(max_examples=60)
@given(st.floats(0, 11), st.floats(0, 8), st.floats(-4, 4), st.floats(-0.3, 1))
def test_the_gap_along_a_way_is_the_least_at_any_point_of_the_chair(x, y, heading_rad, ahead_m):
    floor, at = Floor(load_plan(FLAT), LONG), complex(x, y)
    swept = Shape(LONG.front_m + max(ahead_m, 0), LONG.back_m - min(ahead_m, 0), LONG.side_m)
    sampled_m = min(floor.room_m(rim(swept, at, heading_rad)).min(), 0.25)
    gap_m = floor.gap_m(at, heading_rad, ahead_m)
    assert max(gap_m, 0) == pytest.approx(sampled_m, abs=0.005)


@pytest.mark.parametrize("shape", [ROUND, LONG])
@pytest.mark.parametrize("degrees", [0, 17, 45])
def test_an_accessible_door_is_passed_at_any_angle_and_nothing_is_touched(tmp_path, shape, degrees):
    def turned(*corners):
        places = (complex(*at) * cmath.exp(1j * math.radians(degrees)) for at in corners)
        return [[at.real, at.imag] for at in places]

    west, east = turned((1.2, 2.8), (5, 0.9))
    text = f"""outline = {turned((0, 0), (6, 0), (6, 4), (0, 4))}
    walls = [{turned((3, 0), (3, 1.513))}, {turned((3, 2.328), (3, 4))}]
    points = [{{name = "West", at = {west}}}, {{name = "East", at = {east}}}]"""
    places = places_of(tmp_path, text, shape)
    path = path_from(places, Pose(*west, 3), places.points["East"])
    assert path[-1] == pytest.approx(east, abs=0.001)
    for a, b in pairwise(complex(*at) for at in path):
        length_m, heading_rad = cmath.polar(b - a)
        swept = shape._replace(front_m=shape.front_m + length_m)
        assert places.floor.room_m(rim(swept, a, heading_rad)).min() - shape.radius_m > 0.038
