"""A carer's changes to the actions, by request, and what the devices say of themselves."""

import json

import pytest

from helpers.chair import Room, model_of
from helpers.guided import GuidedRoom
from mubeta_edge.base.errors import InputError

LAMP = (
    'actions = [{name = "Lamp", topic = "zigbee2mqtt/hall/lamp/set", payload = {state = "ON"}}]\n'
)
FAN = {"name": "Fan", "topic": "cmnd/fan/POWER", "payload": "TOGGLE"}
VERSION_1 = """{"version": 1, "actions": [{"name": "Pain", "topic": null, "payload": "",
"group": null, "confirm": true, "command": null, "undo": null, "say": "I am in pain",
"icon": "pain", "state_topic": null}], "order": ["Pain", "Lamp"],
"lock": {"wake": [], "within_s": 20.0, "after_s": 120.0}, "guided": true}"""


def edit(room, do, **fields):
    assert room.control("actions", do=do, **fields)


def shown(room):
    return json.loads(room.wire.last["mubeta/ada/actions"])


def column(room, key):
    return [action[key] for action in shown(room)["actions"]]


def hear(room, topic, payload):
    room.other.publish(topic, payload)
    room.run(0.25)
    return column(room, "state")


def test_an_edge_with_nothing_gains_an_action_with_no_restart(tmp_path):
    room = GuidedRoom(tmp_path, "menu.guided = true")
    edit(room, "add", **FAN)
    room.follow("Fan")
    assert room.acted == [("cmnd/fan/POWER", "TOGGLE")]


def test_changes_persist_beside_the_files_own(tmp_path):
    room = Room(tmp_path, LAMP)
    edit(room, "add", **FAN)
    edit(room, "add", name="Yes", say="Yes")
    edit(room, "add", name="Gone", say="Gone")
    edit(room, "change", name="Fan", rename="Breeze", confirm=True)
    edit(room, "remove", name="Gone")
    edit(room, "move", name="Lamp", place=2)
    for each in (room, Room(tmp_path, LAMP)):
        assert each.menu["items"] == ["Breeze", "Lamp", "Yes"]
        assert column(each, "fixed") == [False, True, False]
        assert column(each, "confirm") == [True, False, False]
    later = Room(tmp_path, 'actions = [{name = "Yes", topic = "t"}, {name = "New", topic = "t"}]')
    assert (later.menu["items"], column(later, "say")) == (["Breeze", "Yes", "New"], [None] * 3)


@pytest.mark.parametrize(
    ("do", "fields", "complaint"),
    [
        ("add", {"name": "Lamp", "say": "x"}, "already an action"),
        ("add", {"name": "Mute"}, "does nothing"),
        ("add", {"name": "\x1b[2J", "say": "x"}, "printable"),
        ("add", {"name": "a", "topic": "cmnd/#"}, "topic needs"),
        ("add", {"name": "a", "topic": "mubeta/bob/intent"}, "mubeta's own"),
        ("add", {"name": "a", "topik": "t"}, "did you mean topic"),
        ("change", {"name": "Fan", "rename": "Lamp"}, "already an action"),
        ("change", {"name": "Lamp", "rename": "Light"}, "fixed"),
        ("remove", {"name": "Lamp"}, "fixed"),
        ("remove", {"name": "Nobody"}, "no action called"),
        ("test", {"name": "Nobody"}, "no action called"),
        ("move", {"name": "Fan", "place": 3}, "from 1 to 2"),
        ("lock", {"wake": ["left"]}, "takes no wake"),
        ("paint", {}, "must be one of"),
    ],
)
def test_a_refused_change_changes_nothing(tmp_path, do, fields, complaint):
    room = Room(tmp_path, LAMP)
    edit(room, "add", **FAN)
    before = shown(room), (tmp_path / "actions.json").read_bytes()
    with pytest.raises(InputError, match=complaint):
        edit(room, do, **fields)
    room.run(0.25)
    assert (shown(room), (tmp_path / "actions.json").read_bytes()) == before


def test_a_test_acts_once_and_adds_nothing(tmp_path):
    room = Room(tmp_path, LAMP)
    edit(room, "test", **FAN)
    edit(room, "test", name="Lamp")
    assert [topic for topic, _ in room.acted] == ["cmnd/fan/POWER", "zigbee2mqtt/hall/lamp/set"]
    assert column(room, "name") == ["Lamp"]


def test_an_added_lock_wakes_to_commands_that_the_wearer_has(tmp_path):
    model = model_of("feet", "tongue")
    edit(Room(tmp_path, LAMP, model), "lock", on=True)
    room = Room(tmp_path, LAMP, model)
    assert room.status["locked"]
    room.give("feet", "tongue", "tongue", "feet")
    assert not room.status["locked"]
    edit(room, "lock", on=False)
    assert room.menu["items"] == ["Lamp"] and not Room(tmp_path, LAMP).status["locked"]


def test_a_phrase_is_said_each_time_that_it_is_picked(tmp_path):
    room = Room(tmp_path, 'actions = [{name = "Pain", say = "I am in pain"}]')
    for n in (1, 2):
        room.pick("Pain")
        assert shown(room)["said"] == {"n": n, "text": "I am in pain"}
    assert not room.acted


def test_version_1_of_the_file(tmp_path):
    (tmp_path / "actions.json").write_text(VERSION_1)
    room = Room(tmp_path, LAMP)
    assert column(room, "say") == ["I am in pain", None]
    assert room.status["locked"] and shown(room)["guided"]


def test_a_damaged_file_stops_nothing_and_is_not_lost(tmp_path):
    (tmp_path / "actions.json").write_text(VERSION_1[:50])
    room = Room(tmp_path, LAMP)
    assert room.menu["items"] == ["Lamp"] and "damaged" in shown(room)["problem"]
    edit(room, "add", **FAN)
    assert shown(room)["problem"] is None
    assert (tmp_path / "actions.json.unused").read_text() == VERSION_1[:50]


def test_a_state_is_the_devices_word_and_not_what_was_sent(tmp_path):
    room = Room(tmp_path, LAMP)
    edit(room, "add", **FAN)
    edit(room, "add", name="Two", topic="tasmota/bed/cmnd/Power2", payload="ON")
    edit(room, "add", name="Own", topic="own/set", state_topic="own/now")
    edit(room, "test", name="Fan")
    assert column(room, "state") == [None] * 4
    assert hear(room, "stat/fan/POWER", "ON")[1] == "on"
    assert hear(room, "tele/fan/STATE", '{"POWER": "OFF"}')[1] == "off"
    assert hear(room, "tasmota/bed/stat/RESULT", '{"POWER1": "OFF", "POWER2": "ON"}')[2] == "on"
    assert hear(room, "own/now", "closed")[3] == "closed"
    assert hear(room, "zigbee2mqtt/hall/lamp", '{"state": "ON"}')[0] == "on"
    for nonsense in (b"\xff", "{", '{"state": ["OFF"]}', '{"state": "<b>"}', '{"a":' * 9999):
        assert hear(room, "zigbee2mqtt/hall/lamp", nonsense)[0] == "on"
    assert hear(room, "tele/fan/LWT", "Offline")[1] == "offline"
    assert hear(room, "zigbee2mqtt/bridge/state", '{"state": "offline"}')[0] == "offline"
    for room.wire.up in (False, True):
        room.run(0.25)
    assert column(room, "state") == [None] * 4


def test_a_device_is_asked_for_its_state_when_it_comes_online(tmp_path):
    room = Room(tmp_path, LAMP)
    edit(room, "add", **FAN)
    assert not room.acted
    for _ in range(2):
        hear(room, "tele/fan/LWT", "Online")
        hear(room, "zigbee2mqtt/bridge/state", "online")
    assert room.acted == [("cmnd/fan/STATE", ""), ("zigbee2mqtt/hall/lamp/get", '{"state": ""}')]
