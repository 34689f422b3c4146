"""The examples work, and a slip in the outputs' settings is named."""

import shutil
import subprocess
import sys

import pytest

from helpers.chair import Room, config_of
from helpers.common import ROOT
from helpers.guided import GuidedRoom
from mubeta_edge.base.errors import InputError
from mubeta_edge.chair.messages import Pose
from mubeta_edge.home.settings import Action

EXAMPLES = ROOT / "examples"


def example(folder, name, kind=GuidedRoom, **chair):
    return kind(folder, (EXAMPLES / f"{name}.toml").read_text(), **chair)


def test_the_zigbee2mqtt_example(tmp_path):
    room = example(tmp_path, "zigbee2mqtt")
    for name in ("Light", "Lamp on or off", "Blind", "Close the blind"):
        room.follow(name)
    assert room.acted == [
        ("zigbee2mqtt/lamp/set", '{"state": "TOGGLE"}'),
        ("zigbee2mqtt/blind/set", '{"state": "CLOSE"}'),
    ]


def test_the_tasmota_example(tmp_path):
    room = example(tmp_path, "tasmota")
    room.follow("Fan")
    assert room.acted == [("cmnd/fan/POWER", "TOGGLE")] and room.status["refusals"] == []


def test_the_home_assistant_example(tmp_path):
    room = example(tmp_path, "home-assistant")
    room.follow("Lamp")
    assert room.wire.last["mubeta/ada/event/action"] == b'{"version":1,"event_type":"Lamp"}'


def test_the_wheelchair_example(tmp_path):
    shutil.copy(EXAMPLES / "plan.toml", tmp_path)
    room = example(tmp_path, "wheelchair", Room, pose=Pose(1, 1, 0))
    room.control("arm")
    room.pick("Bedroom")
    room.run_until(lambda: room.menu["notice"] == "arrived at Bedroom")
    assert room.chair.pose.x_m > 4 and not room.chair.collisions


def action(fields):
    return f'actions = [{{name = "a", {fields}}}]'


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        *((action(f'topic = "{t}"'), "topic needs") for t in ("", "a/#", "+", "$SYS", "a ", "\\n")),
        (action('say = ""'), "say needs"),
        (action('say = "Hi", icon = "../x"'), "one lower-case word"),
        (action('topic = "t", state_topic = "#"'), "state_topic needs"),
        (action('payload = "x"'), "no topic"),
        (action("confirm = true"), "does nothing"),
        (action('topic = "t", payload = 1'), "text in quotes"),
        (action('topic = "t", payload = {at = 07:00:00}'), "JSON lacks"),
        (action('topic = "t", payload = {level = nan}'), "JSON lacks"),
        (action(f'topic = "t", payload = "{"x" * 4097}"'), "4,096 bytes"),
        (action('topic = "t", command = "left", confirm = true'), "out of the menu"),
        (action('topic = "t", group = " "'), "group needs"),
        ("actions = [" + '{name = "a", topic = "t"},' * 2 + "]", "used twice"),
        ("actions = [" + '{name = "a", topic = "t"},' * 129 + "]", "over 128"),
        ('lock.wake = ["left", "right"]', "none is set"),
        ('lock.wake = ["left"]', "2 to 8"),
        ('home_assistant.prefix = "#"', "home_assistant.prefix"),
        ("drive.speed_m_s = 0.2", "drive.key is missing"),
        ('drive = {key = "k", speed_m_s = 5}', "drive.speed_m_s must be"),
        ('min_grade.drive = "any"', "one of none, practice, home, drive"),
    ],
)
def test_a_slip_is_named(tmp_path, text, complaint):
    with pytest.raises(InputError, match=complaint):
        config_of(tmp_path, text)


def test_a_name_may_be_in_any_script_but_may_not_steer_the_screen():
    for name in ("👩\u200d⚕️", "居間\u3000の灯", "Küche"):
        assert Action(name).name == name
    for name in ("a\u202eb", "\x1b[2J", "a" * 61):
        with pytest.raises(InputError, match="printable"):
            Action(name)


def test_an_edge_loads_no_code_for_a_chair_or_a_home_assistant_that_it_lacks():
    code = "import sys, mubeta_edge.service.loop; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "mubeta_edge.service.outputs" in loaded
    assert not any(
        part in loaded for part in ("navigation", "chair.receiver", "home.home_assistant")
    )
