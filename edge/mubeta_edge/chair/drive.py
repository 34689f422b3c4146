"""The wheelchair output: what the wearer is doing goes through the gate, and leaves as leases."""

import logging
import math
import os
from collections.abc import Callable
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.files import write_atomically
from mubeta_edge.base.keys import load_secret
from mubeta_edge.base.settings import check_range, from_table
from mubeta_edge.chair.gate import STALE_S, Gate
from mubeta_edge.chair.leases import Leases
from mubeta_edge.chair.limits import STILL, Limits, Twist
from mubeta_edge.chair.navigation.destinations import Destinations
from mubeta_edge.chair.navigation.free import FreeDrive
from mubeta_edge.chair.navigation.trip import Handover, Trip
from mubeta_edge.chair.settings import DriveSettings
from mubeta_edge.choosing.menu import Item, Menu
from mubeta_edge.choosing.output import Output
from mubeta_edge.decoding.decision import Decision
from mubeta_edge.decoding.model import Model
from mubeta_edge.mqtt import topics
from mubeta_edge.mqtt.bus import Bus

ARM = Item("Arm the chair", "arm", confirm=True)
FREE = Item("Drive freely", "drive")

_LIMITS = tuple(field.name for field in fields(Limits))

log = logging.getLogger(__name__)


class Drive(Output):
    """`refusal` says why a model may not drive, and `stale_s` how old a decision may be."""

    def __init__(
        self,
        settings: DriveSettings,
        bus: Bus,
        device: str,
        state_dir: Path,
        refusal: Callable[[Model], str | None],
        stale_s: float,
    ) -> None:
        self.settings = self._ceiling = settings
        self.activity: FreeDrive | Trip | Handover | None = None
        self.outcome: str | None = None
        """How the last activity ended, until the router has shown it."""
        self.moving = False
        self._refusal, self._bus, self._plan_topic = refusal, bus, topics.topic(device, "plan")
        self._latch = state_dir / "stop"
        self._latch_written = os.path.lexists(self._latch)
        self.gate = Gate(settings, self._latch_written, stale_s)
        self._leases = Leases(bus, device, load_secret(settings.key), self.gate)
        self._destinations = (
            Destinations(settings.plan, settings.radius_m) if settings.plan else None
        )
        self._plan_due = self._was_armed = False
        self._decision: Decision | None = None
        self._now_s = -math.inf

    def items(self, confirm: bool) -> tuple[Item, ...]:
        """Return what the menu may offer."""
        gate, tick, mode = self.gate, self._leases.tick, self.settings.mode
        if not (gate.armed and tick):
            return (ARM,) if self.settings.arm_from_menu and not gate.latched else ()
        items = () if mode == "assisted" else (FREE._replace(confirm=confirm),)
        if self._destinations and mode != "free" and (tick.pose or tick.takes_goals):
            goals = self._destinations.goals(tick.pose)
            points = tuple(Item(goal.name, "point", confirm=confirm) for goal in goals)
            return (Item("Go to", "group", points), *items) if points else items
        return items

    def begin(self, item: Item, menu: Menu, now_s: float) -> None:
        """Start what the wearer picked."""
        tick = self._leases.tick
        if item.kind == "arm":
            self.outcome = self.gate.arm(now_s)
        elif item.kind == "drive":
            self.activity = FreeDrive(menu, now_s)
        elif self._destinations and tick and tick.takes_goals:
            self.activity = Handover(self._destinations.points[item.name], menu.commands, now_s)
        elif self._destinations:
            self.activity = Trip(
                self._destinations.floor, self._destinations.points[item.name], menu.commands
            )

    def end(self, outcome: str) -> None:
        if self.activity:
            self.activity, self.outcome = None, outcome

    def disarm(self, why: str) -> None:
        self.gate.disarm(why)
        self._halt()

    def configure(self, changes: dict[str, Any]) -> None:
        """Change the mode, or lower a limit. Whatever the chair was doing ends."""
        if unknown := sorted(changes.keys() - {"mode", *_LIMITS}):
            raise InputError(
                f"configure cannot change {unknown[0][:60]!r}; it takes the [menu] table's "
                f"settings, mode, {', '.join(_LIMITS)}"
            )
        paths = {"key": "", "plan": self.settings.plan and ""}
        asked = from_table(DriveSettings, asdict(self.settings) | paths | changes, "drive")
        for name in _LIMITS:
            check_range(f"drive.{name}", getattr(asked, name), 0.05, getattr(self._ceiling, name))
        self.settings = replace(self.settings, **{name: getattr(asked, name) for name in changes})
        self.gate.limits = self.settings
        self.end("the settings changed")

    def on_broker(self, connected: bool, now_s: float) -> None:
        self._plan_due = connected
        self.gate.object("broker", None if connected else "there is no broker")
        self._settle()

    def on_model(self, model: Model, now_s: float) -> None:
        self.gate.disarm("the model changed")
        refusal = self._refusal(model)
        if model.hop / model.rate_hz > STALE_S / 2:
            refusal = f"a chair needs {2 / STALE_S:g} decisions a second; this model makes fewer"
        self.gate.object("model", refusal)
        self.gate.object("signal", "the new model has made no decision yet")
        self._settle()

    def on_decision(self, decision: Decision, now_s: float) -> None:
        self._decision = decision
        self.gate.on_decision(decision.degraded or decision.reason, now_s)
        self._settle()

    def on_fault(self, reason: str, now_s: float) -> None:
        self.gate.object("signal", f"the signal is bad ({reason})")
        self._halt()

    def on_control(self, action: str, body: dict[str, Any], now_s: float) -> bool:
        if action == "stop":
            self._stop()
        elif action == "release":
            self._release()
        elif action == "disarm":
            self.disarm("a request to disarm")
        elif action == "arm":
            self.gate.check(now_s)
            self._settle()
            if hazard := self.gate.arm(now_s):
                raise InputError(f"the chair cannot be armed: {hazard}")
        else:
            return False
        return True

    def on_tick(self, now_s: float) -> None:
        self._now_s = now_s
        self.gate.check(now_s)
        self._settle()
        twist = self.gate.permit(self._wish(now_s), now_s)
        handed = self.activity if isinstance(self.activity, Handover) and self.gate.open else None
        self.moving = twist != STILL or handed is not None
        self._leases.grant(twist, handed.goal if handed else None)
        if self._plan_due:
            plan = topics.payload(**self._destinations.describe()) if self._destinations else ""
            self._plan_due = not self._bus.publish(self._plan_topic, plan, retain=True)

    def status(self) -> dict[str, Any]:
        gate = self.gate
        state = {
            "armed": gate.armed,
            "paused": gate.armed and not gate.open,
            "latched": gate.latched,
            "reason": None if gate.armed else gate.why,
            "hazard": gate.hazard(self._now_s),
            "mode": self.settings.mode,
        }
        return {"gate": state}

    def close(self) -> None:
        self.disarm("the edge is closing")

    def _wish(self, now_s: float) -> Twist:
        activity, tick = self.activity, self._leases.tick
        if not (activity and tick and self._decision):
            return STILL
        wish = activity.steer(self._decision, tick.pose, self.settings, now_s)
        if activity.outcome:
            self.end(activity.outcome)
            return STILL
        if self._destinations and tick.pose:
            return Twist(self._destinations.floor.safe_speed_m_s(tick.pose, wish[0]), wish[1])
        return wish

    def _settle(self) -> None:
        """Nothing that was under way outlives a disarming."""
        if not self.gate.armed:
            self.end(self.gate.why)
        if self.gate.armed != self._was_armed:
            self._was_armed = self.gate.armed
            log.info(
                "the chair is %s", "armed" if self.gate.armed else f"disarmed: {self.gate.why}"
            )

    def _halt(self) -> None:
        self._leases.grant(STILL, None)
        self._settle()

    def _stop(self) -> None:
        self.gate.stop()
        self._halt()  # before the disk, which may be slow or full
        if not self._latch_written:
            write_atomically(self._latch, b"A stop is latched while this file exists.\n")
            self._latch_written = True

    def _release(self) -> None:
        try:
            self._latch.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"cannot remove {self._latch}: {error.strerror}") from error
        self._latch_written = False
        self.gate.release()
