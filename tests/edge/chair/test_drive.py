"""The wheelchair as its wearer and their carer meet it."""

import json
import math
import random
from dataclasses import replace

import pytest
from pytest import approx

from helpers.chair import MODEL, PLAN, Room, chair_room, model_of
from mubeta_edge.base.errors import InputError
from mubeta_edge.chair.limits import STILL
from mubeta_edge.chair.messages import Pose
from mubeta_edge.chair.navigation.destinations import Destinations
from mubeta_edge.chair.shape import Shape
from mubeta_hil.chair import FLAT, START
from mubeta_hil.chair.pilot import Skill, travel

FREE = 'mode = "free"\n'


def armed(folder, drive="", model=MODEL, **chair):
    room = chair_room(folder, drive, model, **chair)
    room.control("arm")
    return room


@pytest.fixture
def trip(tmp_path):
    room = armed(tmp_path, PLAN)
    room.pick("Study")
    room.run_until(lambda: room.chair.order.linear_m_s > 0.2)
    return room


def test_nothing_moves_or_is_offered_until_it_is_armed(tmp_path):
    room = chair_room(tmp_path, FREE)
    room.step("feet")
    room.run(1, held="feet")
    assert room.menu["choices"] == {}
    room.control("arm")
    room.run(1, held="feet")  # a command from before the arming does not count
    assert room.chair.pose == START
    assert room.menu["mode"] == "free"


def test_a_stop_latches_across_a_restart(trip, tmp_path):
    trip.tell("on_control", "stop", {})
    trip.step()
    assert trip.chair.order == STILL
    again = chair_room(tmp_path, "arm_from_menu = true")
    assert again.gate["latched"] and again.menu["choices"] == {}
    with pytest.raises(InputError, match="emergency stop is latched"):
        again.control("arm")
    again.control("release")
    assert not again.gate["armed"]
    assert armed(tmp_path).gate["armed"]


def test_a_stop_that_cannot_be_stored_still_stops_and_says_so(trip, tmp_path):
    (tmp_path / "stop" / "in the way").mkdir(parents=True)
    with pytest.raises(InputError, match="cannot write"):
        trip.control("stop")
    trip.step()
    assert trip.chair.order == STILL
    with pytest.raises(InputError, match="cannot remove"):
        trip.control("release")
    assert trip.gate["latched"]


@pytest.mark.parametrize(
    ("event", "why"),
    [
        (("on_control", "disarm", {}), "a request to disarm"),
        (("on_control", "hush", {}), "commands are hushed"),
        (("on_model", MODEL), "the model changed"),
        (("on_fault", "stalled"), "the signal is bad (stalled)"),
        (("on_broker", False), "there is no broker"),
    ],
)
def test_a_trip_does_not_outlive_a_disarming(trip, event, why):
    trip.tell(*event)
    trip.tell("on_broker", True)
    trip.step()
    assert trip.gate["reason"] == why
    trip.control("arm")
    trip.run(1)
    assert trip.gate["armed"] and trip.chair.order == STILL and trip.menu["mode"] == "binary"


def test_closing_the_edge_stops_the_chair_at_once(trip):
    for output in trip.outputs:
        output.close()
    trip.side.step(trip.now_s)
    assert trip.chair.order == STILL


@pytest.mark.parametrize("command", ["left", "right", "feet"])
def test_any_command_ends_a_trip(trip, command):
    trip.give(command)
    assert trip.chair.order == STILL and trip.gate["armed"]
    assert trip.menu["notice"] == "stopped by the wearer"


def test_a_blink_pauses_a_trip_until_the_wearer_continues_it(trip):
    assert trip.menu["goal"] == "Study" and trip.menu["route"][-1] == [8.65, 1.6]
    trip.run(1.5, reason="artefact")
    assert trip.gate["paused"] and trip.chair.order == STILL
    trip.run_until(lambda: trip.menu["choices"]["feet"]["label"] == "Continue")
    trip.give("feet")
    assert not trip.gate["paused"] and trip.menu["notice"] == ""
    trip.run_until(lambda: trip.menu["mode"] != "trip")
    assert trip.menu["notice"] == "arrived at Study"
    assert math.dist(trip.chair.pose[:2], (8.65, 1.6)) < 0.1
    assert trip.chair.least_gap_m > 0.06


@pytest.mark.parametrize(
    ("mishap", "notice"),
    [
        (lambda room: setattr(room.side, "reports_pose", False), "does not know where it is"),
        (lambda room: setattr(room.chair, "pose", Pose(2, 4, 0)), "left its path"),
        (lambda room: setattr(room.chair, "advance", lambda _: room.chair.pose), "is stuck"),
    ],
)
def test_a_trip_ends_when_the_pose_cannot_be_right(trip, mishap, notice):
    mishap(trip)
    trip.run(4.5)
    assert notice in trip.menu["notice"] and trip.chair.order == STILL


def test_a_chair_off_the_plan_is_told_so(tmp_path):
    room = armed(tmp_path, PLAN, pose=Pose(-50, 3, 0))
    room.pick("Study")
    assert "not on the floor" in room.menu["notice"] and room.chair.order == STILL


def test_points_are_offered_from_the_wearers_left_to_their_right(tmp_path):
    room = armed(tmp_path, PLAN + 'mode = "assisted"', pose=Pose(5.5, 3.9, math.pi / 2))
    assert room.menu["choices"]["left"]["points"] == [
        "Bathroom",
        "Bedroom",
        "Front door",
        "Living room",
    ]
    assert room.menu["choices"]["right"]["points"] == ["Kitchen", "Study"]
    plan = json.loads(room.wire.last["mubeta/ada/plan"])
    assert {point["name"] for point in plan["points"]} == {"Hall", *room.menu["items"][:-1]}


@pytest.mark.parametrize("reports_pose", [True, False])
def test_a_chair_that_finds_its_own_way_gets_the_goal_alone(tmp_path, reports_pose):
    room = armed(tmp_path, PLAN, takes_goals=True, reports_pose=reports_pose)
    room.run(0.5)
    room.pick("Kitchen")
    assert (room.chair.goal, room.chair.order) == (("Kitchen", 8.7, 6.05, None), STILL)
    room.run(0.25, reason="artefact")
    assert room.chair.goal is None
    room.run(3.5)
    assert room.chair.goal is None
    room.give("feet")
    assert room.chair.goal
    room.chair.pose = Pose(8.6, 6, 0)
    room.run_until(lambda: room.menu["mode"] != "trip", 301)
    assert ("arrived" if reports_pose else "took too long") in room.menu["notice"]
    room.step()
    assert room.chair.goal is None


def test_speed_rises_with_a_held_command_and_ends_with_it(tmp_path):
    room, seen = armed(tmp_path, FREE), {}
    room.step("feet")
    for _ in range(56):
        room.step(held="feet")
        seen[room.menu["intensity"]] = room.chair.order.linear_m_s
    assert list(seen) == list(range(10)) and sorted(seen.values()) == list(seen.values())
    assert seen[9] == approx(0.5)
    room.run(0.125)
    assert room.chair.order == STILL


def test_a_decoder_that_sticks_drives_for_ten_seconds_at_most(tmp_path):
    room = armed(tmp_path, FREE)
    room.step("left")
    room.run(9.9, held="left")
    assert room.chair.order == approx((0, 0.6))
    room.run(0.4, held="left")
    assert room.chair.order == STILL


@pytest.mark.parametrize(("reports_pose", "collisions"), [(True, 0), (False, 1)])
def test_only_a_known_pose_keeps_free_driving_off_the_walls(tmp_path, reports_pose, collisions):
    room = chair_room(
        tmp_path, PLAN + FREE, pose=Pose(2, 4, math.pi / 2), reports_pose=reports_pose
    )
    room.control("arm")
    room.step("feet")
    room.run(5, held="feet")
    assert room.chair.collisions == collisions and room.chair.pose.y_m > 4.35


@pytest.mark.parametrize("commands", [("left", "right"), ("switch",)])
def test_fewer_commands_reach_every_move_by_scanning(tmp_path, commands):
    room, moves = armed(tmp_path, FREE, model_of(*commands)), set()
    for _ in range(4):
        moves |= {choice["label"] for choice in room.menu["choices"].values()}
        room.run(4)
    assert moves == {"Forward", "Turn left", "Turn right", "Leave"}
    room.run_until(lambda: room.menu["choices"][commands[0]]["label"] == "Turn right")
    room.give(commands[0])
    assert room.chair.order.angular_rad_s < 0


def test_free_driving_is_left_by_resting(tmp_path):
    room = armed(tmp_path, PLAN)
    room.pick("Drive freely")
    assert room.menu["mode"] == "free"
    room.run(15 + 5)
    assert room.menu["items"] == ["Go to", "Drive freely", "Chair options"]


def test_the_wearer_arms_only_if_allowed_and_never_by_one_repeated_command(tmp_path):
    room = chair_room(tmp_path, "arm_from_menu = true")
    room.give(*["left"] * 6)
    assert not room.gate["armed"]
    assert room.pick("Arm the chair") == 2
    assert room.gate["armed"]


def test_locking_ends_a_trip_but_a_trip_keeps_the_lock_open(tmp_path):
    room = armed(tmp_path, PLAN + '[lock]\nwake = ["left", "feet"]\nafter_s = 5')
    room.give("left", "feet")
    room.pick("Study")
    room.run(12)
    assert room.chair.order != STILL
    room.control("lock")
    assert room.chair.order == STILL and room.menu["mode"] == "locked"


def test_configure_changes_the_mode_and_lowers_a_limit(trip):
    trip.control("configure", mode="FREE", speed_m_s=0.1, timeout_s=30)
    assert trip.chair.order == STILL and trip.gate["mode"] == trip.menu["mode"] == "free"
    trip.step("feet")
    trip.run(3, held="feet")
    assert trip.chair.order.linear_m_s == approx(0.1)


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        ({"speed_m_s": 0.6}, "speed_m_s must be from 0.05 to 0.5"),
        ({"mode": "assisted"}, "needs a floor plan"),
        ({"key": "other.key"}, "cannot change 'key'"),
        ({"mode": "free", "timeout_s": 0}, "menu.timeout_s"),
        ({}, "needs a setting"),
    ],
)
def test_a_refused_configure_changes_nothing(tmp_path, body, complaint):
    room = armed(tmp_path)
    with pytest.raises(InputError, match=complaint):
        room.control("configure", **body)
    assert room.gate["mode"] == "both"


@pytest.mark.parametrize(
    ("model", "top", "complaint", "waiver"),
    [
        (replace(MODEL, grade="home"), "", "has grade home", "home"),
        (MODEL, "simulated = false", "trained on a simulated wearer", "none"),
    ],
)
def test_a_lesser_model_drives_only_if_its_grade_is_named(tmp_path, model, top, complaint, waiver):
    text = f'{top}\ndrive.key = "chair.key"\n'
    with pytest.raises(InputError, match=f'{complaint}.*min_grade.drive = "{waiver}"'):
        Room(tmp_path, text, model).control("arm")
    room = Room(tmp_path, f'{text}min_grade.drive = "{waiver}"', model)
    assert room.control("arm") and room.gate["armed"]


def test_a_model_that_decides_seldom_cannot_drive(tmp_path):
    with pytest.raises(InputError, match="8 decisions a second"):
        armed(tmp_path, model=replace(MODEL, rate_hz=100.0))


@pytest.mark.parametrize(("simulated", "stays_armed"), [("true", True), ("false", False)])
def test_only_a_simulation_may_wait_longer_for_its_signal(tmp_path, simulated, stays_armed):
    stall_s = 5 if stays_armed else 0.125
    text = f"simulated = {simulated}\nstall_s = {stall_s}\n"
    room = Room(tmp_path, text + 'min_grade.drive = "none"\ndrive.key = "chair.key"')
    room.control("arm")
    room.now_s += 0.3
    room.tell("on_tick")
    assert room.gate["armed"] == stays_armed


@pytest.mark.parametrize(
    ("mode", "commands"),
    [("assisted", MODEL.classes[1:]), ("assisted", ("left", "right")), ("free", MODEL.classes[1:])],
)
def test_an_unreliable_wearer_goes_from_room_to_room_untouched(tmp_path, mode, commands):
    destinations = Destinations(FLAT, Shape(radius_m=0.35))
    room = armed(tmp_path, f'{PLAN}mode = "{mode}"', model_of(*commands))
    for seed, name in enumerate(random.Random(0).sample(sorted(destinations.points), 4)):
        result = travel(room, destinations, destinations.points[name], commands, Skill(), seed)
        assert result.arrived and result.collisions == 0, room.gate["reason"]
