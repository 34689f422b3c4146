"""Following the demo as any other MQTT client would, and holding its commands against the cues."""

import contextlib
from collections.abc import Sequence
from typing import Any, NamedTuple

from mubeta.demo.acts import Act
from mubeta.recordings.recording import Event
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.versioned import parse_json
from mubeta_edge.mqtt import topics
from mubeta_edge.mqtt.bus import Bus, Message

GRACE_S = 1.0
"""The window is a second long, so a command this soon after a cue still belongs to it."""


class Entry(NamedTuple):
    time_s: float
    kind: str
    text: str


class Watch:
    """Keeps the newest scores, the lamp's state and a log. Call `update` after each poll."""

    bars_name = "scores"

    def __init__(self, bus: Bus, device: str, lamp_topic: str, act: Act, classes: Sequence[str]):
        self.act = act
        self.scores = dict.fromkeys(classes, 0.0)
        self.reason: str | None = "starting"
        self.lamp_on = False
        self.cue: Event | None = None
        self.log: list[Entry] = []
        self.false_commands = 0
        self._answered: dict[Event, bool] = {}
        bus.subscribe(topics.topic(device, "scores"), self._on_scores)
        bus.subscribe(topics.topic(device, "intent"), self._on_intent)
        bus.subscribe(lamp_topic, self._on_lamp)

    @property
    def bars(self) -> dict[str, float]:
        """What to draw, each from 0 to 1."""
        return self.scores

    @property
    def doing(self) -> str | None:
        """What the wearer is asked to imagine."""
        return self.cue.name if self.cue else None

    def update(self) -> None:
        self.cue = self.act.cue_at(self.act.time_s)
        if self.cue and self.cue not in self._answered:
            self._answered[self.cue] = False
            self._note("cue", f"imagine {self.cue.name}")

    def summary(self) -> str:
        """A cue that was cut short counts only if it was answered."""
        now_s = self.act.time_s
        cues = [
            answered
            for cue, answered in self._answered.items()
            if answered or cue.onset_s + cue.duration_s <= now_s
        ]
        return (
            f"in {now_s:.0f} s, {sum(cues)} of {len(cues)} cues got their command; "
            f"false commands: {self.false_commands}"
        )

    def _note(self, kind: str, text: str) -> None:
        self.log.append(Entry(self.act.time_s, kind, text))

    def _on_scores(self, message: Message, now_s: float) -> None:
        body = parse(message)
        with contextlib.suppress(KeyError, TypeError, ValueError):
            self.scores = {name: float(body["scores"][name]) for name in self.scores}
            self.reason = body["reason"] and str(body["reason"])

    def _on_intent(self, message: Message, now_s: float) -> None:
        command, time_s = str(parse(message).get("command")), self.act.time_s
        if command not in self.scores:
            return
        cues = (self.act.cue_at(time_s), self.act.cue_at(time_s - GRACE_S))
        if cued := [cue for cue in cues if cue and cue.name == command]:
            self._answered[cued[0]] = True
            self._note("command", f"{command}, as cued")
        else:
            self.false_commands += 1
            self._note("command", f"{command}, FALSE: not what was cued")

    def _on_lamp(self, message: Message, now_s: float) -> None:
        self.lamp_on = message.payload == b"ON"
        self._note("lamp", "on" if self.lamp_on else "off")


def parse(message: Message) -> dict[str, Any]:
    try:
        return parse_json(message.payload, topics.VERSION, message.topic)
    except InputError:
        return {}
