"""What each device says of itself: on or off, open or closed, or offline.

Tasmota's and Zigbee2MQTT's reports are found from an action's own topic.
"""

import contextlib
import json
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from mubeta_edge.home.settings import Action
from mubeta_edge.mqtt.bus import Bus, Message

_STATES = {"on": "on", "off": "off", "open": "open", "close": "closed", "closed": "closed"}
_TASMOTA = re.compile(r"(?P<before>(.+/)?)cmnd/(?P<after>(.+/)?)(?P<key>power\d*)", re.I)
_ZIGBEE = re.compile(r"(?P<device>(?P<base>[^/]+)/.+)/set(/(?P<key>\w+))?")


class Watch(NamedTuple):
    """Where one action's device reports."""

    reports: tuple[str, ...]
    keys: tuple[str, ...]
    """Under which a report in JSON may hold the state."""
    presences: tuple[str, ...] = ()
    """Topics that say online or offline."""
    query: tuple[str, str] | None = None
    """A topic and payload that ask for a report, and switch nothing."""


def watch_of(action: Action) -> Watch | None:
    if action.state_topic:
        return Watch((action.state_topic,), ("state",))
    if found := _TASMOTA.fullmatch(action.topic or ""):
        cmnd, stat, tele = (
            f"{found['before']}{p}/{found['after']}" for p in ("cmnd", "stat", "tele")
        )
        key = found["key"].upper()
        keys = ("POWER", "POWER1") if key in ("POWER", "POWER1") else (key,)
        reports = *(stat + leaf for leaf in (*keys, "RESULT", "STATE")), f"{tele}STATE"
        return Watch(reports, keys, (f"{tele}LWT",), (f"{cmnd}STATE", ""))
    if found := _ZIGBEE.fullmatch(action.topic or ""):
        sent = action.payload if isinstance(action.payload, dict) else {}
        key = next((name for name in (found["key"] or "", *sent) if "state" in name), "state")
        device = found["device"]
        presences = f"{found['base']}/bridge/state", f"{device}/availability"
        return Watch((device,), (key,), presences, (f"{device}/get", json.dumps({key: ""})))
    return None


class States:
    """A device is asked for its state only once it, or its bridge, has said that it is online."""

    def __init__(self, bus: Bus) -> None:
        self.changes = 0
        """Goes up whenever a state may have changed."""
        self._bus = bus
        self._watches: dict[str, Watch] = {}
        self._subscribed: set[str] = set()
        self._states: dict[Watch, str] = {}
        self._online: dict[str, bool] = {}

    def follow(self, actions: Sequence[Action]) -> None:
        known = set(self._watches.values())
        self._watches = {a.name: watch for a in actions if (watch := watch_of(a))}
        for watch in set(self._watches.values()) - known:
            self._states.pop(watch, None)
            for topic in {*watch.reports, *watch.presences} - self._subscribed:
                self._subscribed.add(topic)
                self._bus.subscribe(topic, self._on_message)
            if any(map(self._online.get, watch.presences)):
                self._ask(watch)

    def of(self, name: str) -> str | None:
        """Return the state of an action's device, or None while it is unknown."""
        if (watch := self._watches.get(name)) is None:
            return None
        present = all(self._online.get(topic, True) for topic in watch.presences)
        return self._states.get(watch) if present else "offline"

    def forget(self) -> None:
        """Without the broker, anything may have been switched."""
        self._states.clear()
        self._online.clear()
        self.changes += 1

    def _on_message(self, message: Message, now_s: float) -> None:
        topic, body = message.topic, _parse(message.payload)
        watches = set(self._watches.values())
        self.changes += 1
        if (word := _word(body, ("state",))) in ("online", "offline"):
            returned = word == "online" and not self._online.get(topic)
            self._online[topic] = word == "online"
            for watch in watches:
                if returned and topic in watch.presences:
                    self._ask(watch)
        for watch in watches:
            if topic in watch.reports and (state := _STATES.get(_word(body, watch.keys))):
                self._states[watch] = state

    def _ask(self, watch: Watch) -> None:
        if watch.query:
            self._bus.publish(*watch.query)


def _parse(payload: bytes) -> dict[str, Any] | str:
    if payload.startswith(b"{"):
        with contextlib.suppress(ValueError, RecursionError):
            return json.loads(payload)
    return payload[:16].decode(errors="replace")


def _word(body: dict[str, Any] | str, keys: Sequence[str]) -> str:
    found = body if isinstance(body, str) else next((body[k] for k in keys if k in body), "")
    return found.strip().lower() if isinstance(found, str) else ""
