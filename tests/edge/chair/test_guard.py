"""The guard: when a position is believed, and what the plan then allows."""

import pytest
from pytest import approx

from mubeta_edge.chair.guard import FROZEN, LOST, OFF_THE_FLOOR, Guard
from mubeta_edge.chair.limits import STILL, Limits, Twist
from mubeta_edge.chair.messages import Pose, Tick
from mubeta_edge.chair.navigation.floor import Floor
from mubeta_edge.chair.navigation.plan import Plan
from mubeta_edge.chair.shape import Shape

FLOOR = Floor(Plan(1, ((0, 0), (6, 6))), Shape(radius_m=0.3))
MIDDLE, GO = Pose(3, 3, 0), Twist(0.5, 0)


class Chair:
    def __init__(self, pose=MIDDLE):
        self.guard, self.pose, self.now_ms = Guard(FLOOR), pose, 5000
        assert self.tick(STILL) is None

    def tick(self, twist, ms=10):
        self.now_ms += ms
        return self.guard.doubt(Tick("a", self.now_ms, True, twist, self.pose))

    def ms_until_doubted(self, twist):
        return next((10 * n for n in range(1, 1100) if self.tick(twist) == FROZEN), None)


def test_a_position_is_needed_once_there_has_been_one_or_one_is_promised():
    guard = Guard(FLOOR)
    assert guard.doubt(Tick("a", 0)) is None and guard.limit(GO, Tick("a", 0), Limits()) == GO
    assert guard.doubt(Tick("a", 0, locates=True)) == guard.doubt(Tick("b", 0)) == LOST
    assert Chair().guard.doubt(Tick("b", 0)) == LOST


def test_a_position_off_the_floor_is_doubted():
    assert Guard(FLOOR).doubt(Tick("a", 0, pose=Pose(3, 7, 0))) == OFF_THE_FLOOR


@pytest.mark.parametrize(
    ("twist", "ms"),
    [
        (Twist(0.15, 0), 670),
        (Twist(-0.15, 0), 670),
        (Twist(0, -0.6), 340),
        (Twist(1, 0), 200),
        (Twist(-1, 0), 200),
        (Twist(0.0099, 0), 10_110),
        (Twist(0.001, 1), None),
    ],
)
def test_a_position_must_change_within_a_tenth_of_a_metre_or_a_fifth_of_a_second(twist, ms):
    chair = Chair()
    assert [chair.ms_until_doubted(twist) for _ in range(2)] == [ms, ms]


@pytest.mark.parametrize(
    ("twist", "pose", "counts"),
    [
        (Twist(0.15, 0), Pose(3, 3.021, 0), True),
        (Twist(0.15, 0), Pose(3.019, 3, 2), False),
        (Twist(0, 0.3), Pose(3, 3, 0.042), True),
        (Twist(0, 0.3), Pose(4, 3, 0.038), False),
    ],
)
def test_only_the_part_that_was_ordered_counts_and_no_trembling(twist, pose, counts):
    chair = Chair()
    assert not any(chair.tick(twist) for _ in range(29))
    chair.pose = pose
    chair.tick(twist)
    assert chair.ms_until_doubted(twist) == (670 if counts else 370)


@pytest.mark.parametrize(("jump_ms", "ms"), [(60_000, 470), (-4000, 670), (0, 670)])
def test_a_jump_of_the_receivers_clock_counts_for_little(jump_ms, ms):
    chair = Chair()
    assert chair.tick(Twist(0.15, 0), jump_ms) is None
    assert not any(chair.tick(Twist(0.15, 0), step_ms) for step_ms in (0, -1) * 20)
    assert chair.ms_until_doubted(Twist(0.15, 0)) == ms


@pytest.mark.parametrize("twist", [Twist(0.15, 0), Twist(-0.15, 0), Twist(0, 0.3)])
@pytest.mark.parametrize(("room_m", "tries"), [(0.4, 1), (0.7, 1), (0.71, 2), (0.9, 2), (0.91, 3)])
def test_a_stuck_chair_may_try_again_only_while_there_is_room_to_be_wrong(twist, room_m, tries):
    chair = Chair(Pose(3, room_m, 0))
    for _ in range(tries):
        assert chair.tick(STILL) is None and chair.ms_until_doubted(twist) == 670
    assert chair.tick(STILL) == FROZEN
    chair.guard.forgive()
    assert chair.tick(STILL) is None


def test_a_position_that_moves_again_is_believed_again():
    chair = Chair(Pose(3, 0.4, 0))
    chair.ms_until_doubted(GO)
    chair.pose = Pose(3.1, 0.4, 0)
    assert chair.tick(STILL) is None


@pytest.mark.parametrize(
    ("x_m", "wish", "switched", "allowed"),
    [
        (5.47, GO, False, (0.2, 0)),
        (5.47, Twist(0.1, 0), False, (0.1, 0)),
        (5.47, Twist(0.1, 0), True, STILL),
        (5.47, Twist(-0.1, 0), True, (-0.1, 0)),
        (5.67, Twist(0, 0.1), True, (0, 0.1)),
        (0.33, Twist(0, 0.1), True, (0, 0.1)),
        (5.0, Twist(0.1, 0), True, (0.1, 0)),
    ],
)
def test_it_slows_for_a_wall_or_with_switches_stops_well_short(x_m, wish, switched, allowed):
    tick = Tick("a", 0, pose=Pose(x_m, 3, 0), switched=switched)
    assert Guard(FLOOR).limit(wish, tick, Limits()) == approx(allowed)
