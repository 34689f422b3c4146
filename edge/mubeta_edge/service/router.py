"""Where each command goes: to the lock, the moving chair, an action of its own, or the menu."""

import logging
import math
import secrets
from collections.abc import Callable
from dataclasses import asdict, fields, replace
from typing import TYPE_CHECKING, Any

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import from_table
from mubeta_edge.choosing.guided import AHEAD_S, SLEEP, UNLOCK, WAKE, GuidedMenu
from mubeta_edge.choosing.lock import NEEDS_WAKE, Lock
from mubeta_edge.choosing.menu import BLANK_VIEW, Item, Menu, MenuSettings, choice
from mubeta_edge.choosing.output import Output
from mubeta_edge.choosing.rounds import KEEPS_S
from mubeta_edge.config import Config
from mubeta_edge.decoding.decision import Decision
from mubeta_edge.decoding.model import Model
from mubeta_edge.home.actions import action_items
from mubeta_edge.home.settings import Action
from mubeta_edge.home.undo import undoing
from mubeta_edge.mqtt import topics
from mubeta_edge.mqtt.bus import Bus
from mubeta_edge.service.admission import Admission, admit, check_successor
from mubeta_edge.service.hold import Hold
from mubeta_edge.service.home import Home

if TYPE_CHECKING:
    from mubeta_edge.chair.drive import Drive

REFRESH_S = 0.1
UNDO_S = 300.0
"""How long guided choice offers to undo the last action."""
_TRYING = 0.5
"""With this much progress towards a pick, the lock stays open."""
LOCK = Item("Lock", "lock")
TWO_DEEP = 4
"""With this many items, no single command picks one."""

log = logging.getLogger(__name__)


class Router(Output):
    def __init__(
        self, bus: Bus, device: str, home: Home, hold: Hold, drive: "Drive | None"
    ) -> None:
        self.on_pick: Callable[[Item, GuidedMenu], None] = lambda item, menu: None
        """Hears of each guided pick."""
        self._bus, self._topic = bus, topics.topic(device, "menu")
        self._home, self._hold, self._drive = home, hold, drive
        home.on_change, hold.on_hold = self._on_change, self._on_hold
        config = home.config
        self._lock = Lock(config.lock) if config.lock else None
        self._menu = Menu(config.menu, (), 0.0)
        self._model: Model | None = None
        self._guided: GuidedMenu | None = None
        self._heard_s = -math.inf
        """When guided choice last took a decision."""
        self._undo: tuple[Item, Action, float] | None = None
        """The offer, what it does, and when it lapses."""
        self._picks = 0
        self._admitted = Admission()
        self._action_items: tuple[Item, ...] = ()
        self._connected = False
        self._notice = ""
        self._shown: object = None
        self._due_s = 0.0

    def check_model(self, model: Model) -> None:
        check_successor(replace(self._home.config, menu=self._menu.settings), self._model, model)

    def on_broker(self, connected: bool, now_s: float) -> None:
        self._connected, self._shown = connected, None
        self._start_over(now_s)

    def on_model(self, model: Model, now_s: float) -> None:
        self._model = model
        self._rebuild(self._menu.settings, now_s)
        for refusal in self._admitted.refusals:
            log.warning("%s", refusal)

    def on_decision(self, decision: Decision, now_s: float) -> None:
        # Offline, not even half a choice is kept for later.
        if not self._connected:
            return
        if decision.command:
            self._follow(now_s)
            if not self._hold.muted:
                self._press(decision.command, now_s)
            self._due_s = now_s
        if self._guided and not self._hold.mode and not self._driving:
            self._guide(self._guided, decision, now_s)

    def on_control(self, action: str, body: dict[str, Any], now_s: float) -> bool:
        if not self._home.in_use:
            return False
        if action == "stop":
            self._start_over(now_s)
        elif action == "configure":
            self._configure(body, now_s)
        elif action in ("lock", "unlock") and self._lock:
            if action == "lock":
                self._lock.lock()
                if self._drive:
                    self._drive.disarm("the edge was locked")
            else:
                self._lock.keep_open(now_s)
            self._start_over(now_s)
        elif action in ("sleep", "wake") and self._guided:
            self._guided.sleep(action == "sleep")
            self._start_over(now_s)
        else:
            return False
        return True

    def on_tick(self, now_s: float) -> None:
        if self._guided and self._prompting(now_s):
            number = self._guided.rounds.number
            self._guided.look_ahead(now_s - self._heard_s)
            if self._guided.rounds.number != number:
                self._due_s = now_s
        if now_s >= self._due_s and self._home.in_use:
            self._due_s = now_s + REFRESH_S
            self._follow(now_s)
            view = BLANK_VIEW | self._view(now_s) | {"notice": self._notice, "picks": self._picks}
            if view != self._shown:
                self._show(view, now_s)

    def status(self) -> dict[str, Any]:
        if not self._home.in_use:
            return {}
        refusals = list(self._admitted.refusals)
        if self._drive:
            refusals += [refusal for refusal in self._drive.refusals if refusal not in refusals]
        return {"locked": self._locked, "asleep": self._asleep, "refusals": refusals}

    @property
    def _asleep(self) -> bool:
        return bool(self._guided and self._guided.asleep)

    @property
    def _driving(self) -> bool:
        return bool(self._drive and self._drive.activity)

    def _prompting(self, now_s: float) -> bool:
        return now_s - self._heard_s <= AHEAD_S

    def _show(self, view: dict[str, Any], now_s: float) -> None:
        sent = view
        if self._guided and view["round"]:
            left_s = self._guided.left_s - (now_s - self._heard_s)
            sent = view | {"round": view["round"] | {"left_s": round(max(left_s, 0.0), 3)}}
        if self._bus.publish(self._topic, topics.payload(**sent), retain=True):
            self._shown = view

    @property
    def _locked(self) -> bool:
        return bool(self._lock and self._lock.locked)

    def _start_over(self, now_s: float) -> None:
        self._menu.reset(now_s)
        if self._guided:
            self._guided.reset()
        self._home.forget()
        if self._lock:
            self._lock.forget()
        self._due_s = now_s

    def _on_hold(self, mode: str, now_s: float) -> None:
        self._start_over(now_s)
        if self._drive:
            self._drive.disarm(f"commands are {mode}")

    def _on_change(self, config: Config, now_s: float) -> None:
        """A lock that a carer has just added starts open."""
        if config.lock != (self._lock and self._lock.settings):
            self._lock = Lock(config.lock) if config.lock else None
            if self._lock:
                self._lock.keep_open(now_s)
        self._undo = None
        self._rebuild(replace(self._menu.settings, guided=config.menu.guided), now_s)

    def _rebuild(self, settings: MenuSettings, now_s: float) -> None:
        if self._model is None:
            self._menu = Menu(settings, (), now_s)
            return
        self._admitted = admit(replace(self._home.config, menu=settings), self._model)
        self._menu = Menu(settings, self._admitted.spare, now_s)
        asleep, self._guided = self._asleep, None
        if settings.guided:
            self._guided = GuidedMenu(self._model, settings.false_per_hour, secrets.randbelow)
            self._guided.asleep = asleep
        self._action_items = action_items(self._admitted.actions, settings.confirm)
        self._start_over(now_s)

    def _configure(self, body: dict[str, Any], now_s: float) -> None:
        """Check everything before changing anything."""
        if not body:
            raise InputError("configure needs a setting, such as timeout_s=20")
        ours = {field.name for field in fields(MenuSettings)} if self._drive else body.keys()
        changes = {key: value for key, value in body.items() if key in ours}
        settings = from_table(MenuSettings, asdict(self._menu.settings) | changes, "menu")
        if self._lock and not (settings.guided or self._lock.settings.wake):
            raise InputError(f"without guided choice, lock.{NEEDS_WAKE}")
        if self._drive:
            self._drive.configure({key: body[key] for key in body.keys() - ours})
        self._rebuild(settings, now_s)

    def _follow(self, now_s: float) -> None:
        """Catch up with the clock and the chair."""
        menu, lock = self._menu, self._lock
        if lock:
            trying = self._guided and not self._asleep and self._guided.progress >= _TRYING
            if (trying or (self._drive and self._drive.moving)) and not lock.locked:
                lock.keep_open(now_s)
            lock.tick(now_s)
        items = self._action_items
        if self._drive:
            items = self._follow_chair(self._drive, now_s) + items
        if self._guided:
            self._guided.offer(self._guided_items(items, now_s))
            return
        if len(items) == 1 and len(items[0].children) >= TWO_DEEP and not menu.scanning:
            items = items[0].children
        menu.offer((*items, LOCK) if lock and items else items)
        menu.tick(now_s)
        if self._locked:
            menu.reset(now_s)

    def _guided_items(self, items: tuple[Item, ...], now_s: float) -> tuple[Item, ...]:
        if self._locked:
            return (UNLOCK,)
        if len(items) == 1 and items[0].children:
            items = items[0].children
        if self._undo and now_s < self._undo[2]:
            items += (self._undo[0],)
        return (*items, *[LOCK] * bool(self._lock), SLEEP) if items else ()

    def _guide(self, guided: GuidedMenu, decision: Decision, now_s: float) -> None:
        if now_s - self._heard_s > KEEPS_S:
            guided.reset()
        self._heard_s, before = now_s, (guided.rounds.number, guided.rounds.judged)
        if picked := guided.step(decision):
            self._pick(picked, now_s)
            self.on_pick(picked, guided)
            if self._lock and not self._locked:
                self._lock.keep_open(now_s)
            self._follow(now_s)
            if picked != WAKE and not self._driving:
                guided.follow_up()
        if before != (guided.rounds.number, guided.rounds.judged):
            self._due_s = now_s

    def _follow_chair(self, drive: "Drive", now_s: float) -> tuple[Item, ...]:
        items = drive.follow(self._menu, now_s, self._locked, alone=not self._action_items)
        if drive.notice is not None:
            self._notice, drive.notice = drive.notice, None
            self._menu.reset(now_s)
            if self._guided:
                self._guided.reset()
        return items

    def _press(self, command: str, now_s: float) -> None:
        if self._lock and self._lock.locked:
            if not self._guided:
                self._lock.press(command, now_s)
        elif self._drive and self._drive.activity:
            self._drive.activity.press(command, now_s)
        elif not self._asleep:
            if self._admitted.intents:
                self._home.announce("intent", command, now_s)
            own = [action for action in self._admitted.actions if action.command == command]
            for action in own:
                self._picks += 1
                self._act(action, now_s)
            picked = None if self._guided else self._menu.press(command, now_s)
            if self._lock and (own or picked or not (self._guided or self._menu.offers)):
                self._lock.keep_open(now_s)
            if picked:
                self._pick(picked, now_s)

    def _pick(self, item: Item, now_s: float) -> None:
        self._notice, self._picks = item.name, self._picks + 1
        if item.kind == "action":
            action = next(action for action in self._admitted.actions if action.name == item.name)
            self._act(action, now_s)
            self._undo = None
            if back := undoing(action, self._admitted.actions):
                strict = self._menu.settings.confirm if back.confirm is None else back.confirm
                self._undo = Item(f"Undo {item.name}", "undo", confirm=strict), back, now_s + UNDO_S
        elif item.kind == "undo" and self._undo:
            self._act(self._undo[1], now_s)
            self._notice, self._undo = item.name, None
        elif self._lock and item == LOCK:
            self._lock.lock()
        elif self._lock and item == UNLOCK:
            self._lock.keep_open(now_s)
        elif self._drive and item not in (SLEEP, WAKE):
            self._drive.begin(item, self._menu, now_s)

    def _act(self, action: Action, now_s: float) -> None:
        self._notice = action.name
        self._home.act(action, now_s, announce=self._admitted.events)

    def _view(self, now_s: float) -> dict[str, Any]:
        if self._hold.mode:
            return {"mode": self._hold.mode}
        if self._lock and self._lock.locked and not self._guided:
            return self._lock.view(now_s)
        if self._drive and self._drive.activity:
            return self._drive.activity.view(now_s)
        view = self._guided_view(self._guided, now_s) if self._guided else self._menu.view(now_s)
        for command in dict.fromkeys(a.command for a in self._admitted.actions if a.command):
            own = [Item(a.name, "action") for a in self._admitted.actions if a.command == command]
            view["choices"][command] = choice(", ".join(item.name for item in own), own)
        return view

    def _guided_view(self, guided: GuidedMenu, now_s: float) -> dict[str, Any]:
        view: dict[str, Any] = guided.view(running=self._prompting(now_s)) | {"choices": {}}
        return view | {"mode": "locked"} if self._locked and not guided.asleep else view
