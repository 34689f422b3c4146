"""The real outputs and the real receiver around a simulated chair, on a clock that is passed on."""

import json
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mubeta_edge.base.keys import load_secret
from mubeta_edge.chair.messages import Pose
from mubeta_edge.chair.receiver.loop import Receiver
from mubeta_edge.config import Config
from mubeta_edge.decoding.decision import IDLE, JAW, Decision
from mubeta_edge.decoding.model import Clench, Model
from mubeta_edge.mqtt.bus import Message
from mubeta_edge.mqtt.topics import topic
from mubeta_edge.service.outputs import build_outputs
from mubeta_hil.chair.body import START
from mubeta_hil.chair.running import chair_for

STEP_S = 1 / 16


def with_clench(model: Model) -> Model:
    """Return the model with a `jaw` command too, for decisions that are fed in ready-made."""
    rules = tuple(replace(model.fis.rules[0], label=label) for label in (0, 1))
    fis = replace(model.fis, classes=(IDLE, JAW), rules=rules)
    return replace(model, clench=Clench(model.front, fis, model.trigger))


class Wire:
    """One client of a broker that is only a list. Messages wait in `inbox` until `poll`."""

    def __init__(self, peers: list["Wire"]) -> None:
        self.up = True
        self.inbox: deque[Message] = deque()
        self.last: dict[str, bytes] = {}
        """The latest payload that it sent to each topic."""
        self.on_connection: Callable[[bool, float], None] = lambda connected, now_s: None
        self._peers = peers
        self._handlers: dict[str, list[Callable[[Message, float], None]]] = {}
        self._was_up = False
        peers.append(self)

    def publish(self, topic: str, payload: str | bytes, *, retain: bool = False) -> bool:
        if self.up:
            self.last[topic] = payload.encode() if isinstance(payload, str) else payload
            for peer in self._peers:
                if peer.up and topic in peer._handlers:
                    peer.inbox.append(Message(topic, self.last[topic]))
        return self.up

    def subscribe(self, topic: str, handler: Callable[[Message, float], None]) -> None:
        self._handlers.setdefault(topic, []).append(handler)

    def poll(self, now_s: float) -> bool:
        if self.up != self._was_up:
            self._was_up = self.up
            self.on_connection(self.up, now_s)
        while self.inbox:
            message = self.inbox.popleft()
            for handler in self._handlers[message.topic]:
                handler(message, now_s)
        return False


class ChairSide:
    """The receiver and the chair that a configuration describes, on a wire of their own."""

    def __init__(
        self,
        config: Config,
        peers: list[Wire],
        pose: Pose = START,
        takes_goals: bool = False,
        reports_pose: bool = True,
    ) -> None:
        assert config.drive is not None
        self.wire, self.chair = Wire(peers), chair_for(config.drive, pose)
        self.reports_pose = reports_pose
        self.frozen_pose: Pose | None = None
        parts = config.device, load_secret(config.drive.key), config.drive, self.chair
        self.receiver = Receiver(self.wire, *parts, takes_goals=takes_goals, locates=reports_pose)
        self.wire.on_connection = lambda connected, now_s: self.receiver.halt()

    def step(self, now_s: float, hears: bool = True) -> float:
        """Do as `serve` does in one turn, and return how soon the next is due."""
        if hears:
            self.wire.poll(now_s)
        pose = self.chair.advance(now_s)
        pose = self.frozen_pose or pose
        return self.receiver.step(now_s, pose if self.reports_pose else None)


class Bench:
    """An edge's outputs, fed with ready-made decisions. `side` is there if they drive a chair."""

    def __init__(self, config: Config, model: Model, side: bool = True, **chair: Any) -> None:
        self.now_s = 0.0
        self.peers: list[Wire] = []
        self.wire, self._device = Wire(self.peers), config.device
        self.outputs = build_outputs(config, self.wire, config.device, config.state_dir)
        self.wire.on_connection = self._on_connection
        if config.drive and side:
            self.side = ChairSide(config, self.peers, **chair)
        self.tell("on_model", model)

    @property
    def menu(self) -> dict[str, Any]:
        return json.loads(self.wire.last[topic(self._device, "menu")])

    @property
    def status(self) -> dict[str, Any]:
        return {key: value for output in self.outputs for key, value in output.status().items()}

    def tell(self, event: str, *arguments: object) -> list[Any]:
        """Call one of `Output`'s methods on each output."""
        return [getattr(output, event)(*arguments, self.now_s) for output in self.outputs]

    def step(
        self, command: str | None = None, held: str | None = None, reason: str | None = None
    ) -> None:
        """Pass one decision's time, in the order that the service keeps."""
        self.now_s += STEP_S
        if hasattr(self, "side"):
            self.side.step(self.now_s)
        self.wire.poll(self.now_s)
        self.tell("on_decision", Decision(0, (), (), command, held or command, reason=reason))
        self.tell("on_tick")

    def run(self, seconds: float, held: str | None = None, reason: str | None = None) -> None:
        for _ in range(round(seconds / STEP_S)):
            self.step(None, held, reason)

    def _on_connection(self, connected: bool, now_s: float) -> None:
        self.tell("on_broker", connected)
