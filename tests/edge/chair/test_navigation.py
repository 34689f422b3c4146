"""Floor plans, their points and their paths."""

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
from mubeta_edge.chair.navigation.paths import find_path
from mubeta_edge.chair.navigation.plan import Obstacle, Plan, load_plan
from mubeta_edge.mqtt import topics
from mubeta_hil.chair import FLAT

# A version 1 plan, which must keep opening.
TWO_ROOMS = """version = 1
outline = [[0, 0], [8, 4]]
walls = [[[4, 0], [4, 1.5]], [[4, 2.5], [4, 4]]]
"""
FURNISHED = """obstacles = [{name = "Bed", corners = [[6, 0], [8, 0], [8, 1.4]], height_m = 0.5}]
rooms = [{name = "West", corners = [[0, 0], [4, 4]]}]
points = [{name = "Window", at = [0.7, 3.2]}]
"""


def atlas_of(folder, text):
    (folder / "plan.toml").write_text(text)
    return Destinations(folder / "plan.toml", 0.35)


def test_version_1_of_the_plan_topic_keeps_every_field(tmp_path):
    plan = json.loads(topics.payload(**atlas_of(tmp_path, TWO_ROOMS + FURNISHED).describe()))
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


def path_of(floor, start, goal):
    search = find_path(floor, start, goal)
    while True:
        try:
            next(search)
        except StopIteration as done:
            return done.value


def test_rooms_are_found_without_being_named(tmp_path):
    points = atlas_of(tmp_path, TWO_ROOMS.removeprefix("version = 1")).points
    assert list(points) == ["Point 1", "Point 2"]
    west, east = sorted(point[1:] for point in points.values())
    assert math.dist(west, (2, 2)) < 0.15 and math.dist(east, (6, 2)) < 0.15


def test_named_rooms_and_points_keep_their_names(tmp_path):
    described = atlas_of(tmp_path, TWO_ROOMS + FURNISHED).describe()
    assert [point["name"] for point in described["points"]] == ["Window", "West", "Point 1"]
    assert described["rooms"][0]["corners"] == ((0, 0), (4, 0), (4, 4), (0, 4))


def test_a_room_that_cannot_be_entered_gets_no_point(tmp_path):
    assert len(atlas_of(tmp_path, TWO_ROOMS.replace("2.5", "2.2")).points) == 1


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
        (TWO_ROOMS + FURNISHED.replace("0.7, 3.2", "7.7, 0.4"), "'Window' has no room"),
        (TWO_ROOMS + FURNISHED.replace("0.7, 3.2", "70, 3"), "'Window' has no room"),
        (TWO_ROOMS + FURNISHED.replace("[4, 4]]}", "[0.2, 4]]}"), "'West' has no room"),
        (TWO_ROOMS + FURNISHED.replace("Window", "West"), "used twice"),
        (TWO_ROOMS.replace("2.5", "2.2") + FURNISHED.replace("0.7", "6"), "way from 'Window'"),
    ],
)
def test_a_bad_plan_is_refused_with_its_name_and_the_cause(tmp_path, text, complaint):
    with pytest.raises(InputError, match=f"plan.toml.*{complaint}"):
        atlas_of(tmp_path, text)


def test_a_trembling_pose_does_not_reorder_the_menu(tmp_path):
    destinations = atlas_of(tmp_path, TWO_ROOMS + 'points = [{name = "Behind", at = [1, 3]}]')
    first = destinations.goals(Pose(3, 3, 0.01))
    assert destinations.goals(Pose(3, 3, -0.01)) == first != destinations.goals(Pose(3, 3, -0.2))


def test_every_point_of_the_flat_leads_to_every_other_with_room_to_spare():
    destinations = Destinations(FLAT, 0.35)
    for start, goal in combinations(destinations.points.values(), 2):
        path = path_of(destinations.floor, start[1:], goal[1:])
        assert (path[0], path[-1]) == (start[1:], goal[1:])
        assert min(destinations.floor.gap_along_m(*leg) for leg in pairwise(path)) > 0.1


SPOTS = st.tuples(st.floats(0, 11), st.floats(0, 8))


@given(SPOTS, SPOTS)
def test_the_gap_along_a_way_is_the_least_at_any_point_of_it(start, end):
    floor = Floor(load_plan(FLAT), 0.35)
    sampled_m = floor.gap_m(np.linspace(complex(*start), complex(*end), 1500)).min()
    assert floor.gap_along_m(start, end) == pytest.approx(sampled_m, abs=0.005)


def box_gap_m(at, box):
    (west, south), (east, north) = box
    return math.hypot(max(west - at[0], 0, at[0] - east), max(south - at[1], 0, at[1] - north))


@settings(max_examples=25)
@given(st.lists(st.tuples(st.floats(1, 3), st.floats(0, 2.5), st.floats(0.01, 1)), max_size=4))
def test_no_path_touches_the_furniture(furniture):
    boxes = [((x, y), (x + size, y + size)) for x, y, size in furniture]
    floor = Floor(
        Plan(1, ((0, 0), (5, 3)), obstacles=tuple(Obstacle("Box", b) for b in boxes)), 0.3
    )
    path = path_of(floor, (0.5, 0.5), (4.5, 2.5))
    assert path or len(boxes) > 1
    for (x0, y0), (x1, y1) in pairwise(path or ()):
        for share in range(201):
            at = x0 + (x1 - x0) * share / 200, y0 + (y1 - y0) * share / 200
            assert all(box_gap_m(at, box) > 0.33 for box in boxes)
            assert 0.33 < at[0] < 4.67 and 0.33 < at[1] < 2.67
