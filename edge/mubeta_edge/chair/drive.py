"""The wheelchair output: what the wearer is doing goes through the gate, and leaves as leases."""

import logging
import math
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.keys import load_secret
from mubeta_edge.chair.gate import STALE_S, Gate
from mubeta_edge.chair.guard import Guard
from mubeta_edge.chair.leases import Leases
from mubeta_edge.chair.limits import STILL, Twist
from mubeta_edge.chair.messages import Tick
from mubeta_edge.chair.navigation.activity import BY_THE_WEARER, Activity, Settling
from mubeta_edge.chair.navigation.destinations import Destinations
from mubeta_edge.chair.navigation.free import FreeDrive, Reversing
from mubeta_edge.chair.navigation.trip import Handover, Trip
from mubeta_edge.chair.offers import ARM, DISARM, FREE, REVERSE, Offers
from mubeta_edge.chair.settings import DriveSettings
from mubeta_edge.chair.stored import LIMITS, Adjustments, Latch
from mubeta_edge.choosing.menu import Item, Menu
from mubeta_edge.choosing.output import Output
from mubeta_edge.decoding.decision import JAW, Decision
from mubeta_edge.decoding.model import Model
from mubeta_edge.mqtt import topics
from mubeta_edge.mqtt.bus import Bus

log = logging.getLogger(__name__)


class Drive(Output):
    """`refusal` says why a model's grade is too low, and `record(kind, text)` keeps the log.

    Nothing that is wrong with the chair's files stops the service: it only forbids arming.
    """

    def __init__(
        self,
        settings: DriveSettings,
        bus: Bus,
        device: str,
        state_dir: Path,
        refusal: Callable[[Model], str | None],
        stall_s: float,
        simulated: bool,
        record: Callable[[str, str], None],
    ) -> None:
        self.activity: Activity | None = None
        """While there is one, it takes every command."""
        self.notice: str | None = None
        """News for the wearer, until the router takes it and starts the menu over."""
        self.moving = False
        self._refusal, self._simulated, self._record = refusal, simulated, record
        self._bus, self._plan_topic = bus, topics.topic(device, "plan")
        self._latch, self._adjusted = Latch(state_dir), Adjustments(state_dir, settings)
        # Only a simulation, which shares a busy laptop, may be more patient than a real chair.
        stale_s = max(STALE_S, 2.5 * stall_s) if simulated else STALE_S
        self.gate = Gate(settings, self._latch.written, stale_s, settings.grace_s)
        self._problems: dict[str, str | None] = {}
        if 2 * stall_s > stale_s:
            self._object(
                "stall",
                f"stall_s = {stall_s:g} would let a chair act on a signal {2 * stall_s:g} s old; "
                f"set it to {STALE_S / 2:g} or less",
            )
        self._attempt("limits", self._adjusted.load)
        self.gate.limits = self.settings
        key = self._attempt("key", lambda: load_secret(settings.key)) or secrets.token_bytes(32)
        self._leases = Leases(bus, device, key, self.gate)
        self._places: Destinations | None = None
        if plan := settings.plan:
            self._places = self._attempt("plan", lambda: Destinations(plan, settings.shape))
        self._guard = Guard(self._places.floor) if self._places else None
        self._offers: Offers | None = None
        self._decision: Decision | None = None
        self._plan_due = self._was_armed = self._guided = self._left = self._paused = False
        self._was_locked, self._was_latched, self._doing = True, self.gate.latched, ""
        self._now_s = -math.inf
        if self._places and self._places.problem:
            self._problems["points"] = self._places.problem
            log.warning("%s", self._places.problem)

    @property
    def settings(self) -> DriveSettings:
        return self._adjusted.settings

    @property
    def refusals(self) -> list[str]:
        """What the chair will not do until someone changes a file or the model."""
        return [problem for problem in self._problems.values() if problem]

    def follow(self, menu: Menu, now_s: float, locked: bool, alone: bool) -> tuple[Item, ...]:
        """Catch up with the menu and return the chair's items. `alone`: it has no others."""
        if locked and not self._was_locked:
            self.disarm("the edge was locked")
        self._was_locked, self._guided = locked, menu.settings.guided
        self._judge_model()
        gate, tick = self.gate, self._leases.tick
        if locked:
            self.activity = None
        if not (gate.armed and tick and self._offers):
            return (ARM,) if self.settings.arm_from_menu and not gate.latched else ()
        free = self.activity is None or isinstance(self.activity, Settling)
        if free and alone and self.settings.mode == "free" and not (locked or self._left):
            self._start(FreeDrive(menu, self.settings.reverse, self._offers.clench, now_s), "")
            self.notice = ""  # there is nothing else to choose
        return self._offers.items(self.settings, self._places, tick, menu, alone)

    def begin(self, item: Item, menu: Menu, now_s: float) -> None:
        """Start what the wearer picked."""
        tick, offers, places = self._leases.tick, self._offers, self._places
        self.gate.resume(now_s)
        if item == ARM:
            self.notice = self._arm("the wearer", now_s) or ""
        elif item == DISARM:
            self.disarm("the wearer disarmed it")
            self.activity = None
        elif not (tick and offers):
            return
        elif item.kind == "point" and places:
            goal, controls = places.points[item.name], offers.controls()
            own_way = tick.takes_goals
            trip = Handover(goal, controls, now_s) if own_way else Trip(places, goal, controls)
            self._start(trip, f"trip to {goal.name}")
        elif item.name == REVERSE.name:
            self._start(Reversing(offers.controls().stops, now_s), "reversing")
        elif item.name == FREE.name:
            self._start(
                FreeDrive(menu, self.settings.reverse, offers.clench, now_s), "free driving"
            )

    def disarm(self, why: str) -> None:
        self.gate.disarm(why)
        self._halt()

    def configure(self, changes: dict[str, Any]) -> None:
        """Change the mode, or a limit up to the file's. Whatever the chair was doing ends."""
        self._adjusted.change(changes)
        self.gate.limits, self._left = self.settings, False
        self._end("the settings changed")
        self._halt()
        if changes:
            self._record(
                "settings", ", ".join(f"{n} = {getattr(self.settings, n)}" for n in changes)
            )
            self._adjusted.save()
            self._object("limits", None)

    def on_broker(self, connected: bool, now_s: float) -> None:
        self._plan_due = connected
        self._leases.stopped_s = -math.inf
        self.gate.object("broker", None if connected else "there is no broker")
        self._settle()

    def on_model(self, model: Model, now_s: float) -> None:
        self.gate.disarm("the model changed")
        self._offers = Offers(model, self._refusal(model), self._simulated)
        self.gate.object("model", None)
        self.gate.object("signal", "the new model has made no decision yet")
        self._settle()

    def on_decision(self, decision: Decision, now_s: float) -> None:
        self._decision, self._now_s = decision, now_s
        self.gate.on_decision(decision.degraded or decision.reason, now_s)
        if decision.command == JAW:
            self.gate.on_clench(now_s)
        if decision.command != JAW or not self.gate.armed:
            self._settle()  # a clench is an artefact too, but ends a move rather than pausing it
        if decision.command:
            self.gate.resume(now_s)

    def on_fault(self, reason: str, now_s: float) -> None:
        self.gate.object("signal", f"the signal is bad ({reason})")
        self._halt()

    def on_control(self, action: str, body: dict[str, Any], now_s: float) -> bool:
        self._now_s = now_s
        if action == "stop":
            if not self.gate.latched:
                self._record("stop", "an emergency stop")
            self.gate.stop()
            self._was_latched, self._leases.stopped_s = True, now_s
            self._halt()  # before the disk, which may be slow or full
            self._latch.write()
        elif action == "release":
            self._latch.remove()
            self.gate.release()
            self._was_latched = False
            self._record("release", "the emergency stop was released")
        elif action == "disarm":
            self.disarm("a request to disarm")
        elif action == "arm":
            if hazard := self._arm("a request", now_s):
                raise InputError(f"the chair cannot be armed: {hazard}")
            if self._guard:
                self._guard.forgive()
        else:
            return False
        return True

    def on_tick(self, now_s: float) -> None:
        self._now_s, gate, tick = now_s, self.gate, self._leases.tick
        gate.check(now_s)
        if tick and self._guard and (doubt := self._guard.doubt(tick)):
            gate.halt(doubt)
        self._settle()
        twist = gate.permit(self._wish(tick, now_s), now_s)
        trip = self.activity
        goal = trip.goal if isinstance(trip, Handover) and trip.moves and gate.open else None
        self.moving = twist != STILL or goal is not None
        self.hurried = gate.armed
        self._leases.grant(
            twist, goal, self.moving and bool(self._guard and self._guard.needs_pose)
        )
        if self._plan_due:
            plan = topics.payload(**self._places.describe()) if self._places else ""
            self._plan_due = not self._bus.publish(self._plan_topic, plan, retain=True)

    def status(self) -> dict[str, Any]:
        gate, settings, trip = self.gate, self.settings, self.activity
        waiting = isinstance(trip, Trip | Handover) and not trip.moves
        state = {
            "armed": gate.armed,
            "paused": gate.armed and (waiting or not gate.fit(self._now_s)),
            "latched": gate.latched,
            "reason": None if gate.armed else gate.why,
            "hazard": gate.hazard(self._now_s),
            "mode": settings.mode,
            "limits": {name: getattr(settings, name) for name in LIMITS},
        }
        return {"gate": state}

    def close(self) -> None:
        self.disarm("the edge is closing")

    def _attempt(self, subject: str, load: Callable[[], Any]) -> Any:
        try:
            return load()
        except InputError as error:
            return self._object(subject, str(error))

    def _object(self, subject: str, problem: str | None) -> None:
        if problem != self._problems.get(subject):
            self._problems[subject] = problem
            self.gate.object(subject, problem)
            if problem:
                self.gate.disarm(problem)
                log.warning("the chair cannot be armed: %s", problem)

    def _judge_model(self) -> None:
        if self._offers:
            self._object("wearer", self._offers.objection(self.settings, self._guided))

    def _arm(self, by: str, now_s: float) -> str | None:
        self._judge_model()
        self.gate.check(now_s)
        self._settle()
        hazard = self.gate.arm(now_s)
        if self.gate.armed and not self._was_armed:
            self._was_armed, self._left, self.activity, self.notice = True, False, None, ""
            self._record("arm", f"armed by {by}")
            log.info("the chair is armed")
        return hazard

    def _start(self, activity: Activity, doing: str) -> None:
        self.activity, self._doing, self._left, self._paused = activity, doing, False, False
        self._log("began")

    def _end(self, outcome: str) -> None:
        if self.activity and not isinstance(self.activity, Settling):
            self._log(f"ended: {outcome}")
            self._left = outcome == BY_THE_WEARER
            self.activity, self.notice = None if self._left else Settling(self._now_s), outcome

    def _log(self, what: str) -> None:
        if self._doing:
            kind = "trip" if isinstance(self.activity, Trip | Handover) else "drive"
            self._record(kind, f"{self._doing} {what}")

    def _wish(self, tick: Tick | None, now_s: float) -> Twist:
        activity = self.activity
        if not (activity and tick and self._decision):
            return STILL
        wish = activity.steer(self._decision, tick.pose, self.settings, now_s)
        if activity.outcome:
            self._end(activity.outcome)
            return STILL
        if activity.moves and self._paused:
            self._paused, self.notice = False, ""
        return self._guard.limit(wish, tick, self.settings) if self._guard else wish

    def _settle(self) -> None:
        """Nothing that was under way outlives a disarming, or goes on after a halt."""
        gate, activity, now_s = self.gate, self.activity, self._now_s
        if gate.latched and not self._was_latched:
            self._was_latched = True
            self._record("stop", "an emergency stop, reported by the chair")
            try:
                self._latch.write()
            except InputError as error:
                log.error("a stop met a fault: %s", error)
        if self._was_armed and not gate.armed:
            self._end(gate.why)
            self._was_armed, self.activity, self.notice = False, Settling(now_s), gate.why
            self._record("disarm", gate.why)
            log.info("the chair is disarmed: %s", gate.why)
        elif isinstance(activity, Settling) and activity.over(now_s):
            self.activity = None
        elif activity and activity.moves and gate.halted:
            activity.pause(gate.halted, now_s)
            self._paused, self.notice = True, f"stopped: {gate.halted}"
            self._record("pause", gate.halted)

    def _halt(self) -> None:
        self._leases.grant(STILL, None)
        self._settle()
