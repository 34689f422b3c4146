"""What Tasmota and Zigbee2MQTT announce, as actions."""

import json

import pytest

from helpers.plugs import ON_OFF, tasmota_config, zigbee_device
from helpers.service import MemoryBus
from mubeta.studio.feed import Feed
from mubeta.studio.nearby import MAX_DEVICES, Nearby, announced
from mubeta_edge.home.states import watch_of
from mubeta_edge.mqtt.bus import Message

TASMOTA, ZIGBEE = "tasmota/discovery/A1B2C3D4E5F6/config", "z2m/bridge/devices"


def actions(topic, body):
    return [a for device in announced(topic, json.dumps(body).encode()) for a in device.actions]


@pytest.mark.parametrize(
    ("changes", "orders", "reports"),
    [
        ({}, "cmnd/fan/POWER", "stat/fan/POWER"),
        ({"ft": "tasmota/%topic%/%prefix%/"}, "tasmota/fan/cmnd/POWER", "tasmota/fan/stat/POWER"),
        ({"ft": "%prefix%/%hostname%"}, "cmnd/fan-1234/POWER", "stat/fan-1234/POWER"),
        ({"tp": ["do", "is", "tele"]}, "do/fan/POWER", "is/fan/POWER"),
    ],
)
def test_a_tasmota_plug_with_any_full_topic(changes, orders, reports):
    [action] = actions(TASMOTA, tasmota_config("fan", "Fan", **changes))
    assert (action.name, action.topic, action.payload) == ("Fan", orders, "TOGGLE")
    assert reports in watch_of(action).reports


def test_each_relay_is_a_device_but_a_shutters_two_are_one_blind():
    found = actions(TASMOTA, tasmota_config("box", "Bay", "-", "Fan", "Lamp", rl=[3, 3, 1, 2, 0]))
    assert [(a.name, a.topic.rpartition("/")[2], a.icon) for a in found] == [
        ("Fan", "POWER3", "plug"),
        ("Lamp", "POWER4", "lamp"),
        ("Open Bay", "ShutterOpen1", "blind"),
        ("Close Bay", "ShutterClose1", "blind"),
    ]


def test_zigbee_lights_fans_and_blinds_but_no_lock_and_no_sensor():
    devices = [
        {"friendly_name": "Coordinator", "definition": None},
        zigbee_device("hall/floor_light"),
        zigbee_device("fan", "fan", property="fan_state", **ON_OFF),
        zigbee_device("bay", "cover", type="enum", values=["OPEN", "CLOSE", "STOP"]),
        zigbee_device("door", "lock"),
        zigbee_device("reader", "switch", access=1),
        zigbee_device("a/#"),
        zigbee_device("spare") | {"disabled": True},
    ]
    assert [(a.name, a.topic, a.payload) for a in actions(ZIGBEE, devices)] == [
        ("hall/floor light", "z2m/hall/floor_light/set", {"state": "TOGGLE"}),
        ("fan on", "z2m/fan/set", {"fan_state": "ON"}),
        ("fan off", "z2m/fan/set", {"fan_state": "OFF"}),
        ("Open bay", "z2m/bay/set", {"state": "OPEN"}),
        ("Close bay", "z2m/bay/set", {"state": "CLOSE"}),
    ]


@pytest.mark.parametrize("wrong", [None, 7, "", "#", [], [[]], {}, "\x1b[2J\u202e" * 500])
def test_any_field_may_be_nonsense(wrong):
    config, device = tasmota_config("fan", "Fan"), zigbee_device("lamp")
    for key in config:
        assert all(a.name.isprintable() for a in actions(TASMOTA, config | {key: wrong}))
    for key in device:
        assert actions(ZIGBEE, [device | {key: wrong}, zigbee_device("good")])[-1].name == "good"
    assert not actions(TASMOTA, wrong) and not actions(ZIGBEE, wrong)


def test_the_list_is_bounded_and_follows_withdrawals():
    bus, feed = MemoryBus(), Feed()
    Nearby(bus, feed)
    many = json.dumps([zigbee_device(f"lamp {n}") for n in range(MAX_DEVICES + 1)]).encode()
    for payload, listed in ((many, MAX_DEVICES), (b"", 0)):
        bus.handlers[0][1](Message(ZIGBEE, payload), 0)
        assert len(json.loads(feed.frame({}, 0))["parts"]["nearby"]) == listed
