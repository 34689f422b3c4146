"""Ways in which a chair could move, or a lamp switch, when nobody meant it to."""

import json
import math

import pytest
from pytest import approx

from helpers.chair import PLAN, Room, chair_room
from mubeta_edge.base.errors import InputError
from mubeta_edge.chair.limits import STILL
from mubeta_edge.chair.messages import Pose

FREE = 'mode = "free"\n'
LAMP = '[[actions]]\nname = "Lamp"\ntopic = "lamp/set"\n'
LOCK = '[lock]\nwake = ["left", "feet"]\nafter_s = 20\n'
STAIRS = """outline = [[0, 0], [12, 3]]
obstacles = [{name = "Stairs", corners = [[8, 0], [12, 3]]}]
points = [{name = "Landing", at = [7, 1.5]}, {name = "Door", at = [1, 1.5]}]
"""


def by_the_stairs(folder, drive=FREE, x_m=6.0):
    (folder / "plan.toml").write_text(STAIRS)
    room = chair_room(folder, f'plan = "plan.toml"\n{drive}', pose=Pose(x_m, 1.5, 0))
    room.control("arm")
    return room


def hold(room, command, seconds):
    room.step(command)
    room.run(seconds, held=command)


def freeze_the_position(room):
    frozen, advance = room.chair.pose, room.chair.advance
    room.chair.advance = lambda now_s: advance(now_s) and frozen


def on_a_trip(folder, more=""):
    room = chair_room(folder, PLAN + more)
    room.control("arm")
    if "[lock]" in more:
        room.control("unlock")
    room.pick("Study")
    room.run_until(lambda: room.chair.order.linear_m_s > 0.2)
    return room


def test_a_chair_held_at_the_stairs_stays_there_when_its_position_goes_silent(tmp_path):
    room = by_the_stairs(tmp_path, x_m=7.3)
    hold(room, "feet", 4)
    room.side.reports_pose = False
    room.run(2, held="feet")
    hold(room, "feet", 2)
    room.side.reports_pose = True
    room.run(2, held="feet")
    assert room.chair.collisions == 0 and room.chair.pose.x_m < 7.65


def test_a_position_that_returns_does_not_set_the_chair_off(tmp_path):
    room = by_the_stairs(tmp_path, x_m=1)
    hold(room, "feet", 3)
    room.side.reports_pose = False
    room.run(0.25, held="feet")
    assert room.chair.order == STILL
    room.run(0.5, held="feet")
    room.side.reports_pose = True
    room.run(2, held="feet")
    assert room.chair.order == STILL
    hold(room, "feet", 1)
    assert room.chair.order.linear_m_s > 0


def test_a_chair_whose_position_is_on_the_stairs_goes_no_further(tmp_path):
    room = by_the_stairs(tmp_path, x_m=9)
    hold(room, "feet", 2)
    assert room.chair.pose.x_m == 9


def test_a_frozen_position_stops_a_trip_within_a_quarter_of_a_metre(tmp_path):
    room = by_the_stairs(tmp_path, "", x_m=2)
    room.pick("Landing")
    room.run(3)
    freeze_the_position(room)
    start_m = room.chair.pose.x_m
    room.run(6)
    assert 0 < room.chair.pose.x_m - start_m < 0.25


def test_no_number_of_commands_creeps_to_the_stairs_on_a_frozen_position(tmp_path):
    room = by_the_stairs(tmp_path, x_m=6.8)
    freeze_the_position(room)
    for _ in range(15):
        hold(room, "feet", 2)
    assert room.chair.collisions == 0 and room.chair.pose.x_m < 7.6


ENDINGS = {
    "a fault": lambda room: room.tell("on_fault", "stalled"),
    "a disarming": lambda room: room.control("disarm"),
    "a stop": lambda room: room.control("stop"),
    "new settings": lambda room: room.control("configure", timeout_s=20),
    "a time-out": lambda room: room.run_until(lambda: room.menu["mode"] != "free"),
}


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_command_that_was_meant_for_the_chair_switches_nothing(tmp_path, ending):
    room = chair_room(tmp_path, FREE + LAMP.replace("Lamp", "Fan") + LAMP + 'command = "left"')
    room.control("arm")
    room.pick("Drive freely")
    ENDINGS[ending](room)
    for _ in range(2):
        room.run(3)
        room.give("left")
    assert not room.acted
    room.run(5)
    room.give("left")
    assert len(room.acted) == 1


def test_nor_does_one_that_was_meant_for_the_chairs_part_of_the_menu(tmp_path):
    room = chair_room(tmp_path, LAMP)
    room.control("arm")
    assert room.menu["choices"]["left"]["leads_to"][0] == "Drive freely"
    room.control("disarm")
    room.give("left")
    assert not room.acted


def test_a_stop_sent_while_the_edge_is_off_the_broker_latches(tmp_path):
    room = on_a_trip(tmp_path)
    room.wire.up = False
    room.run(0.5)
    room.other.publish("mubeta/ada/stop", b"")
    room.run(5)
    room.wire.up = True
    room.run(1)
    assert room.gate["latched"] and chair_room(tmp_path).gate["latched"]
    room.control("release")
    room.run(3)
    room.control("arm")
    assert room.gate["armed"]


def test_a_lowered_limit_and_the_mode_outlive_a_restart(tmp_path):
    chair_room(tmp_path).control("configure", speed_m_s=0.1, mode="free")
    room = chair_room(tmp_path)
    room.control("arm")
    assert room.gate["mode"] == "free"
    hold(room, "feet", 3)
    assert room.chair.order.linear_m_s == approx(0.1)


@pytest.mark.parametrize("takes_goals", [False, True])
def test_a_trip_that_a_clench_paused_never_sets_off_by_itself(tmp_path, takes_goals):
    room = chair_room(tmp_path, PLAN, takes_goals=takes_goals)
    room.control("arm")
    room.pick("Study")
    room.run(2)
    room.run(1, reason="artefact")
    for _ in range(40 * 16):
        room.step()
        assert (room.chair.order, room.chair.goal) == (STILL, None)
    assert room.gate["armed"] and room.menu["mode"] == "binary"


@pytest.mark.parametrize("how", ["request", "menu", "time"])
def test_locking_disarms(tmp_path, how):
    room = on_a_trip(tmp_path, LOCK)
    room.give("left")
    if how == "request":
        room.control("lock")
    elif how == "menu":
        room.pick("Lock")
    else:
        room.run(21)
    assert room.menu["mode"] == "locked" and not room.gate["armed"]


def test_a_long_stall_s_forbids_arming(tmp_path):
    text = 'simulated = false\nstall_s = 0.126\nmin_grade.drive = "none"\ndrive.key = "chair.key"'
    with pytest.raises(InputError, match=r"stall_s = 0.126 .* set it to 0.125 or less"):
        Room(tmp_path, text).control("arm")


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("plan.toml", "outline = [[0, 0], [8, 0.6]]", "no room for the chair"),
        ("plan.toml", "outline = ", "not valid TOML"),
        ("plan.toml", None, "plan.toml"),
        ("chair.key", "{}", "chair.key"),
        ("drive.json", json.dumps({"version": 1, "speed_m_s": math.nan}), "set them again"),
    ],
)
def test_a_bad_file_of_the_chairs_leaves_home_control_running(tmp_path, name, content, complaint):
    if content:
        (tmp_path / "plan.toml").write_text(STAIRS)
        (tmp_path / name).write_text(content)
    room = Room(tmp_path, f'[drive]\nkey = "chair.key"\nplan = "plan.toml"\n{LAMP}', side=False)
    room.pick("Lamp")
    assert len(room.acted) == 1 and complaint in room.status["refusals"][0]
    with pytest.raises(InputError, match=complaint):
        room.control("arm")


def test_a_room_out_of_reach_is_named_and_the_rest_are_offered(tmp_path):
    (tmp_path / "plan.toml").write_text(STAIRS.replace("[7, 1.5]", "[9, 1.5]"))
    room = chair_room(tmp_path, 'plan = "plan.toml"', pose=Pose(5, 1.5, 0))
    room.control("arm")
    assert "cannot go to 'Landing'" in room.status["refusals"][0]
    room.pick("Door")
    assert room.menu["goal"] == "Door"
