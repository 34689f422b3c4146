"""Plugs, lights and blinds that announce themselves on the broker: Tasmota's and Zigbee2MQTT's.

Anyone on the broker may have written an announcement, so each becomes checked actions or nothing.
"""

import contextlib
import json
import re
from collections.abc import Iterator
from dataclasses import asdict
from itertools import islice
from typing import Any, NamedTuple

from mubeta.studio.feed import Feed
from mubeta_edge.home.settings import Action
from mubeta_edge.mqtt.bus import Bus, Message

MAX_DEVICES = 500

_MALFORMED = (ValueError, LookupError, TypeError, AttributeError, RecursionError)
_NAME_LENGTH = 48
"""Leaves room in an action's name for a word such as "Close"."""
_TASMOTA_ICONS = {1: "plug", 2: "lamp"}
"""By a relay's kind. 3 is one half of a shutter's pair, which must not be switched alone."""
_ZIGBEE_ICONS = {"switch": "plug", "light": "lamp", "fan": "fan"}
"""Door locks and heating are left out on purpose: a pick may come unasked."""
_SETTABLE = 0b010


class Device(NamedTuple):
    name: str
    about: str
    actions: list[Action]


class Nearby:
    """Keeps the feed's `nearby`."""

    def __init__(self, bus: Bus, feed: Feed) -> None:
        self._feed = feed
        self._found: dict[str, list[Device]] = {}
        for topic in ("tasmota/discovery/+/config", "+/bridge/devices"):
            bus.subscribe(topic, self._on_message)

    def _on_message(self, message: Message, now_s: float) -> None:
        self._found.pop(message.topic, None)
        room = MAX_DEVICES - sum(map(len, self._found.values()))
        if devices := list(islice(announced(message.topic, message.payload), room)):
            self._found[message.topic] = devices
        found = [device for group in self._found.values() for device in group]
        found.sort(key=lambda device: device.name.casefold())
        shown = [d._asdict() | {"actions": [_fields(a) for a in d.actions]} for d in found]
        self._feed.put("nearby", shown)


def announced(topic: str, payload: bytes) -> Iterator[Device]:
    with contextlib.suppress(*_MALFORMED):
        body = json.loads(payload)
        if topic.endswith("/config"):
            yield from _tasmota(body)
        else:
            for entry in body:
                with contextlib.suppress(*_MALFORMED):
                    yield from _zigbee(topic.partition("/")[0], entry)


def _tasmota(config: dict[str, Any]) -> Iterator[Device]:
    pattern = config["ft"].rstrip("/")
    words = {"topic": config["t"], "hostname": config["hn"], "id": config["mac"][-6:]}
    for token, word in words.items():
        pattern = pattern.replace(f"%{token}%", word)
    orders, replies = (pattern.replace("%prefix%", prefix) for prefix in config["tp"][:2])
    about, relays = f"Tasmota · {_text(config['md'])} · {_text(config['t'])}", config["rl"]
    several = sum(map(bool, relays)) > 1
    for n, kind in enumerate(relays, 1):
        if kind in _TASMOTA_ICONS:
            given = config["fn"][n - 1] if n <= len(config["fn"]) else None
            name = _text(given or f"{config['dn']} {n}")
            power = f"POWER{n}" if several else "POWER"
            usual = config["tp"][:3] == ["cmnd", "stat", "tele"]
            action = Action(
                name,
                f"{orders}/{power}",
                "TOGGLE",
                icon=_TASMOTA_ICONS[kind],
                state_topic=None if usual else f"{replies}/{power}",
            )
            yield Device(name, about, [action])
    for n in range(1, relays.count(3) // 2 + 1):
        name = _text(config["dn"] + f" {n}" * (n > 1))
        ways = [(way, f"{orders}/Shutter{way}{n}", "") for way in ("Open", "Close")]
        yield Device(name, about, _blind(name, ways))


def _zigbee(base: str, entry: dict[str, Any]) -> Iterator[Device]:
    if entry.get("disabled"):
        return
    definition, topic = entry["definition"], f"{base}/{entry['friendly_name']}/set"
    about = f"Zigbee · {_text(definition['vendor'])} · {_text(definition['description'])}"
    for exposed in definition["exposes"]:
        name = _text(f"{entry['friendly_name']} {exposed.get('endpoint', '')}".replace("_", " "))
        for feature in exposed.get("features", ()):
            if feature.get("name") != "state" or not feature["access"] & _SETTABLE:
                continue
            key, icon = feature["property"], _ZIGBEE_ICONS.get(exposed["type"])
            if exposed["type"] == "cover":
                ways = [(way, topic, {key: way.upper()}) for way in ("Open", "Close")]
                yield Device(name, about, _blind(name, ways))
            elif icon and "value_toggle" in feature:
                action = Action(name, topic, {key: feature["value_toggle"]}, icon=icon)
                yield Device(name, about, [action])
            elif icon:
                pair = [(f"{name} {way}", {key: feature[f"value_{way}"]}) for way in ("on", "off")]
                yield Device(name, about, [Action(n, topic, sent, icon=icon) for n, sent in pair])


def _blind(name: str, ways: list[Any]) -> list[Action]:
    return [Action(f"{way} {name}", topic, payload, icon="blind") for way, topic, payload in ways]


def _text(given: object) -> str:
    """Make a name from the network fit to show: one short line, with no control characters."""
    printable = "".join(c if c.isprintable() else " " for c in str(given)[: 4 * _NAME_LENGTH])
    return re.sub(" +", " ", printable).strip()[:_NAME_LENGTH].strip() or "Unnamed"


def _fields(action: Action) -> dict[str, Any]:
    return {name: value for name, value in asdict(action).items() if value is not None}
