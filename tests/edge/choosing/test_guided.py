"""Guided choice as the wearer and the carer meet it, on the outputs' own clock."""

import json
from dataclasses import replace

import pytest

from helpers.chair import MODEL, PLAN
from helpers.guided import GuidedRoom
from mubeta_edge.base.errors import InputError
from mubeta_edge.home.settings import Action
from mubeta_edge.home.undo import undoing

GUIDED = "[menu]\nguided = true\n"
ACTIONS = """
[[actions]]
name = "Lamp"
topic = "lamp"
payload = "TOGGLE"
[[actions]]
name = "Fan"
topic = "fan"
payload = { state = "ON" }
[[actions]]
name = "Up"
group = "Blind"
topic = "blind"
payload = "up"
undo = "Down"
[[actions]]
name = "Down"
group = "Blind"
topic = "blind"
payload = "down"
"""
UNGRADED = replace(MODEL, grade="none")


@pytest.fixture
def room(tmp_path):
    return GuidedRoom(tmp_path, GUIDED + ACTIONS, UNGRADED)


def test_an_ungraded_model_picks_what_its_wearer_follows(room):
    assert room.status["refusals"] == []
    assert room.menu["items"] == ["Lamp", "Fan", "Blind", "Sleep"]
    room.follow("Lamp")
    assert room.acted == [("lamp", "TOGGLE")]
    assert (room.menu["notice"], room.menu["picks"]) == ("Lamp", 1)


def test_the_topic_has_each_prompt_and_progress_and_each_round_as_it_starts(room):
    room.sent.clear()
    room.follow("Fan")
    menus = [json.loads(payload) for topic, payload, _ in room.sent if topic.endswith("/menu")]
    firsts = {m["round"]["number"]: m for m in reversed(menus) if m["round"]}
    assert len(firsts) > 5
    for menu in list(firsts.values())[:-1]:
        assert menu["round"]["left_s"] == menu["round"]["length_s"] == 1.472
        assert set(menu["prompts"]) <= set(MODEL.classes)
        assert menu["kinds"] == ["action", "action", "group", "sleep"]
    progress = [menu["progress"][1] for menu in menus if not menu["picks"]]
    assert progress == sorted(progress)
    assert progress[0] == 0 < 0.8 < progress[-1]


def test_bare_commands_pick_nothing(room):
    room.give(*["left", "right", "left", "left"] * 5)
    assert room.acted == []


def test_a_bare_command_still_needs_its_grade(tmp_path):
    direct = '[[actions]]\nname = "Bell"\ntopic = "bell"\ncommand = "feet"\n[home_assistant]\n'
    room = GuidedRoom(tmp_path, GUIDED + ACTIONS + direct, UNGRADED)
    room.give("feet")
    room.follow("Lamp")
    assert room.acted == [("lamp", "TOGGLE")]
    events = [(t, json.loads(p)["event_type"]) for t, p, _ in room.sent if "ada/event/" in t]
    assert [e for e in events if e[0].startswith("mubeta/")] == [
        ("mubeta/ada/event/action", "Lamp")
    ]
    assert "needs a model of grade home" in room.status["refusals"][0]


def test_the_follow_up_is_quicker_and_confirm_is_slower(tmp_path, room):
    first_s, next_s = room.follow("Lamp"), room.follow("Fan")
    strict = GuidedRoom(tmp_path, GUIDED + "confirm = true\n" + ACTIONS)
    strict.follow("Lamp")
    assert next_s < 0.8 * first_s
    assert strict.follow("Fan") > next_s


def test_a_group_opens_closes_and_times_out(room):
    room.follow("Blind")
    assert (room.menu["path"], room.menu["items"]) == (["Blind"], ["Up", "Down", "Back"])
    room.follow("Back")
    assert room.menu["path"] == []
    room.follow("Blind")
    room.rest(305)
    assert (room.menu["path"], room.acted) == ([], [])
    room.follow("Blind")
    room.follow("Up")
    assert (room.menu["path"], room.acted) == ([], [("blind", "up")])


def test_undo_takes_the_last_action_back_once_and_lapses(room):
    room.follow("Fan")
    room.follow("Undo Fan")
    assert room.acted == [("fan", '{"state": "ON"}'), ("fan", '{"state": "OFF"}')]
    assert "undo" not in room.menu["kinds"]
    room.follow("Lamp")
    room.rest(301)
    assert "undo" not in room.menu["kinds"]


@pytest.mark.parametrize(
    ("payload", "back"),
    [("toggle", "toggle"), ("ON", "OFF"), ({"state": "CLOSE"}, {"state": "OPEN"}), ("7", None),
     ({"state": 1}, None), ({"state": "ON", "brightness": 9}, None), ("", None)],
)  # fmt: skip
def test_only_a_plain_opposite_is_guessed(payload, back):
    found = undoing(Action("A", "a", payload), [])
    assert (found and found.payload) == back


def test_asleep_the_prompts_stop_until_the_wearer_wakes_them(room):
    room.follow("Sleep")
    room.rest(40)
    assert (room.menu["mode"], room.menu["items"], room.menu["round"]) == ("asleep", [], None)
    assert room.status["asleep"]
    room.give("left")
    assert room.menu["items"] == ["Wake"]
    room.rest(100)
    assert room.menu["mode"] == "asleep"
    room.run_until(lambda: not room.menu["items"])
    room.run_until(lambda: room.menu["items"], limit_s=125)  # with no command, too
    room.follow("Wake")
    room.follow("Lamp")
    assert room.acted == [("lamp", "TOGGLE")]


def test_a_carer_can_sleep_and_wake_them_and_a_new_model_does_not(room):
    assert room.control("sleep")
    room.tell("on_model", MODEL)
    room.rest(1)
    assert room.menu["mode"] == "asleep"
    assert room.control("wake")
    assert room.menu["mode"] == "guided"


def test_the_lock_offers_only_unlock(tmp_path):
    room = GuidedRoom(tmp_path, GUIDED + ACTIONS + "[lock]\nafter_s = 60\n")
    assert (room.menu["mode"], room.menu["items"]) == ("locked", ["Unlock"])
    room.follow("Unlock")
    room.follow("Lock")
    assert room.status["locked"]
    room.follow("Unlock")
    room.rest(150)
    assert room.status["locked"]
    with pytest.raises(InputError, match="wake needs"):
        room.control("configure", guided=False)


def test_half_a_pick_outlasts_a_short_fault_and_nothing_else(room):
    def half():
        room.follow("Lamp", until=lambda: room.menu["progress"][0] > 0.4)

    half()
    room.run(8, reason="artefact")
    assert room.menu["progress"][0] > 0.4
    room.run(30, reason="lead-off")
    assert room.menu["progress"][0] == 0
    for ending in ("stop", "hush"):
        half()
        room.control(ending, **{"seconds": 0.1} if ending == "hush" else {})
        assert room.menu["progress"][0] == 0
    assert room.acted == []


def test_prompts_keep_time_through_a_burst_and_stop_in_a_stall(room):
    room.rest(5)
    number = room.menu["round"]["number"]
    room.wait(1.47)
    assert room.menu["round"]["number"] == number + 1
    room.wait(1)
    assert room.menu["round"] is None
    assert set(room.menu["prompts"]) == {"idle"}


def test_it_picks_a_destination(tmp_path):
    room = GuidedRoom(tmp_path, GUIDED + f'[drive]\nkey = "chair.key"\n{PLAN}')
    room.rest(1)
    room.control("arm")
    room.follow("Go to")
    room.follow(goal := room.menu["items"][0])
    assert (room.menu["mode"], room.menu["goal"]) == ("trip", goal)
