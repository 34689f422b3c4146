"""Short faults, a long chair, reverse, leaving, the clench and the log."""

import json
import math
from dataclasses import replace

import pytest
from pytest import approx

from helpers.chair import MODEL, PLAN, Room, chair_room, config_of, model_of
from helpers.guided import GuidedRoom
from mubeta_edge.base.errors import InputError
from mubeta_edge.chair.limits import STILL
from mubeta_edge.chair.messages import Pose
from mubeta_edge.chair.navigation.destinations import Destinations
from mubeta_hil.chair import START
from mubeta_hil.chair.bench import with_clench
from mubeta_hil.chair.pilot import Skill, travel
from mubeta_hil.chair.rough import RoughBench, write_narrow_flat

FREE, GRACE = 'mode = "free"\n', "grace_s = 2\n"
LONG = "width_m = 0.65\nlength_m = 1.1\n"
CLENCHER = with_clench(MODEL)


def armed(folder, drive="", model=MODEL, **chair):
    room = chair_room(folder, drive, model, **chair)
    room.control("arm")
    return room


def under_way(folder, drive="", model=MODEL):
    room = armed(folder, PLAN + drive, model)
    room.pick("Study")
    room.run_until(lambda: room.chair.order.linear_m_s > 0.2)
    return room


def hold(room, command, seconds):
    room.step(command)
    room.run(seconds, held=command)


def labels(room):
    return {command: choice["label"] for command, choice in room.menu["choices"].items()}


def cut_off(room, seconds):
    room.side.wire.up = False
    room.run(seconds, held="feet")
    room.side.wire.up = True


@pytest.mark.parametrize(
    "fault", [cut_off, lambda room, seconds: room.run(seconds, held="feet", reason="gap")]
)
def test_a_short_fault_stops_the_chair_until_a_fresh_command_and_a_long_one_disarms(
    tmp_path, fault
):
    room = armed(tmp_path, FREE + GRACE)
    hold(room, "feet", 1)
    fault(room, 0.5)
    assert room.gate["paused"]
    room.run(3, held="feet")
    assert room.gate["armed"] and not room.gate["paused"] and room.chair.order == STILL
    hold(room, "feet", 1)
    assert room.chair.order.linear_m_s > 0
    fault(room, 2.5)
    assert not room.gate["armed"]


def test_a_command_given_during_a_fault_is_not_kept_for_its_end(tmp_path):
    room = armed(tmp_path, FREE + GRACE)
    room.side.wire.up = False
    room.run(0.5)
    room.step("feet")
    room.side.wire.up = True
    room.run(2, held="feet")
    assert room.gate["armed"] and room.chair.pose == START


@pytest.mark.parametrize(("wait_s", "command"), [(2, "feet"), (4, "left"), (4, "jaw")])
def test_a_stop_that_was_forming_when_a_trip_paused_still_stops_it(tmp_path, wait_s, command):
    room = under_way(tmp_path, GRACE, CLENCHER)
    room.step(reason="gap")
    room.run(wait_s)
    room.give(command)
    assert room.menu["notice"] == "stopped by the wearer" and room.chair.order == STILL


@pytest.mark.parametrize("pivot_m", [0.55, 0.3])
def test_a_long_chair_crosses_a_flat_with_narrow_doors_on_bad_wifi(tmp_path, pivot_m):
    plan = write_narrow_flat(tmp_path / "plan.toml")
    drive = f'plan = "plan.toml"\nmode = "assisted"\npivot_m = {pivot_m}\n{LONG}{GRACE}'
    config = config_of(tmp_path, f'[drive]\nkey = "chair.key"\n{drive}')
    bench, places = RoughBench(config, MODEL, seed=0), Destinations(plan, config.drive.shape)
    bench.run(0.5)
    bench.tell("on_control", "arm", {})
    bench.roughen()
    result = travel(bench, places, places.points["Bathroom"], MODEL.commands, Skill(), seed=0)
    assert result.arrived and result.least_gap_m > 0.04


def test_a_long_chair_does_not_turn_into_a_wall_and_can_back_away(tmp_path):
    room = armed(tmp_path, PLAN + LONG + FREE + "reverse = true", pose=Pose(2, 4.2, math.pi / 2))
    hold(room, "right", 4)
    assert room.chair.collisions == 0 and room.chair.pose.heading_rad > 1.3
    room.run_until(lambda: labels(room)["left"] == "Reverse")
    room.step("left")
    for _ in range(80):
        room.step(held="left")
        assert room.chair.order.linear_m_s >= -0.15
    assert 3.9 < room.chair.pose.y_m < 4.0
    hold(room, "right", 4)
    assert room.chair.collisions == 0 and room.chair.pose.heading_rad < 0


@pytest.mark.parametrize(("y_m", "back_m"), [(4.0, 0.28), (3.65, 0.08)])
def test_reverse_from_the_menu_is_short_and_minds_what_is_behind(tmp_path, y_m, back_m):
    room = armed(tmp_path, PLAN + "reverse = true", pose=Pose(2, y_m, math.pi / 2))
    room.pick("Reverse")
    room.run(4)
    assert y_m - room.chair.pose.y_m == approx(back_m, abs=0.03) and not room.chair.collisions


def test_reverse_is_nowhere_unless_enabled(tmp_path):
    room = armed(tmp_path, PLAN)
    room.pick("Drive freely")
    room.run(21)
    assert not any(b"Reverse" in payload for _, payload, _ in room.sent)


def test_a_trip_ends_facing_the_way_that_its_point_says(tmp_path):
    plan = 'outline = [[0, 0], [5, 3]]\npoints = [{name = "Desk", at = [4, 1], heading_deg = 120}]'
    (tmp_path / "plan.toml").write_text(plan)
    room = armed(tmp_path, 'plan = "plan.toml"\n' + LONG, pose=Pose(2.5, 1, 0))
    room.pick("Desk")
    room.run_until(lambda: room.menu["notice"] == "arrived at Desk")
    assert room.chair.pose == approx((4, 1, math.radians(120)), abs=0.05)


@pytest.mark.parametrize("commands", [("left", "right", "feet"), ("left", "right"), ("switch",)])
def test_any_wearer_can_leave_free_driving_and_disarm(tmp_path, commands):
    room = armed(tmp_path, FREE, model_of(*commands))

    def take(label):
        room.run_until(lambda: label in labels(room).values())
        room.give(next(command for command, shown in labels(room).items() if shown == label))

    take("Leave")
    room.run(30)
    assert room.menu["items"] == ["Drive freely", "Chair options"]
    for label in ("Chair options", "Disarm the chair", "Yes"):
        assert room.gate["armed"]
        take(label)
    assert room.gate["reason"] == "the wearer disarmed it"


def test_a_clench_ends_a_trip_at_once_and_however_long_does_not_disarm(tmp_path):
    room = under_way(tmp_path, model=CLENCHER)
    room.step("jaw", reason="artefact")
    room.step(held="jaw", reason="artefact")
    assert room.chair.order == STILL
    room.run(4.5, reason="artefact")
    assert room.gate["armed"] and room.menu["notice"] == "stopped by the wearer"


def test_a_clench_ends_a_free_move_and_another_at_rest_leaves(tmp_path):
    room = armed(tmp_path, FREE, CLENCHER)
    hold(room, "feet", 1)
    for _ in range(2):
        room.step("jaw", reason="artefact")
        room.run(1, held="feet")
        assert room.chair.order == STILL and room.menu["mode"] == "free"
    room.run(3)
    room.give("jaw")
    assert room.menu["mode"] == "binary"


def weak(low, **changes):
    return replace(CLENCHER, grade="none", figures={"clench_stop": {"low": low}}, **changes)


GUIDED = f'menu.guided = true\n[drive]\nkey = "chair.key"\n{PLAN}'


def test_a_weak_wearer_whose_clench_stops_takes_guided_trips_and_nothing_more(tmp_path):
    room = GuidedRoom(tmp_path, GUIDED, weak(0.8))
    room.control("arm")
    assert "Drive freely" not in room.menu["items"] and not room.status["refusals"]
    room.follow("Study")
    room.give("left", "right", "feet")
    assert labels(room) == {"jaw": "Stop"} and room.chair.order != STILL
    room.give("jaw")
    assert room.chair.order == STILL and room.menu["mode"] == "guided"


@pytest.mark.parametrize(
    ("text", "model", "complaint"),
    [
        (GUIDED, weak(0.79), "a clench that is shown"),
        (GUIDED, weak(None), "a clench that is shown"),
        (GUIDED, weak(1.0, clench=None), "a clench that is shown"),
        ("simulated = false\n" + GUIDED, weak(1.0), "a clench that is shown"),
        (GUIDED.replace("true", "false"), weak(1.0), "menu.guided = true"),
        (GUIDED + FREE, weak(1.0), "need a floor plan"),
    ],
)
def test_any_other_weak_wearer_is_told_what_is_missing(tmp_path, text, model, complaint):
    with pytest.raises(InputError, match=f"needs a model of grade drive.*{complaint}"):
        Room(tmp_path, text, model).control("arm")


def test_version_1_of_the_kept_limits_opens_and_the_configuration_bounds_it(tmp_path):
    kept = '{"version": 1, "mode": "free", "configured_mode": "both", "speed_m_s": 0.3}'
    (tmp_path / "drive.json").write_text(kept)
    for drive, mode, speed_m_s in [
        ("speed_m_s = 1", "free", 0.3),
        (f'{PLAN}speed_m_s = 0.2\nmode = "assisted"', "assisted", 0.2),
    ]:
        gate = chair_room(tmp_path, drive).gate
        assert (gate["mode"], gate["limits"]["speed_m_s"]) == (mode, speed_m_s)


def test_a_limit_that_cannot_be_kept_holds_for_now_and_says_so(tmp_path):
    room = chair_room(tmp_path)
    (tmp_path / "drive.json" / "in the way").mkdir(parents=True)
    with pytest.raises(InputError, match="only until the edge restarts"):
        room.control("configure", speed_m_s=0.1)
    assert room.gate["limits"]["speed_m_s"] == 0.1


@pytest.mark.parametrize(
    ("drive", "complaint"),
    [
        ("width_m = 0.6", "both needed"),
        ("pivot_m = 0.3", "both needed"),
        ("width_m = 65\nlength_m = 110", "width_m must be from"),
        (LONG + "pivot_m = 1.2", "pivot_m must be from 0 to 1.1"),
        ("grace_s = 11", "grace_s must be from 0 to 10"),
    ],
)
def test_an_impossible_chair_is_refused(tmp_path, drive, complaint):
    with pytest.raises(InputError, match=complaint):
        chair_room(tmp_path, drive)


def test_the_log_tells_the_day_and_outlives_a_restart(tmp_path):
    room = under_way(tmp_path, GRACE + '[[actions]]\nname = "Lamp"\ntopic = "lamp/set"')
    room.step(reason="gap")
    room.give("left")
    room.pick("Lamp")
    for action in ("stop", "release"):
        room.control(action)
    entries = json.loads(chair_room(tmp_path).wire.last["mubeta/ada/log/state"])["entries"]
    assert [(entry["kind"], entry["text"]) for entry in entries] == [
        ("start", "the edge started"),
        ("arm", "armed by a request"),
        ("trip", "trip to Study began"),
        ("pause", "the signal is bad (gap)"),
        ("trip", "trip to Study ended: stopped by the wearer"),
        ("action", "Lamp"),
        ("stop", "an emergency stop"),
        ("disarm", "an emergency stop"),
        ("release", "the emergency stop was released"),
        ("start", "the edge started"),
    ]
