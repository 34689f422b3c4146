"""The menu and the lock, as the wearer works them."""

import math
from dataclasses import replace

import pytest

from helpers.chair import MODEL, Room, model_of
from mubeta_edge.base.errors import InputError
from mubeta_edge.choosing.roles import assign_roles

LOCK = '[lock]\nwake = ["left", "left", "right"]\nwithin_s = 10\nafter_s = 30\n'


def actions(names, more=""):
    return "".join(
        f'[[actions]]\nname = "{n}"\ntopic = "{n}"\npayload = "on"\n{more}\n' for n in names
    )


def acted(room):
    return "".join(topic for topic, _ in room.acted)


@pytest.mark.parametrize("count", [1, 2, 3, 5, 8, 13])
def test_every_action_is_a_few_commands_away_and_acts_once(tmp_path, count):
    names = "abcdefghijklm"[:count]
    room = Room(tmp_path, actions(names))
    assert max(map(room.pick, names)) == max(math.ceil(math.log2(count)), 1)
    assert acted(room) == names
    assert not any(retained for topic, _, retained in room.sent if topic in names)


def test_the_view_says_what_each_command_would_do(tmp_path):
    room = Room(tmp_path, actions("ab", 'group = "Lights"') + actions("cd"))
    assert room.menu["items"] == ["Lights", "c", "d"]
    assert room.menu["choices"]["left"]["leads_to"] == ["a", "b", "c"]
    room.give("left", "left")
    assert room.menu == {
        "version": 1,
        "mode": "binary",
        "path": ["Lights"],
        "confirming": False,
        "items": ["a", "b"],
        "highlight": None,
        "choices": {
            "left": {"label": "a", "leads_to": ["a"], "points": []},
            "right": {"label": "b", "leads_to": ["b"], "points": []},
            "feet": {"label": "Undo", "leads_to": [], "points": []},
        },
        "intensity": None,
        "goal": None,
        "route": [],
        "notice": "",
        "kinds": [],
        "prompts": [],
        "progress": [],
        "round": None,
        "picks": 0,
    }
    published = len(room.sent)
    room.run(5)
    assert len(room.sent) == published


def test_feet_and_the_time_out_each_undo_one_choice(tmp_path):
    room = Room(tmp_path, actions("abcdefgh"))
    room.give("feet", "left", "right", "feet")
    assert room.menu["items"] == list("abcd")
    room.give("left")
    room.run(14.5)
    assert room.menu["items"] == list("ab")
    room.run(0.5)
    assert room.menu["items"] == list("abcd")
    room.run(15.25)
    assert room.menu["items"] == list("abcdefgh") and not room.acted


@pytest.mark.parametrize(
    ("command", "other", "name"), [("left", "right", "a"), ("right", "left", "b")]
)
def test_confirming_takes_the_other_command(tmp_path, command, other, name):
    room = Room(tmp_path, "menu.confirm = true\n" + actions("ab"))
    room.give(*[command] * 5)
    assert room.menu["confirming"] and not room.acted
    room.give(other)
    assert acted(room) == name


def test_an_action_may_do_without_confirming(tmp_path):
    room = Room(tmp_path, "menu.confirm = true\n" + actions("a", "confirm = false") + actions("b"))
    assert (room.pick("a"), room.pick("b")) == (1, 2)


def test_one_command_scans(tmp_path):
    text = actions("a") + actions("bc", 'group = "More"\nconfirm = true')
    room = Room(tmp_path, text, model_of("switch"))

    def take(label):
        room.run_until(lambda: room.menu["items"][room.menu["highlight"]] == label, 13)
        room.give("switch")

    assert room.menu["mode"] == "scan"
    for label in ("More", "Back", "a", "More", "c", "No", "c", "Yes", "More"):
        take(label)
    assert acted(room) == "ac"
    room.run(23)
    assert room.menu["path"] == ["More"]
    room.run(1)
    assert room.menu["path"] == []


def test_scanning_can_be_asked_for_while_running(tmp_path):
    room = Room(tmp_path, actions("abc"))
    room.control("configure", scan=True, scan_s=1)
    room.run(1)
    room.give("feet")
    assert acted(room) == "b"
    with pytest.raises(InputError, match="did you mean scan_s"):
        room.control("configure", scans=1)
    assert not room.control("arm") and not room.control("unlock")


@pytest.mark.parametrize(
    ("commands", "roles"),
    [
        (("feet", "right"), {"feet": "left", "right": "right"}),
        (("hands", "feet"), {"hands": "left", "feet": "right"}),
        (("tongue", "feet", "right", "left"), {"left": "left", "right": "right", "feet": "feet"}),
    ],
)
def test_commands_of_any_name_find_a_role(commands, roles):
    assert assign_roles(commands) == roles


def test_an_action_with_its_own_command_leaves_the_rest_to_the_menu(tmp_path):
    room = Room(tmp_path, actions("x", 'command = "feet"') + actions("abcd"))
    assert room.menu["choices"]["feet"]["label"] == "x"
    room.give("right", "feet", "left")
    assert acted(room) == "xc"


@pytest.mark.parametrize("event", [("on_model", MODEL), ("on_control", "stop", {})])
def test_a_new_model_or_a_stop_forgets_half_a_choice(tmp_path, event):
    room = Room(tmp_path, actions("abcd"))
    room.give("left")
    room.tell(*event)
    room.give("left")
    assert not room.acted


def test_the_lock_ignores_all_but_its_sequence(tmp_path):
    room = Room(tmp_path, LOCK + actions("a") + actions("x", 'command = "feet"'))
    room.give("feet", "left", "right", "left", "left", "left")
    assert (room.menu["mode"], room.menu["highlight"]) == ("locked", 2)
    room.give("right")
    assert not room.status["locked"] and not room.acted
    room.pick("a")
    room.pick("Lock")
    room.give("right", "feet")
    assert room.status["locked"] and acted(room) == "a"


def test_a_slow_sequence_does_not_wake_it(tmp_path):
    room = Room(tmp_path, LOCK + actions("a"))
    for command in ("left", "left", "right"):
        room.give(command)
        room.run(5)
    assert room.status["locked"]


def test_it_locks_again_unless_something_is_picked(tmp_path):
    room = Room(tmp_path, LOCK + actions("abcd"))
    room.control("unlock")
    room.run(20)
    room.pick("a")
    room.run(20)
    room.give("left")
    assert not room.status["locked"]
    room.run(10)
    assert room.status["locked"]


def test_a_hush_ignores_commands_until_it_lapses_or_is_ended(tmp_path):
    room = Room(tmp_path, actions("abcd"))
    room.give("left")
    room.control("hush", seconds=2)
    room.give("left", "left")
    assert room.status["hushed"] and room.menu["mode"] == "hushed"
    room.run(1.5)
    assert room.pick("b") == 2
    room.control("hush")
    room.control("hush", seconds=0)
    room.pick("c")
    assert acted(room) == "bc"
    with pytest.raises(InputError, match="from 0 to 30"):
        room.control("hush", seconds=31)


def test_a_practice_model_acts_only_if_its_grade_is_named(tmp_path):
    model = replace(MODEL, grade="practice")
    for waiver, expected in (("drive", ""), ("actions", "a")):
        room = Room(tmp_path, f'min_grade.{waiver} = "practice"\n' + actions("a"), model)
        room.give("left")
        assert acted(room) == expected
        assert ('min_grade.actions = "practice"' in str(room.status["refusals"])) != bool(expected)


def test_commands_that_the_model_lacks_are_reported(tmp_path):
    room = Room(tmp_path, LOCK + actions("x", 'command = "left"') + actions("a"), model_of("left"))
    missing, none_left = room.status["refusals"]
    assert "'right'" in missing and "no command is left" in none_left
