"""The screen's place in the service. It needs no broker, to show or to stop."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mubeta_edge.base.settings import from_table
from mubeta_edge.choosing.output import Output
from mubeta_edge.mqtt import Client, topics
from mubeta_edge.mqtt.bus import Message
from mubeta_edge.mqtt.client import Handler
from mubeta_edge.screen.pairing import Paired, Pairings
from mubeta_edge.screen.server import Server
from mubeta_edge.screen.settings import ScreenSettings

_SHOWN = ("status", "menu", "scores", "actions")
_OF_STATUS = ("version", "boot", "simulated", "model", "alerts", "gate", "paused", "refusals")


@dataclass(frozen=True)
class ScreenRequest:
    """With `sha256` it pairs the screen of that name, and without it revokes it."""

    name: str
    sha256: str | None = None


class Screen(Output):
    """Runs the server, and pairs and revokes by signed request."""

    def __init__(self, settings: ScreenSettings, state_dir: Path) -> None:
        self._settings, self._pairings = settings, Pairings(state_dir)
        self.server = Server(settings, self._pairings)
        self._status: dict[str, Any] = {}
        self._due_s = 0.0

    def on_control(self, action: str, body: dict[str, Any], now_s: float) -> bool:
        if action != "screen":
            return False
        request = from_table(ScreenRequest, body, "screen")
        if request.sha256 is None:
            self._pairings.revoke(request.name)
        else:
            self._pairings.pair(Paired(request.name, request.sha256))
        self._due_s = now_s
        return True

    def on_tick(self, now_s: float) -> None:
        if now_s >= self._due_s:
            self._due_s = now_s + 1
            settings = replace(self._settings, port=self.server.port or self._settings.port)
            self._status = {
                "url": settings.url(),
                "on_network": settings.on_network,
                "paired": [screen.name for screen in self._pairings.current()],
                "problem": self.server.problem,
            }

    def status(self) -> dict[str, Any]:
        return {"screen": self._status}


class ScreenClient(Client):
    """The edge's MQTT client, with the screen as one more subscriber and sender of stops."""

    def __init__(self, server: Server, device: str, *arguments: Any) -> None:
        self.after_stop: Callable[[float], None] = lambda now_s: None
        """What else a stop from the screen does."""
        self._server, self._stop_topic = server, topics.topic(device, "stop")
        self._leaves = {topics.topic(device, leaf): leaf for leaf in _SHOWN}
        self._shown: dict[str, str | bytes] = {}
        self._stop_handlers: list[Handler] = []
        super().__init__(*arguments)

    def publish(self, topic: str, payload: str | bytes, *, retain: bool = False) -> bool:
        sent = super().publish(topic, payload, retain=retain)
        leaf = self._leaves.get(topic)
        if leaf and payload and payload != self._shown.get(leaf):  # offline, the edge repeats it
            self._shown[leaf] = payload
            text = payload if isinstance(payload, str) else payload.decode()
            if leaf == "status":
                status = json.loads(text)
                text = json.dumps({key: status.get(key) for key in _OF_STATUS})
            self._server.show(leaf, text)
        return sent

    def subscribe(self, topic: str, handler: Handler) -> None:
        super().subscribe(topic, handler)
        if topic == self._stop_topic:
            self._stop_handlers.append(handler)

    def poll(self, now_s: float) -> bool:
        if (asked := self._server.stops_asked) > self._server.stops_done:
            stop = Message(self._stop_topic, b"screen")
            self.publish(stop.topic, stop.payload)  # for the chair's receiver
            for handler in self._stop_handlers:
                handler(stop, now_s)
            self.after_stop(now_s)
            self._server.stops_done = asked
        return super().poll(now_s)
