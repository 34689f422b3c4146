"""The output that times guided picks, keeps their rounds with consent, and hands them over."""

import logging
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any, Literal

from mubeta_edge.base.errors import InputError, describe_os_error
from mubeta_edge.base.settings import check_range, from_table
from mubeta_edge.choosing.guided import WAKE, GuidedMenu
from mubeta_edge.choosing.menu import Item
from mubeta_edge.choosing.output import Output
from mubeta_edge.config import Config
from mubeta_edge.decoding import model_file
from mubeta_edge.decoding.decision import Decision
from mubeta_edge.decoding.model import Model
from mubeta_edge.mqtt import topics
from mubeta_edge.mqtt.bus import Bus
from mubeta_edge.service.kept import pick_file
from mubeta_edge.service.kept.background import Background
from mubeta_edge.service.kept.days import Days
from mubeta_edge.service.kept.recent import Picked, Recent
from mubeta_edge.service.kept.replies import Replies
from mubeta_edge.service.kept.store import Store
from mubeta_edge.service.router import Router
from mubeta_edge.sources.base import Block, Source

LEAF = "learning/state"
SHOWN_DAYS = 60
MAX_WAITING = 8
"""Picks and requests that may wait for the disk."""
_MOST_WAITING = 500
_DECISIONS = 2**14
_CLOSING_S = 2.0
_CHANGES = {
    "on": "the consent was not saved",
    "off": "keeping is off only until a restart",
    "erase": "not all EEG was erased",
}

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class KeptRequest:
    do: Literal["on", "off", "erase", "list", "pick", "model"]
    number: int = 0
    """Of the pick to send."""
    ask: str = ""
    """Repeated in the reply."""

    def __post_init__(self) -> None:
        check_range("ask's length", len(self.ask), 0, 32)


class Keeper(Output):
    """It must come after the router. Once it is made, only `disk` touches the disk."""

    def __init__(self, config: Config, source: Source, bus: Bus) -> None:
        self.disk = Background()
        self._bus, self._topic = bus, topics.topic(config.device, LEAF)
        self._store, self._days = Store(config.state_dir), Days(config.state_dir)
        self._recent, self._replies = Recent(source, config.simulated), Replies(bus, config.device)
        self._keeping = self._store.consented()
        self._outputs: Sequence[Output] = ()
        self._model: Model | None = None
        self._indices: deque[int] = deque(maxlen=_DECISIONS)
        self._just_picked: tuple[Item, GuidedMenu] | None = None
        self._picked: list[tuple[Item, Picked]] = []
        """Those that wait for the block that holds their last samples."""
        self._undoable: int | None = None
        self._problem: str | None = None
        self._summary = self._summarise()
        self._shown: str | None = None

    def follow(self, outputs: Sequence[Output]) -> None:
        """Hear of the router's picks."""
        self._outputs = outputs
        for output in outputs:
            if isinstance(output, Router):
                output.on_pick = self._on_pick

    def on_broker(self, connected: bool, now_s: float) -> None:
        self._shown = None
        self._replies.forget()

    def on_model(self, model: Model, now_s: float) -> None:
        self._model = model

    def on_decision(self, decision: Decision, now_s: float) -> None:
        self._indices.append(decision.index)
        if self._just_picked and self._model:
            item, menu = self._just_picked
            self._picked.append((item, Picked.just_now(self._model, menu, self._indices)))
        self._just_picked = None

    def on_block(self, block: Block) -> None:
        if self._keeping:
            self._recent.add(block)
        while self._picked:
            item, picked = self._picked.pop(0)
            # A disk that hangs must not fill the memory: first the samples go, then the times.
            blocks = list(self._recent.blocks) if len(self.disk) < MAX_WAITING else []
            if len(self.disk) < _MOST_WAITING:
                self.disk.add(partial(self._keep, item, picked, blocks))

    def on_control(self, action: str, body: dict[str, Any], now_s: float) -> bool:
        if action != "kept":
            return False
        request = from_table(KeptRequest, body, "kept")
        if request.do in ("pick", "model") and self._chair_is_armed():
            raise InputError("the chair is armed, and needs the network to itself; disarm it first")
        if request.do in ("off", "erase"):
            self._keeping &= request.do != "off"
            self._recent.blocks.clear()
            self._replies.waiting.clear()
        elif len(self.disk) + len(self._replies.waiting) >= MAX_WAITING:
            raise InputError("the edge has yet to answer earlier requests; try again in a moment")
        self.disk.add(partial(self._serve, request, self._model))
        return True

    def on_tick(self, now_s: float) -> None:
        summary = self._summary
        if summary is not self._shown and self._bus.publish(self._topic, summary, retain=True):
            self._shown = summary
        self._replies.on_tick(now_s)

    def close(self) -> None:
        self.disk.finish(_CLOSING_S)

    def _on_pick(self, item: Item, menu: GuidedMenu) -> None:
        """Waking is cheap, so it too often comes unasked to be learnt from."""
        if item != WAKE:
            self._just_picked = item, menu

    def _chair_is_armed(self) -> bool:
        return any(output.status().get("gate", {}).get("armed") for output in self._outputs)

    # All below runs on the disk's thread.

    def _keep(self, item: Item, picked: Picked, blocks: Sequence[Block]) -> None:
        undone = self._undoable if item.kind == "undo" else None
        if item.kind in ("action", "undo"):
            self._undoable = None
        self._days.note(picked.when.date().isoformat(), picked.seconds, item.kind == "undo")

        def write() -> None:
            if undone:
                self._store.remove(undone)
            name = model_file.model_id(picked.model) if blocks else ""
            if self._keeping and (pick := self._recent.cut(blocks, picked, name)):
                number = self._store.add(pick_file.dumps(pick))
                if item.kind == "action":
                    self._undoable = number

        problems = _failure(write), _failure(self._days.save)
        self._report(next((f"the last pick was not kept: {why}" for why in problems if why), None))

    def _serve(self, request: KeptRequest, model: Model | None) -> None:
        def reply() -> None:
            self._replies.add(request.ask, self._content(request, model))

        if problem := _failure(reply):
            if request.do in _CHANGES:
                self._report(problem := f"{_CHANGES[request.do]}: {problem}")
            self._replies.add(request.ask, reason=problem)

    def _content(self, request: KeptRequest, model: Model | None) -> bytes:
        match request.do:
            case "pick":
                return self._store.read(request.number)
            case "model":
                if model is None:
                    raise InputError("it has no model; deploy one, or run `mubeta starter`")
                return model_file.dumps(model)
            case "on" | "off":
                self._store.set_consent(request.do == "on")
                self._keeping = request.do == "on"
            case "erase":
                self._store.erase()
        if request.do in _CHANGES:
            self._report(None)
        return self._summarise(kept=self._store.listing()).encode()

    def _report(self, problem: str | None) -> None:
        if problem and problem != self._problem:
            log.warning("%s", problem)
        self._problem = problem
        self._summary = self._summarise()

    def _summarise(self, **more: Any) -> str:
        days = list(self._days.by_date.items())[-SHOWN_DAYS:]
        return topics.payload(
            keeping=self._keeping,
            picks=len(self._store.sizes),
            bytes=sum(self._store.sizes.values()),
            problem=self._problem,
            days=[{"date": date, **asdict(day)} for date, day in days],
            **more,
        )


def _failure(work: Callable[[], None]) -> str | None:
    try:
        work()
    except InputError as error:
        return str(error)
    except OSError as error:
        return describe_os_error(error)
    return None
