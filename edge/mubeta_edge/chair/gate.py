"""The motion gate. It denies by default, and time alone withdraws its permission."""

import math

from mubeta_edge.chair.limits import STILL, Limits, Twist, ramp

STALE_S = 0.25
"""How long the gate may go without a decision, or without a tick from the receiver."""
ARTEFACT_S = 3.0
"""A blink only halts the chair. Artefacts that go on this long are a hazard."""
CLENCH_S = 5.0
"""After a clench that was recognised as the wearer's stop, artefacts count only from this late."""


class Gate:
    """Passes motion only while armed and not halted.

    Any hazard halts it at once, and disarms it if it lasts for `grace_s`. Only `arm` arms it, and
    only `arm` or `resume` ends a halt, so nothing sets off again by itself.
    """

    def __init__(
        self, limits: Limits, latched: bool, stale_s: float = STALE_S, grace_s: float = 0.0
    ) -> None:
        self.limits = limits
        self.latched = latched
        self.armed = False
        self.why = "nobody has armed it"
        """What disarmed it last."""
        self.halted: str | None = None
        """What stopped the chair, until a fresh command."""
        self._stale_s, self._grace_s = stale_s, grace_s
        self._objections = {"model": "there is no model", "broker": "there is no broker"}
        self._decided_s = self._clean_s = self._excused_s = -math.inf
        self._heard_s = self._moved_s = self._well_s = -math.inf
        self._twist = STILL

    @property
    def open(self) -> bool:
        """Whether the chair may move now."""
        return self.armed and self.halted is None

    def hazard(self, now_s: float) -> str | None:
        """Return what forbids being armed, if anything does."""
        if self.latched:
            return "an emergency stop is latched"
        if self._objections:
            return next(iter(self._objections.values()))
        if now_s - self._decided_s >= self._stale_s:
            return "the signal is stale"
        if now_s - max(self._clean_s, self._excused_s) >= ARTEFACT_S:
            return "the signal is full of artefacts"
        if now_s - self._heard_s >= self._stale_s:
            return "the receiver is silent"
        return None

    def fit(self, now_s: float) -> bool:
        """Whether a command could move an armed chair now."""
        return self._clean_s == self._decided_s and self.hazard(now_s) is None

    def check(self, now_s: float) -> None:
        if hazard := self.hazard(now_s):
            self.halt(hazard)
            if now_s - self._well_s >= self._grace_s:
                self.disarm(hazard)
        else:
            self._well_s = now_s

    def arm(self, now_s: float) -> str | None:
        """Arm, or return why not."""
        self.check(now_s)
        hazard = self.hazard(now_s)
        if hazard is None:
            self.armed = True
            self.resume(now_s)
        return hazard

    def disarm(self, why: str) -> None:
        if self.armed:
            self.armed, self.why, self._twist = False, why, STILL

    def halt(self, why: str) -> None:
        """Stop the chair, and leave it armed."""
        self.halted, self._twist = why, STILL

    def fault(self, why: str) -> None:
        """Stop the chair, and leave it armed only if there is a grace."""
        self.halt(why)
        if not self._grace_s:
            self.disarm(why)

    def resume(self, now_s: float) -> None:
        """The wearer has given a fresh command."""
        if self.fit(now_s):
            self.halted = None

    def stop(self) -> None:
        self.latched = True
        self.disarm("an emergency stop")

    def release(self) -> None:
        """Clear a latched stop. The gate stays disarmed."""
        self.latched = False

    def object(self, subject: str, objection: str | None) -> None:
        """Raise an objection that stands until the same subject withdraws it with None."""
        if objection is None:
            self._objections.pop(subject, None)
        else:
            self._objections[subject] = objection
            self.fault(objection)

    def on_decision(self, reason: str | None, now_s: float) -> None:
        """Note a decision, and why it is unfit to drive on if it is."""
        self.check(now_s)  # first, or fresh news would hide the silence before it
        self._decided_s = now_s
        if reason is None:
            self._clean_s = now_s
        elif reason == "artefact":
            self.halt("a clench, a blink or a jolt")
        bad = reason not in (None, "artefact")
        self.object("signal", f"the signal is bad ({reason})" if bad else None)

    def on_clench(self, now_s: float) -> None:
        """The wearer's own stop must not strand them."""
        self._excused_s = now_s + CLENCH_S

    def on_receiver(self, now_s: float, rest_s: float = 0.0) -> None:
        """Note a tick. The next may come `rest_s` later than usual."""
        self.check(now_s)
        self._heard_s = now_s + rest_s

    def permit(self, wish: Twist, now_s: float) -> Twist:
        """Return as much of `wish` as is allowed."""
        self.check(now_s)
        allowed = wish if self.open else STILL
        self._twist = ramp(self._twist, allowed, self.limits, now_s - self._moved_s)
        self._moved_s = now_s
        return self._twist
