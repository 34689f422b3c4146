"""Letting each signed request through once, and only while it is fresh.

A Pi has no battery clock, so freshness rests on a random challenge that the edge publishes and
the request repeats. A restart forgets every challenge, which voids all that was signed before it.
"""

import secrets

from mubeta_edge.service.requests.signing import MAX_SERIAL, Refusal, Request

RENEW_S = 1.0
CONTROL_LIFE_S = 5.0
DEPLOY_LIFE_S = 60.0
"""A model may be slow to upload, and a late one moves nothing."""

MAX_SERIAL_STEP = 2**20
"""One wild request must not use up the serial numbers for good."""


class Freshness:
    def __init__(self, device: str, serial: int) -> None:
        self.serial = serial
        """That of the last request let through."""
        self._device = device
        self._issued_s: dict[str, float] = {}
        self._newest = ""

    def challenge(self, now_s: float) -> str:
        """Return the challenge to publish."""
        if not self._issued_s or now_s - self._issued_s[self._newest] >= RENEW_S:
            self._newest = secrets.token_hex(16)
            issued = self._issued_s.items()
            self._issued_s = {old: at_s for old, at_s in issued if now_s - at_s <= DEPLOY_LIFE_S}
            self._issued_s[self._newest] = now_s
        return self._newest

    def forget(self) -> None:
        """Void every request signed so far."""
        self._issued_s.clear()

    def admit(self, request: Request, now_s: float) -> None:
        if request.device != self._device:
            raise Refusal("device", f"it was signed for another device, {request.device[:63]!r}")
        life_s = DEPLOY_LIFE_S if request.action == "deploy" else CONTROL_LIFE_S
        issued_s = self._issued_s.get(request.challenge)
        if issued_s is None or now_s - issued_s > life_s:
            raise Refusal(
                "stale",
                f"it is old: signed over {life_s:g} s ago, or before a stop, a reconnection or "
                "a restart; send it again",
            )
        if not self.serial < request.serial <= min(self.serial + MAX_SERIAL_STEP, MAX_SERIAL):
            raise Refusal(
                "serial",
                f"it is old or repeated: its serial number does not follow {self.serial}; "
                "send it again",
            )
        self.serial = request.serial
