"""The receiver itself. Its bus, motors and clock are passed in, and `step` does one turn."""

import logging
import math
import secrets
from typing import Protocol

from mubeta_edge.base.errors import InputError
from mubeta_edge.chair.limits import STILL, Limits, Twist, ramp
from mubeta_edge.chair.messages import Place, Pose, Tick, seal
from mubeta_edge.chair.receiver.checks import LEASE_MS, LeaseChecks
from mubeta_edge.mqtt import topics
from mubeta_edge.mqtt.bus import Bus, Message

TICK_S = 0.04
"""How often the receiver ticks, and repeats its order to the motors."""
RESTING_TICK_S = 0.25
"""How often it ticks for a disarmed edge, whose CPU would else go mostly on answering."""
POSE_S = 0.25
"""A pose older than this is no pose."""

log = logging.getLogger(__name__)


class Motors(Protocol):
    def drive(self, twist: Twist, goal: Place | None) -> bool:
        """Pass an order on without waiting. Return False if it may not be obeyed in time."""


class Adapter(Protocol):
    """What the motors' port hears back."""

    answers: bool
    """Whether a switch-port adapter is at its far end."""
    stop_pressed: bool


class Receiver:
    """It keeps to its own `limits`, whatever a lease asks for."""

    def __init__(
        self,
        bus: Bus,
        device: str,
        key: bytes,
        limits: Limits,
        motors: Motors,
        *,
        takes_goals: bool = False,
        locates: bool = False,
        adapter: Adapter | None = None,
        lease_ms: int = LEASE_MS,
    ) -> None:
        self.twist = STILL
        self.goal: Place | None = None
        self._bus, self._key, self._limits, self._motors = bus, key, limits, motors
        self._takes_goals, self._locates, self._adapter = takes_goals, locates, adapter
        self._topic, lease_topic = topics.topic(device, "chair"), topics.topic(device, "drive")
        self._checks = LeaseChecks(key, lease_topic, secrets.token_hex(8), lease_ms)
        self._pose: Pose | None = None
        self._posed_s = self._ordered_s = self._ticked_s = self._stepped_s = -math.inf
        self._leased = self._able = self._stopped = self._rested = False
        bus.subscribe(lease_topic, self._on_lease)
        bus.subscribe(topics.topic(device, "stop"), lambda message, now_s: self._stop())

    def halt(self) -> None:
        """Void every lease. The next `step` stops the motors."""
        self._checks.halt()

    def step(self, now_s: float, new_pose: Pose | None) -> float:
        """Drive the motors and tick. Return how soon to step again, if no message comes first."""
        if new_pose:
            self._pose, self._posed_s = new_pose, now_s
        pose = self._pose if now_s - self._posed_s < POSE_S else None
        now_ms = int(now_s * 1000)
        lease = self._checks.lease(now_ms)
        if bool(lease) != self._leased:
            self._leased = bool(lease)
            log.info("leases are arriving" if lease else "leases have ceased; stopped")
        if lease and lease.noted:  # a later stop would have voided this lease
            self._stopped = False
        obeyed = lease
        if lease and (lease.rest or not self._able or (lease.needs_pose and not pose)):
            obeyed = None
        last, last_goal = self.twist, self.goal
        wish = obeyed.twist if obeyed else STILL
        self.twist = ramp(last, wish, self._limits, now_s - self._stepped_s)
        self.goal = obeyed.goal if obeyed and self._takes_goals else None
        self._stepped_s = now_s
        due = now_s - self._ordered_s >= TICK_S
        if due or (self.twist == STILL and (last, last_goal) != (STILL, self.goal)):
            self._order()
        if due:
            self._ordered_s = now_s
            self._tick(now_s, now_ms, pose)
        wait_s = self._ordered_s + TICK_S - now_s
        if obeyed:
            wait_s = min(wait_s, (self._checks.end_ms(obeyed) - now_ms) / 1000)
        return wait_s

    def _order(self) -> None:
        self._able = self._motors.drive(self.twist, self.goal)
        if self._adapter and self._adapter.stop_pressed:
            self._stop()
        elif not self._able:
            self.halt()

    def _tick(self, now_s: float, now_ms: int, pose: Pose | None) -> None:
        lease = self._checks.lease(now_ms)
        resting = lease is not None and lease.rest and not lease.armed
        if resting and self._rested and now_s - self._ticked_s < RESTING_TICK_S:
            return
        self._ticked_s, self._rested = now_s, resting
        switched = self._adapter is not None and self._adapter.answers
        flags = self._takes_goals, resting, self._stopped, self._locates, switched
        tick = Tick(self._checks.session, now_ms, bool(lease), self.twist, pose, *flags)
        self._bus.publish(self._topic, seal(tick, self._key, self._topic))

    def _stop(self) -> None:
        """Halt, and report the stop until the edge notes it: it may be off the broker now."""
        self._stopped = True
        self.halt()

    def _on_lease(self, message: Message, now_s: float) -> None:
        try:
            self._checks.offer(message.payload, message.retained, int(now_s * 1000))
        except InputError as error:
            log.warning("ignored a lease: %s", error)
