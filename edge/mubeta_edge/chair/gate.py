"""The motion gate. It denies by default, and time alone withdraws its permission."""

import math

from mubeta_edge.chair.limits import STILL, Limits, Twist, ramp

STALE_S = 0.25
"""How long the gate may go without a decision, or without a tick from the receiver."""
ARTEFACT_S = 3.0
"""A blink only pauses the chair. Artefacts that go on this long disarm it."""


class Gate:
    """Passes motion only while armed. Any hazard disarms it, and only `arm` arms it again."""

    def __init__(self, limits: Limits, latched: bool, stale_s: float = STALE_S) -> None:
        self.limits = limits
        self.latched = latched
        self.armed = False
        self.why = "nobody has armed it"
        """What disarmed it last."""
        self._stale_s = stale_s
        self._objections = {"model": "there is no model", "broker": "there is no broker"}
        self._decided_s = self._clean_s = self._heard_s = self._moved_s = -math.inf
        self._twist = STILL

    @property
    def open(self) -> bool:
        """Whether the chair may move now."""
        return self.armed and self._clean_s == self._decided_s

    def hazard(self, now_s: float) -> str | None:
        """Return what forbids being armed, if anything does."""
        if self.latched:
            return "an emergency stop is latched"
        if self._objections:
            return next(iter(self._objections.values()))
        if now_s - self._decided_s >= self._stale_s:
            return "the signal is stale"
        if now_s - self._clean_s >= ARTEFACT_S:
            return "the signal is full of artefacts"
        if now_s - self._heard_s >= self._stale_s:
            return "the receiver is silent"
        return None

    def check(self, now_s: float) -> None:
        if hazard := self.hazard(now_s):
            self.disarm(hazard)

    def arm(self, now_s: float) -> str | None:
        """Arm, or return why not."""
        self.check(now_s)
        hazard = self.hazard(now_s)
        self.armed = hazard is None
        return hazard

    def disarm(self, why: str) -> None:
        if self.armed:
            self.armed, self.why, self._twist = False, why, STILL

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
            self.disarm(objection)

    def on_decision(self, reason: str | None, now_s: float) -> None:
        """Note a decision, and why it was forced to idle if it was."""
        self.check(now_s)  # first, or fresh news would hide the silence before it
        self._decided_s = now_s
        if reason is None:
            self._clean_s = now_s
        bad = reason not in (None, "artefact")
        self.object("signal", f"the signal is bad ({reason})" if bad else None)

    def on_receiver(self, now_s: float) -> None:
        self.check(now_s)
        self._heard_s = now_s

    def permit(self, wish: Twist, now_s: float) -> Twist:
        """Return as much of `wish` as is allowed."""
        self.check(now_s)
        allowed = wish if self.open else STILL
        self._twist = ramp(self._twist, allowed, self.limits, now_s - self._moved_s)
        self._moved_s = now_s
        return self._twist
