"""The edge's end of the lease protocol: it hears ticks, and answers them."""

import logging
import math

from mubeta_edge.base.errors import InputError
from mubeta_edge.chair.gate import Gate
from mubeta_edge.chair.limits import Twist
from mubeta_edge.chair.messages import REST_MS, Lease, Place, Tick, open_tick, seal
from mubeta_edge.mqtt import topics
from mubeta_edge.mqtt.bus import Bus, Message

SAME_STOP_S = 2.0
"""A stop that the receiver reports this soon after the edge heard one is the same stop."""

log = logging.getLogger(__name__)


class Leases:
    def __init__(self, bus: Bus, device: str, key: bytes, gate: Gate) -> None:
        self.tick: Tick | None = None
        self.stopped_s = -math.inf
        """When the edge itself last heard a stop."""
        self._bus, self._key, self._gate = bus, key, gate
        self._topic = topics.topic(device, "drive")
        self._sent = Lease("", 0, 0)
        bus.subscribe(topics.topic(device, "chair"), self._on_tick)

    def grant(self, twist: Twist, goal: Place | None, needs_pose: bool = False) -> None:
        """Send a lease, unless it would say nothing new. A disarmed edge lets the receiver rest."""
        if tick := self.tick:
            armed = self._gate.armed
            # A resting receiver's newest tick may be too old for an ordinary lease.
            flags = armed, tick.resting or not armed, needs_pose, tick.stopped
            lease = Lease(tick.session, tick.tick_ms, self._sent.sequence, twist, goal, *flags)
            if lease != self._sent:
                lease = lease._replace(sequence=lease.sequence + 1)
                if self._bus.publish(self._topic, seal(lease, self._key, self._topic)):
                    self._sent = lease

    def _on_tick(self, message: Message, now_s: float) -> None:
        try:
            tick = open_tick(message.payload, self._key, message.topic)
        except InputError as error:
            log.warning("ignored a tick from the chair: %s", error)
            return
        last = self.tick
        same_session = last is not None and tick.session == last.session
        if message.retained or (last and same_session and tick.tick_ms <= last.tick_ms):
            return
        self.tick = tick
        if tick.stopped and now_s - self.stopped_s >= SAME_STOP_S:
            self._gate.stop()
        self._gate.on_receiver(now_s, REST_MS / 1000 if tick.resting else 0.0)
        if not same_session:
            self._gate.fault("the chair stopped by itself")
        self._gate.object("lease", None if tick.leased else "the receiver holds no lease")
