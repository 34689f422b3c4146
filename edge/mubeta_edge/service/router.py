"""Where each command goes: to the lock, the moving chair, an action of its own, or the menu."""

import logging
from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING, Any

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import check_range, from_table
from mubeta_edge.choosing.lock import Lock
from mubeta_edge.choosing.menu import BLANK_VIEW, Item, Menu, MenuSettings, choice
from mubeta_edge.choosing.output import Output
from mubeta_edge.config import Config
from mubeta_edge.decoding.decision import Decision
from mubeta_edge.decoding.model import Model
from mubeta_edge.home.actions import action_items
from mubeta_edge.home.settings import Action
from mubeta_edge.mqtt import topics
from mubeta_edge.mqtt.bus import Bus
from mubeta_edge.mqtt.live_sender import LiveSender

if TYPE_CHECKING:
    from mubeta_edge.chair.drive import Drive
    from mubeta_edge.home.home_assistant import HomeAssistant

REFRESH_S = 0.1
MAX_HUSH_S = 30
LOCK = Item("Lock", "lock")
TWO_DEEP = 4
"""With this many items, no single command picks one."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Hush:
    """A request to ignore commands, as during a calibration. It lapses unless it is renewed."""

    seconds: float = 10.0

    def __post_init__(self) -> None:
        check_range("seconds", self.seconds, 0, MAX_HUSH_S)


class Router(Output):
    def __init__(
        self,
        config: Config,
        bus: Bus,
        device: str,
        drive: "Drive | None",
        home_assistant: "HomeAssistant | None",
    ) -> None:
        self._config, self._bus, self._topic = config, bus, topics.topic(device, "menu")
        self._drive, self._home_assistant = drive, home_assistant
        self._sender = LiveSender(bus, device, config.broker.timeout_s)
        self._lock = Lock(config.lock) if config.lock else None
        self._menu = Menu(config.menu, (), 0.0)
        self._actions: tuple[Action, ...] = ()
        """Those that the model's grade allows."""
        self._action_items: tuple[Item, ...] = ()
        self._events = self._connected = self._armed = False
        self._refusals: list[str] = []
        self._notice = ""
        self._shown: object = None
        self._due_s = 0.0
        self._hushed_until_s: float | None = None

    def on_broker(self, connected: bool, now_s: float) -> None:
        self._connected, self._shown = connected, None
        self._start_over(now_s)

    def on_model(self, model: Model, now_s: float) -> None:
        config, commands = self._config, model.classes[1:]
        named = [name for name in ("actions", "home_assistant", "drive") if getattr(config, name)]
        refusals = {name: config.refusal(name, model, config.simulated) for name in named}
        self._actions = () if refusals.get("actions") else config.actions
        self._events = not refusals.get("home_assistant")
        taken = [action.command for action in config.actions if action.command]
        spare = [command for command in commands if command not in taken]
        self._refusals = [refusal for refusal in refusals.values() if refusal]
        self._refusals += [
            f"the configuration names the command {name!r}, and the model has only "
            + ", ".join(commands)
            for name in dict.fromkeys((*taken, *(config.lock.wake if config.lock else ())))
            if name not in commands
        ]
        if not spare and (config.drive or len(taken) < len(config.actions)):
            self._refusals.append("no command is left for the menu; take `command` off an action")
        for refusal in self._refusals:
            log.warning("%s", refusal)
        self._rebuild(self._menu.settings, spare, now_s)

    def on_decision(self, decision: Decision, now_s: float) -> None:
        # Offline, not even half a choice is kept for later.
        if decision.command and self._connected:
            self._follow(now_s)
            if self._hushed_until_s is None:
                self._press(decision.command, now_s)
            self._due_s = now_s

    def on_control(self, action: str, body: dict[str, Any], now_s: float) -> bool:
        if action == "stop":
            self._start_over(now_s)
        elif action == "configure":
            self._configure(body, now_s)
        elif action == "hush":
            self._hush(from_table(Hush, body, "hush").seconds, now_s)
        elif action == "arm" and self._drive:
            self._hush(0, now_s)  # an armed chair must hear its wearer
        elif action in ("lock", "unlock") and self._lock:
            if action == "lock":
                self._lock.lock()
            else:
                self._lock.keep_open(now_s)
            self._start_over(now_s)
        else:
            return False
        return True

    def on_tick(self, now_s: float) -> None:
        if now_s >= self._due_s:
            self._due_s = now_s + REFRESH_S
            self._sender.expire(now_s)
            self._follow(now_s)
            view = BLANK_VIEW | self._view(now_s) | {"notice": self._notice}
            if view != self._shown and self._bus.publish(
                self._topic, topics.payload(**view), retain=True
            ):
                self._shown = view

    def status(self) -> dict[str, Any]:
        hushed = self._hushed_until_s is not None
        return {"locked": self._locked, "hushed": hushed, "refusals": self._refusals}

    @property
    def _locked(self) -> bool:
        return bool(self._lock and self._lock.locked)

    def _start_over(self, now_s: float) -> None:
        self._menu.reset(now_s)
        self._sender.forget()
        if self._lock:
            self._lock.forget()
        self._due_s = now_s

    def _hush(self, seconds: float, now_s: float) -> None:
        self._hushed_until_s = now_s + seconds if seconds else None
        if seconds:
            self._start_over(now_s)
            if self._drive:
                self._drive.disarm("commands are hushed")

    def _rebuild(self, settings: MenuSettings, commands: list[str], now_s: float) -> None:
        self._menu = Menu(settings, commands, now_s)
        self._action_items = action_items(self._actions, settings.confirm)
        self._start_over(now_s)

    def _configure(self, body: dict[str, Any], now_s: float) -> None:
        """Check everything before changing anything."""
        if not body:
            raise InputError("configure needs a setting, such as timeout_s=20")
        ours = {field.name for field in fields(MenuSettings)} if self._drive else body.keys()
        changes = {key: value for key, value in body.items() if key in ours}
        settings = from_table(MenuSettings, asdict(self._menu.settings) | changes, "menu")
        if self._drive:
            self._drive.configure({key: body[key] for key in body.keys() - ours})
        self._rebuild(settings, list(self._menu.commands), now_s)

    def _follow(self, now_s: float) -> None:
        """Catch up with the clock and the chair."""
        menu, lock = self._menu, self._lock
        if self._hushed_until_s is not None and now_s >= self._hushed_until_s:
            self._hushed_until_s = None
        if lock:
            if self._drive and self._drive.moving and not lock.locked:
                lock.keep_open(now_s)
            lock.tick(now_s)
        items = self._action_items
        if self._drive:
            items = self._follow_chair(self._drive, now_s) + items
        if len(items) == 1 and len(items[0].children) >= TWO_DEEP and not menu.scanning:
            items = items[0].children
        menu.offer((*items, LOCK) if lock and items else items)
        menu.tick(now_s)
        if self._locked:
            menu.reset(now_s)

    def _follow_chair(self, drive: "Drive", now_s: float) -> tuple[Item, ...]:
        if self._locked:
            drive.end("locked")
        if drive.outcome or drive.gate.armed != self._armed:
            self._notice, drive.outcome, self._armed = drive.outcome or "", None, drive.gate.armed
            self._menu.reset(now_s)
        items = drive.items(self._menu.settings.confirm)
        alone = drive.settings.mode == "free" and not (self._action_items or self._locked)
        if alone and drive.gate.armed and not drive.activity:
            drive.begin(items[0], self._menu, now_s)  # there is nothing else to choose
            self._notice = ""
        return items

    def _press(self, command: str, now_s: float) -> None:
        if self._lock and self._lock.locked:
            self._lock.press(command, now_s)
        elif self._drive and self._drive.activity:
            self._drive.activity.press(command, now_s)
        else:
            if self._home_assistant and self._events:
                self._sender.send(*self._home_assistant.event("intent", command), now_s)
            own = [action for action in self._actions if action.command == command]
            for action in own:
                self._act(action, now_s)
            picked = self._menu.press(command, now_s)
            if self._lock and (own or picked or not self._menu.offers):
                self._lock.keep_open(now_s)
            if picked:
                self._pick(picked, now_s)

    def _pick(self, item: Item, now_s: float) -> None:
        self._notice = item.name
        if item.kind == "action":
            self._act(next(action for action in self._actions if action.name == item.name), now_s)
        elif self._lock and item == LOCK:
            self._lock.lock()
        elif self._drive:
            self._drive.begin(item, self._menu, now_s)

    def _act(self, action: Action, now_s: float) -> None:
        self._notice = action.name
        if action.topic:
            self._sender.send(action.topic, action.message, now_s)
        if self._home_assistant and self._events:
            self._sender.send(*self._home_assistant.event("action", action.name), now_s)

    def _view(self, now_s: float) -> dict[str, Any]:
        if self._hushed_until_s is not None:
            return {"mode": "hushed"}
        if self._lock and self._lock.locked:
            return self._lock.view(now_s)
        if self._drive and self._drive.activity:
            return self._drive.activity.view(now_s)
        view = self._menu.view(now_s)
        for command in dict.fromkeys(a.command for a in self._actions if a.command):
            own = [Item(a.name, "action") for a in self._actions if a.command == command]
            view["choices"][command] = choice(", ".join(item.name for item in own), own)
        return view
