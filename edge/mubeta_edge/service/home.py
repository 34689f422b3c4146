"""The wearer's actions: doing them, showing their devices' states, and changing them by request."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mubeta_edge.base.errors import InputError
from mubeta_edge.choosing.output import Output
from mubeta_edge.config import Config
from mubeta_edge.decoding.model import Model
from mubeta_edge.home.settings import Action
from mubeta_edge.home.states import States
from mubeta_edge.mqtt import topics
from mubeta_edge.mqtt.bus import Bus
from mubeta_edge.mqtt.live_sender import LiveSender
from mubeta_edge.service import changes
from mubeta_edge.service.admission import admit

if TYPE_CHECKING:
    from mubeta_edge.home.home_assistant import HomeAssistant

REFRESH_S = 0.1

log = logging.getLogger(__name__)


class Home(Output):
    """`config` is the file's with a carer's changes, and `on_change` hears of each new one."""

    def __init__(
        self,
        config: Config,
        bus: Bus,
        device: str,
        state_dir: Path,
        home_assistant: "HomeAssistant | None",
    ) -> None:
        self.on_change: Callable[[Config, float], None] = lambda config, now_s: None
        self.in_use = False
        """Whether there has been anything to choose. Until then no menu is published."""
        self.record: Callable[[str, str], None] = lambda kind, text: None
        """Takes an entry for the log."""
        self._written, self._path = config, state_dir / "actions.json"
        self._bus, self._topic = bus, topics.topic(device, "actions")
        self._home_assistant = home_assistant
        self._sender = LiveSender(bus, device, config.broker.timeout_s)
        self._states = States(bus)
        self._model: Model | None = None
        self._said: dict[str, Any] | None = None
        self._problem: str | None = None
        self._shown: str | None = None
        self._looked: object = None
        self._due_s = 0.0
        try:
            self._adopt(changes.load(self._path))
        except InputError as error:
            self._problem = f"{self._path} cannot be used: {error}"
            log.warning("%s", self._problem)
            self._adopt(changes.Changes())

    def act(self, action: Action, now_s: float, *, announce: bool) -> None:
        """With `announce`, Home Assistant hears of it too."""
        self.record("action", action.name)
        self._do(action, now_s, announce)

    def _do(self, action: Action, now_s: float, announce: bool) -> None:
        if action.topic:
            self._sender.send(action.topic, action.message, now_s)
        if action.say:
            self._said = {"n": self._said["n"] + 1 if self._said else 1, "text": action.say}
        if announce:
            self.announce("action", action.name, now_s)

    def announce(self, entity: str, event_type: str, now_s: float) -> None:
        if self._home_assistant:
            self._sender.send(*self._home_assistant.event(entity, event_type), now_s)

    def forget(self) -> None:
        """Drop whatever is still waiting for the broker's echo."""
        self._sender.forget()

    def on_broker(self, connected: bool, now_s: float) -> None:
        self._shown = None
        self._states.forget()

    def on_model(self, model: Model, now_s: float) -> None:
        self._model = model

    def on_control(self, action: str, body: dict[str, Any], now_s: float) -> bool:
        if action != "actions":
            return False
        edit, fields = changes.parse_edit(body)
        if edit.do == "test":
            self._do(self._to_test(edit.name, fields), now_s, announce=not fields)
            self.record("carer", edit.describe())
            return True
        commands = self._model.classes[1:] if self._model else ()
        wanted = changes.edited(self._changes, self._written, edit, fields, commands)
        config = wanted.applied(self._written)
        if self._model and self.config.actions and edit.do != "remove":
            before, after = (admit(c, self._model).locked_out for c in (self.config, config))
            if after and not before:
                raise InputError(f"that would lock the wearer out: {after}")
        if wanted == self._changes and not self._problem:
            return True
        self._save(wanted)
        self._adopt(wanted)
        self.record("carer", edit.describe())
        self.on_change(self.config, now_s)
        return True

    def on_tick(self, now_s: float) -> None:
        if now_s < self._due_s:
            return
        self._due_s = now_s + REFRESH_S
        self._sender.expire(now_s)
        if not (self.in_use or self._problem):
            return
        if (news := (self._states.changes, self._said)) != self._looked or self._shown is None:
            self._looked, shown = news, self._describe()
            if shown != self._shown:
                sent = self._bus.publish(self._topic, shown, retain=True)
                self._shown = shown if sent else None

    def _adopt(self, wanted: changes.Changes) -> None:
        self.config, self._changes = wanted.applied(self._written), wanted
        self.in_use |= self.config.has_outputs or self.config.menu.guided
        self._shown = None
        self._states.follow(self.config.actions)
        if self._home_assistant:
            self._home_assistant.offer([action.name for action in self.config.actions])

    def _save(self, wanted: changes.Changes) -> None:
        """A file that could not be used is set aside, not lost."""
        try:
            if self._problem and self._path.exists():
                self._path.replace(self._path.with_suffix(".json.unused"))
        except OSError as error:
            raise InputError(f"cannot move {self._path}: {error.strerror}") from error
        changes.save(wanted, self._path)
        self._problem = None

    def _to_test(self, name: str, fields: dict[str, Any]) -> Action:
        if fields:
            return changes.new_action(fields | {"name": name})
        for action in self.config.actions:
            if action.name == name:
                return action
        raise InputError(f"there is no action called {name[:60]!r}")

    def _describe(self) -> str:
        config, fixed = self.config, {action.name for action in self._written.actions}
        shown = ("name", "topic", "group", "icon", "say", "command")
        actions = [
            {key: getattr(action, key) for key in shown}
            | {
                "confirm": config.menu.confirm if action.confirm is None else action.confirm,
                "state": self._states.of(action.name),
                "fixed": action.name in fixed,
            }
            for action in config.actions
        ]
        lock = config.lock and {"wake": config.lock.wake, "fixed": bool(self._written.lock)}
        return topics.payload(
            actions=actions,
            lock=lock,
            guided=config.menu.guided,
            said=self._said,
            problem=self._problem,
        )
