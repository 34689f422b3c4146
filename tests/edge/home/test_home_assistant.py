"""Discovery and events. scripts/check_home_assistant.py tries them on the real thing."""

import json
from dataclasses import replace

from helpers.chair import MODEL, Room, model_of

TABLE = "[home_assistant]\n"


def announced(room):
    """Return the retained discovery messages since the last call."""
    found = [(t, json.loads(p or "null")) for t, p, kept in room.sent if kept and "/config" in t]
    room.sent.clear()
    return found


def events(room, entity):
    sent = [message for message in room.sent if message[0] == f"mubeta/ada/event/{entity}"]
    assert not any(retained for *_, retained in sent)
    return [json.loads(payload)["event_type"] for _, payload, _ in sent]


def test_it_announces_what_it_has_and_removes_what_it_lacks(tmp_path):
    found = dict(announced(Room(tmp_path, TABLE + 'prefix = "ha"')))
    assert found["ha/event/mubeta_ada/intent/config"] == {
        "name": "Intent",
        "state_topic": "mubeta/ada/event/intent",
        "event_types": ["left", "right", "feet"],
        "unique_id": "mubeta_ada_intent",
        "availability_topic": "mubeta/ada/status",
        "availability_template": "{{ 'online' if value_json.online else 'offline' }}",
        "device": {"identifiers": ["mubeta_ada"], "name": "mubeta ada", "model": "mubeta"},
    }
    present = {topic.split("/")[3] for topic, config in found.items() if config}
    assert present == {"intent", "signal", "model", "grade", "alerts", "problem", "paused"}
    assert len(found) == 10
    assert "availability_topic" not in found["ha/binary_sensor/mubeta_ada/problem/config"]


def test_it_announces_again_on_a_birth_a_reconnection_and_a_new_model(tmp_path):
    room = Room(tmp_path, 'drive.key = "chair.key"\nactions = [{name = "Lamp"}]\n' + TABLE)
    first = announced(room)
    assert all(config for _, config in first)
    room.other.publish("homeassistant/status", "offline")
    room.run(2)
    assert not announced(room)
    for _ in range(50):
        room.other.publish("homeassistant/status", "online")
    room.run(2)
    assert announced(room) == first
    for room.wire.up in (False, True):
        room.run(2)
    assert announced(room) == first
    room.tell("on_model", model_of("switch"))
    room.run(2)
    assert announced(room)[0][1]["event_types"] == ["switch"]


def test_commands_and_picked_actions_are_events(tmp_path):
    room = Room(tmp_path, 'actions = [{name = "Lamp"}, {name = "Radio \\"4\\""}]\n' + TABLE)
    room.give("feet", "right")
    assert (events(room, "intent"), events(room, "action")) == (["feet", "right"], ['Radio "4"'])


def test_no_event_while_locked_or_steering_or_below_the_grade(tmp_path):
    locked = Room(tmp_path, 'lock.wake = ["right", "left"]\n' + TABLE)
    steering = Room(tmp_path, 'drive = {key = "chair.key", mode = "free"}\n' + TABLE)
    steering.control("arm")
    ungraded = Room(tmp_path, TABLE, replace(MODEL, grade="practice"))
    for room in (locked, steering, ungraded):
        room.give("right", "left")
        assert events(room, "intent") == []
    locked.give("feet")
    assert events(locked, "intent") == ["feet"]
