"""Home Assistant: the edge announces itself by MQTT discovery, and sends commands as events."""

import json
import math
from typing import Any

from mubeta_edge.choosing.output import Output
from mubeta_edge.decoding.model import Model
from mubeta_edge.mqtt import topics
from mubeta_edge.mqtt.bus import Bus, Message

ANNOUNCE_GAP_S = 1.0
"""A flood of birth messages gets one announcement in this time."""

_SENSORS = {
    "signal": ("Signal quality", "mdi:waveform", "value_json.signal.reason or 'good'"),
    "model": ("Model", "mdi:brain", "value_json.model.id if value_json.model else None"),
    "grade": ("Model grade", "mdi:medal", "value_json.model.grade if value_json.model else None"),
    "alerts": (
        "Alerts",
        "mdi:alert",
        "(value_json.alerts | default([]) | map(attribute='text') | join('; '))[:255] or 'none'",
    ),
}
_NEEDS_HELP = "{{ 'ON' if not value_json.online or value_json.alerts | default([]) else 'OFF' }}"
_PAUSED = "{{ 'ON' if value_json.paused | default(false) else 'OFF' }}"
_CHAIR = (
    "Chair",
    "mdi:wheelchair",
    "'stopped' if value_json.gate.latched else 'armed' if value_json.gate.armed else 'disarmed'",
)


class HomeAssistant(Output):
    def __init__(self, prefix: str, bus: Bus, device: str, chair: bool) -> None:
        self._prefix, self._bus, self._device = prefix, bus, device
        self._chair = chair
        self._actions: list[str] = []
        self._commands: tuple[str, ...] = ()
        self._due = False
        self._announced_s = -math.inf
        self._unsent: list[tuple[str, str]] = []
        bus.subscribe(f"{prefix}/status", self._on_birth)

    def event(self, entity: str, event_type: str) -> tuple[str, bytes]:
        """Return the topic and payload that fire the `intent` or the `action` entity."""
        return self._topic(f"event/{entity}"), topics.payload(event_type=event_type).encode()

    def offer(self, actions: list[str]) -> None:
        self._actions, self._due = actions, True

    def on_broker(self, connected: bool, now_s: float) -> None:
        self._due = connected

    def on_model(self, model: Model, now_s: float) -> None:
        self._commands, self._due = model.commands, True

    def on_tick(self, now_s: float) -> None:
        if self._due and now_s - self._announced_s >= ANNOUNCE_GAP_S:
            self._due, self._announced_s, self._unsent = False, now_s, self._discovery()
        while self._unsent and self._bus.publish(*self._unsent[0], retain=True):
            del self._unsent[0]

    def _on_birth(self, message: Message, now_s: float) -> None:
        self._due |= message.payload == b"online"

    def _topic(self, leaf: str) -> str:
        return topics.topic(self._device, leaf)

    def _discovery(self) -> list[tuple[str, str]]:
        """An entity that this edge lacks gets an empty payload, which removes any left over."""
        drive, actions = self._chair, self._actions
        entities = {
            ("event", "intent"): self._event_entity("intent", list(self._commands)),
            ("event", "action"): self._event_entity("action", actions),
            **{("sensor", name): self._sensor(*sensor) for name, sensor in _SENSORS.items()},
            ("binary_sensor", "problem"): self._flag(
                "Problem", _NEEDS_HELP, device_class="problem"
            ),
            ("binary_sensor", "paused"): self._flag("Paused", _PAUSED, icon="mdi:pause"),
            ("sensor", "chair"): self._sensor(*_CHAIR) if drive else None,
            ("button", "stop"): self._stop_button() if drive else None,
        }
        node = f"mubeta_{self._device}"
        device = {"identifiers": [node], "name": f"mubeta {self._device}", "model": "mubeta"}
        available = {
            "availability_topic": self._topic("status"),
            "availability_template": "{{ 'online' if value_json.online else 'offline' }}",
        }
        announcements = []
        for (component, name), entity in entities.items():
            # A lost edge is the worst problem of all, so that entity is never unavailable.
            shared = {"unique_id": f"{node}_{name}", **(available if name != "problem" else {})}
            payload = json.dumps({**entity, **shared, "device": device}) if entity else ""
            announcements.append((f"{self._prefix}/{component}/{node}/{name}/config", payload))
        return announcements

    def _flag(self, name: str, template: str, **looks: str) -> dict[str, Any]:
        topic = self._topic("status")
        return {"name": name, "state_topic": topic, "value_template": template, **looks}

    def _event_entity(self, name: str, types: list[str]) -> dict[str, Any] | None:
        if not types:
            return None
        topic = self._topic(f"event/{name}")
        return {"name": name.capitalize(), "state_topic": topic, "event_types": types}

    def _sensor(self, name: str, icon: str, expression: str) -> dict[str, Any]:
        # The will holds nothing but `online`.
        template = f"{{{{ ({expression}) if value_json.online else None }}}}"
        topic = self._topic("status")
        return {"name": name, "icon": icon, "state_topic": topic, "value_template": template}

    def _stop_button(self) -> dict[str, Any]:
        topic = self._topic("stop")
        return {"name": "Stop the chair", "icon": "mdi:alert-octagon", "command_topic": topic}
