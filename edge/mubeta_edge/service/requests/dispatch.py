"""Where requests arrive: each is checked, carried out and answered."""

import logging
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from mubeta_edge.base.errors import InputError
from mubeta_edge.choosing.output import Output
from mubeta_edge.decoding.model_file import MAX_BYTES
from mubeta_edge.mqtt import topics
from mubeta_edge.mqtt.bus import Bus, Message
from mubeta_edge.service.requests.freshness import Freshness
from mubeta_edge.service.requests.signing import (
    MAX_HEADER_BYTES,
    MODEL_ACTIONS,
    Refusal,
    Request,
    label,
    unseal,
)

MAX_CONTROL_BYTES = 2 * MAX_HEADER_BYTES
MAX_DEPLOY_BYTES = MAX_BYTES + MAX_CONTROL_BYTES

Action = Callable[[Request, float], dict[str, Any]]
"""Carries a request out and returns more fields for the answer, or raises `InputError`."""

log = logging.getLogger(__name__)


class Dispatcher:
    """Requests that are not in `actions` go to the outputs."""

    def __init__(
        self,
        bus: Bus,
        device: str,
        keys: Sequence[Ed25519PublicKey],
        freshness: Freshness,
        actions: dict[str, Action],
        outputs: Sequence[Output],
    ) -> None:
        self._bus, self._topic = bus, partial(topics.topic, device)
        self._keys, self._freshness, self._actions, self._outputs = (
            keys,
            freshness,
            actions,
            outputs,
        )
        bus.subscribe(self._topic("stop"), self._on_stop)
        bus.subscribe(self._topic("control"), partial(self._on_request, False))
        bus.subscribe(self._topic("model/set"), partial(self._on_request, True))

    def _on_stop(self, message: Message, now_s: float) -> None:
        """Whatever it says, whoever sent it and however old it is, a stop is obeyed."""
        answer: dict[str, Any] = {"ok": True}
        try:
            self._stop(now_s)
        except InputError as error:
            log.error("a stop met a fault: %s", error)
            answer = {"ok": False, "code": "invalid", "reason": str(error)}
        name = message.payload[:32].decode(errors="replace")
        self._answer("control/state", now_s, request=name, action="stop", **answer)

    def _stop(self, now_s: float) -> None:
        self._freshness.forget()  # an `arm` still on its way must not undo the stop
        errors = []
        for output in self._outputs:
            try:
                output.on_control("stop", {}, now_s)
            except InputError as error:
                errors.append(error)
        log.info("stop")
        if errors:
            raise errors[0]

    def _on_request(self, deploying: bool, message: Message, now_s: float) -> None:
        action = None
        try:
            request = self._admit(deploying, message, now_s)
            action = request.action
            answer = {"ok": True, **self._actions.get(action, self._pass_on)(request, now_s)}
        except InputError as error:
            log.warning("refused a request: %s", error)
            code = error.code if isinstance(error, Refusal) else "invalid"
            answer = {"ok": False, "code": code, "reason": str(error)}
        leaf = "model/state" if deploying else "control/state"
        self._answer(leaf, now_s, request=label(message.payload), action=action, **answer)

    def _admit(self, deploying: bool, message: Message, now_s: float) -> Request:
        limit_bytes = MAX_DEPLOY_BYTES if deploying else MAX_CONTROL_BYTES
        if len(message.payload) > limit_bytes:
            raise InputError(f"it is larger than the limit of {limit_bytes:,} bytes")
        if message.retained:
            raise Refusal("stale", "it is a retained message, so it is old")
        if not self._keys:
            raise Refusal(
                "signature",
                "the edge trusts no key; copy the .pub file from `mubeta keygen` to it, and name "
                "that in trusted_keys",
            )
        request = unseal(message.payload, self._keys)
        # A broker's access list may allow one topic and not the other.
        if deploying != (request.action in MODEL_ACTIONS):
            raise InputError("deploy and rollback go to model/set, and all else to control")
        self._freshness.admit(request, now_s)
        return request

    def _pass_on(self, request: Request, now_s: float) -> dict[str, Any]:
        if request.action == "stop":
            self._stop(now_s)
            return {}
        taken = [output.on_control(request.action, request.body, now_s) for output in self._outputs]
        if not any(taken):
            raise InputError(
                f"no output on this edge takes {request.action[:40]!r}; check the action's "
                "spelling and the edge's configuration"
            )
        log.info("obeyed %r", request.action)
        return {}

    def _answer(self, leaf: str, now_s: float, **fields: Any) -> None:
        fresh = {"challenge": self._freshness.challenge(now_s), "serial": self._freshness.serial}
        self._bus.publish(self._topic(leaf), topics.payload(**fields, **fresh))
