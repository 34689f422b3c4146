"""The demo of guided choice: a real person's held-out EEG, replayed as answers to the prompts."""

import contextlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mubeta.demo.acts import Act
from mubeta.demo.watch import Watch, parse
from mubeta.evaluation.splice import StandIn, Stretch
from mubeta.recordings.cues import Schedule
from mubeta.recordings.recording import Recording
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.text import printable
from mubeta_edge.decoding.decision import IDLE
from mubeta_edge.mqtt import topics
from mubeta_edge.mqtt.bus import Bus, Message

WISHES = ("Lamp on", "Lamp off")
_PATIENCE_S = 600


class Answering(Act):
    """Plays a piece of a cue of whichever class `prompt` names, until the wishes are met."""

    def __init__(self, recording: Recording) -> None:
        title = printable(f"REPLAY of {recording.name[:30]} through a SIMULATED headset and lamp")
        super().__init__(
            title=title,
            channels=recording.channels,
            rate_hz=recording.rate_hz,
            plan=Schedule((), 0),
        )
        self.prompt, self.done = IDLE, False
        self._wearer = StandIn([Stretch(recording)])
        if IDLE not in self._wearer.classes or len(self._wearer.classes) < 2:
            raise InputError(
                f"{recording.name} has no cues and pauses to answer the prompts with; add "
                "--as-recorded"
            )

    @property
    def ended(self) -> bool:
        return self.done or self.time_s >= _PATIENCE_S

    def read(self, samples: int) -> NDArray[np.float64]:
        self.played += samples * self.started
        prompt = self.prompt if self.prompt in self._wearer.classes else IDLE
        return self._wearer.answer(prompt, samples).T


class GuidedWatch(Watch):
    """Reads the wanted item's prompt off the `menu` topic, as a wearer would off the screen."""

    bars_name = "progress"

    def __init__(
        self, bus: Bus, device: str, lamp_topic: str, act: Answering, classes: Sequence[str]
    ) -> None:
        super().__init__(bus, device, lamp_topic, act, classes)
        self._answering = act
        self._progress: dict[str, float] = {}
        self._picks: int | None = None
        self._times_s: list[float] = []
        self._wrong = 0
        bus.subscribe(topics.topic(device, "menu"), self._on_menu)
        self._note("wish", self._wish)

    @property
    def bars(self) -> dict[str, float]:
        return self._progress

    @property
    def doing(self) -> str | None:
        prompt = self._answering.prompt
        return None if prompt == IDLE else prompt

    def summary(self) -> str:
        times = np.diff([0, *self._times_s])
        made = [f"{wish} took {s:.0f} s" for wish, s in zip(WISHES, times, strict=False)]
        made = made or [f"nothing wanted was picked in {self.act.time_s:.0f} s"]
        return f"{', '.join(made)}; wrong picks: {self._wrong}"

    @property
    def _wish(self) -> str:
        return WISHES[min(len(self._times_s), len(WISHES) - 1)]

    def _on_intent(self, message: Message, now_s: float) -> None:
        """A bare command picks nothing here."""

    def _on_lamp(self, message: Message, now_s: float) -> None:
        super()._on_lamp(message, now_s)
        self._answering.done = len(self._times_s) >= len(WISHES) and not self.lamp_on

    def _on_menu(self, message: Message, now_s: float) -> None:
        menu = parse(message)
        with contextlib.suppress(KeyError, TypeError, ValueError):
            if self._picks not in (None, menu["picks"]):
                self._on_pick(str(menu["notice"]))
            self._picks = menu["picks"]
            items = list(map(str, menu["items"]))
            self._progress = dict(zip(items, map(float, menu["progress"]), strict=True))
            prompts = dict(zip(items, menu["prompts"], strict=True))
            self._answering.prompt = str(prompts.get(self._wish, prompts.get("Wake", IDLE)))

    def _on_pick(self, name: str) -> None:
        if name != self._wish:
            self._wrong += 1
            self._note("pick", f"{name}, WRONG: not what was wanted")
            return
        self._note("pick", f"{name}, as wanted")
        self._times_s.append(self.act.time_s)
        if len(self._times_s) < len(WISHES):
            self._note("wish", self._wish)
        else:
            self._answering.done = not self.lamp_on
