"""The edges on one broker, and signed requests to them."""

import contextlib
import secrets
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Self

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from mubeta.devices.status import Status, parse_status
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.versioned import parse_json
from mubeta_edge.mqtt import BrokerSettings, Client, topics
from mubeta_edge.mqtt.bus import Message
from mubeta_edge.service.requests.signing import MODEL_ACTIONS, Request, label, seal

TIMEOUT_S = 15.0
QUIET_S = 0.3
"""MQTT does not mark the last retained message, so a list ends after this long with no news."""
STATUS_WAIT_S = 3.0
ATTEMPTS = 4

_MAX_BYTES = 2**22
_MAX_AWAITED = 1024
_KEPT = "kept-"
"""Starts a retained stop: a client that is already listening is not told what is retained."""


class Outcome(NamedTuple):
    """One edge's answer. `reason` is why it refused, or why there is no answer."""

    device: str
    ok: bool
    reason: str | None = None
    model: str | None = None
    replaced: str | None = None


class Fleet:
    """A context manager, for one thread. Its methods block; none raises for one edge's sake."""

    def __init__(self, settings: BrokerSettings, timeout_s: float = TIMEOUT_S) -> None:
        self.statuses: dict[str, Status] = {}
        self.last_answers: dict[str, dict[str, Any]] = {}
        """Each edge's whole answer to the latest `send`."""
        self._timeout_s = timeout_s
        self._speaking: set[str] = set()
        self._kept_stops: set[str] = set()
        self._answers: dict[str, dict[str, Any] | None] = {}
        # A model's upload may hold a ping up for long.
        self.client = Client(replace(settings, timeout_s=30), max_bytes=_MAX_BYTES)
        self.client.on_connection = lambda connected, now_s: self.statuses.clear()
        # Stops first, so that those which are kept are known by the time a status is.
        self.client.subscribe(topics.topic("+", "stop"), self._on_stop)
        self.client.subscribe(topics.topic("+", "status"), self._on_status)
        for leaf in ("model/state", "control/state"):
            self.client.subscribe(topics.topic("+", leaf), self._on_answer)

    def __enter__(self) -> Self:
        try:
            self.client.require(self._timeout_s)
        except BaseException:
            self.client.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.client.close()

    def discover(self) -> dict[str, Status]:
        """Return every edge that the broker remembers, by name."""
        self._catch_up()
        deadline_s = time.monotonic() + self._timeout_s
        while time.monotonic() < deadline_s and self._hear_of_more():
            pass
        return dict(sorted(self.statuses.items()))

    def silent(self) -> set[str]:
        """Return the edges that the broker remembers as online, but that say nothing now.

        A broker that restarts, or has yet to miss an edge, keeps its last status.
        """

        def unheard() -> set[str]:
            return {name for name, its in self.statuses.items() if its.online} - self._speaking

        self.client.run_until(lambda: not unheard(), STATUS_WAIT_S)
        return unheard()

    def choose(self, names: Sequence[str] = (), every: bool = False) -> list[str]:
        """Return the named edges, or all that are online, or else the only one that is."""
        if names and every:
            raise InputError("give either --device or --all, not both")
        if names:
            return list(dict.fromkeys(map(topics.check_device, names)))
        online = [name for name, status in self.discover().items() if status.online]
        if len(online) > 1 and not every:
            online = sorted(set(online) - self.silent()) or online
        if not online:
            raise InputError(
                f"no edge is online at {self.client.settings.url}; start `mubeta-edge run`, "
                "or name its broker with --broker"
            )
        if len(online) > 1 and not every:
            raise InputError(f"several edges are online ({', '.join(online)}); pick with --device")
        return online

    def await_statuses(self, devices: Sequence[str]) -> None:
        self._catch_up()
        self.client.run_until(lambda: self.statuses.keys() >= set(devices), STATUS_WAIT_S)

    def send(
        self,
        devices: Sequence[str],
        key: Ed25519PrivateKey,
        action: str,
        body: dict[str, Any] | None = None,
        attachment: bytes = b"",
    ) -> list[Outcome]:
        """Sign a request for each edge, send them all, and gather the answers."""
        self.await_statuses(devices)
        if action == "release":
            self._clear_kept_stops(devices)
        # A stop voids the challenge. Taking a new one would let an `arm` step over that stop.
        renewable = action in (*MODEL_ACTIONS, "raw", "pause", "disarm")
        pinned = {} if renewable else {name: s.challenge for name, s in self.statuses.items()}
        retry_on = ("serial", "stale") if renewable else ("serial",)
        answers: dict[str, dict[str, Any]] = {}
        waiting = list(devices)
        for _ in range(ATTEMPTS):
            labels = {}
            for name in waiting:
                self.client.run_until(lambda: self.client.ready, self._timeout_s)
                labels[name] = self.post(name, key, action, body, attachment, pinned.get(name))
            answers |= self._gather(labels)
            waiting = [name for name in waiting if answers[name].get("code") in retry_on]
        self.last_answers = answers
        return [_outcome(name, answers[name]) for name in devices]

    def post(
        self,
        device: str,
        key: Ed25519PrivateKey,
        action: str,
        body: dict[str, Any] | None = None,
        attachment: bytes = b"",
        challenge: str | None = None,
    ) -> str | None:
        """Send one request without waiting. Return its label, or None if it could not go."""
        status = self.statuses.get(device)
        if status is None or not status.online:
            return None
        challenge = challenge or status.challenge
        sealed = seal(
            Request(device, action, challenge, status.serial + 1, body or {}, attachment), key
        )
        leaf = "model/set" if action in MODEL_ACTIONS else "control"
        return self._publish(device, leaf, sealed, label(sealed))

    def stop(self, devices: Sequence[str] = ()) -> list[Outcome]:
        """Stop the named edges, or else every edge, each as soon as it is known. Needs no key.

        An offline edge gets its stop too, since its chair may be listening, and the broker keeps
        it until a release.
        """
        self._catch_up()
        labels: dict[str, str | None] = {}
        deadline_s = time.monotonic() + self._timeout_s
        while True:
            for name in list(devices or self.statuses):
                if name not in labels:
                    word = secrets.token_hex(8)
                    labels[name] = self._publish(name, "stop", word.encode(), word)
            if devices or time.monotonic() > deadline_s or not self._hear_of_more():
                break
        self.client.run_until(lambda: self.statuses.keys() >= labels.keys(), STATUS_WAIT_S)
        answers = self._gather(labels)
        for name, answer in answers.items():
            if "ok" not in answer and name in self.statuses and self.keep_stop(name):
                answer["reason"] = (
                    "it is offline or silent; the stop is kept, and latches when it returns"
                )
        self.client.run_until(lambda: self.client.ready, STATUS_WAIT_S)
        return [_outcome(name, answers[name]) for name in sorted(labels)]

    def keep_stop(self, device: str) -> bool:
        """Leave a stop with the broker, for an edge that is away."""
        return self.client.publish(topics.topic(device, "stop"), _KEPT + "stop", retain=True)

    def _clear_kept_stops(self, devices: Sequence[str]) -> None:
        """The edge hears the clearing as one more stop, so its answer must come first."""
        for name in self._kept_stops.intersection(devices):
            if self.statuses.get(name, Status()).online:
                awaited = f"{name}/"
                self._answers[awaited] = None
                self.client.publish(topics.topic(name, "stop"), "", retain=True)
                self.client.run_until(partial(self._answers.get, awaited), self._timeout_s)
                self._answers.pop(awaited, None)
                self._kept_stops.discard(name)

    def _catch_up(self) -> None:
        """Read what came since the last call, so that no request repeats an old challenge."""
        deadline_s = time.monotonic() + self._timeout_s
        while self.client.poll(time.monotonic()) and time.monotonic() < deadline_s:
            pass
        if not self.client.run_until(lambda: self.client.ready, STATUS_WAIT_S):
            self.client.require(self._timeout_s)

    def _hear_of_more(self) -> bool:
        known = len(self.statuses)
        return self.client.run_until(lambda: len(self.statuses) > known, QUIET_S)

    def _publish(self, device: str, leaf: str, payload: bytes, name: str | None) -> str | None:
        if not self.client.publish(topics.topic(device, leaf), payload):
            return None
        if len(self._answers) >= _MAX_AWAITED:
            del self._answers[next(iter(self._answers))]
        self._answers[f"{device}/{name}"] = None
        return name

    def _gather(self, labels: dict[str, str | None]) -> dict[str, dict[str, Any]]:
        def settled(name: str) -> bool:
            online = self.statuses.get(name, Status()).online
            return not (labels[name] and online) or bool(
                self._answers.get(f"{name}/{labels[name]}")
            )

        self.client.run_until(lambda: all(map(settled, labels)), self._timeout_s)
        return {
            name: self._answers.pop(f"{name}/{word}", None) or {"reason": self._silence(name)}
            for name, word in labels.items()
        }

    def _silence(self, device: str) -> str:
        status = self.statuses.get(device)
        if not self.client.connected:
            return "the broker was lost; see `mubeta devices` for what the edge now runs"
        if status is None:
            return "the broker knows no such edge; `mubeta devices` lists those it does"
        if not status.online:
            return "; ".join(status.problems) or "it is offline, and nothing is kept for later"
        return (
            f"no answer within {self._timeout_s:g} s; check `mubeta devices`, and that the "
            "broker's access list lets you write to the edge"
        )

    def _on_status(self, message: Message, now_s: float) -> None:
        device = message.topic.split("/")[1]
        if message.payload and topics.is_device(device):
            self.statuses[device] = parse_status(message.payload)
            if not message.retained:
                self._speaking.add(device)
        else:
            self.statuses.pop(device, None)

    def _on_stop(self, message: Message, now_s: float) -> None:
        device = message.topic.split("/")[1]
        if message.retained or message.payload.startswith(_KEPT.encode()):
            self._kept_stops.add(device)

    def _on_answer(self, message: Message, now_s: float) -> None:
        device = message.topic.split("/")[1]
        with contextlib.suppress(InputError):
            answer = parse_json(message.payload, topics.VERSION, "the answer")
            challenge, serial = answer.get("challenge"), answer.get("serial")
            if (status := self.statuses.get(device)) and type(serial) is int:
                self.statuses[device] = replace(status, challenge=str(challenge), serial=serial)
            # The first answer counts: a copy of the request would be refused after it.
            if self._answers.get(awaited := f"{device}/{answer.get('request')}", ...) is None:
                self._answers[awaited] = answer


def _outcome(device: str, answer: dict[str, Any]) -> Outcome:
    words = (answer.get(name) for name in ("reason", "model", "replaced"))
    return Outcome(device, answer.get("ok") is True, *(w and str(w) for w in words))
