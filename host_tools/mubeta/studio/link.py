"""One edge, followed over MQTT: what it says goes to the feed, and requests go to it."""

import contextlib
import math
import secrets
import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any, NamedTuple

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from mubeta.devices.fleet import Fleet
from mubeta.devices.paired import Pairing
from mubeta.devices.status import Status
from mubeta.studio.feed import Feed
from mubeta.studio.nearby import Nearby
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.versioned import parse_json
from mubeta_edge.mqtt import BrokerSettings, topics
from mubeta_edge.mqtt.bus import Message

SILENT_S = 3.0
"""An edge renews its status every second."""
HUSH_S, HUSH_RENEW_S = 10, 2
STOP_AGAIN_S = 0.5
MAX_WAITING = 8

_SHOWN = ("scores", "menu", "plan", "chair", "actions", "log/state", "learning/state")
_POLL_S = 0.03

Answer = dict[str, Any]
"""The edge's own, or one with only a `reason` for its silence."""
Done = Callable[[Answer], None]


class Reach(NamedTuple):
    """How to get at an edge. Without `device`, it is the only one online."""

    broker: BrokerSettings
    device: str | None
    key: Ed25519PrivateKey
    pairing: Pairing | None = None
    """Holds the logins to show for plugs."""


class Link:
    """`run` wants a thread of its own. The other methods are for any thread, and never wait."""

    def __init__(self, reach: Reach, feed: Feed) -> None:
        self.device: str | None = None
        self.hushing = False
        """While set, the edge is kept from acting on the wearer's commands."""
        self.stops = 0
        """How many have been asked for."""
        self._wanted, self._key, self._feed = reach.device, reach.key, feed
        self._fleet = Fleet(reach.broker)
        self._client = self._fleet.client
        self._pairing = reach.pairing
        self._requests: deque[Callable[[], None]] = deque()
        self._owed: dict[str, tuple[Done, Callable[[dict[str, Any]], bool]]] = {}
        self._pausing = False
        self._insisted_s = -math.inf
        Nearby(self._client, feed)
        self._heard_s = self._stop_sent_s = -math.inf
        self._hushed_s: float | None = None
        self._stop_word: str | None = None

    @property
    def status(self) -> Status:
        return self._fleet.statuses.get(self.device or "", Status())

    @property
    def online(self) -> list[str]:
        return sorted(name for name, its in self._fleet.statuses.copy().items() if its.online)

    @property
    def stopping(self) -> bool:
        """Whether a stop or a pause has yet to be confirmed."""
        return self._stop_word is not None or self._pausing or "pause" in self._owed

    def trouble(self, now_s: float) -> str | None:
        """Return why the edge is out of reach, if it is."""
        if not self._client.connected:
            why = self._client.problem or "connecting"
            if "refused the login" in why or "certificate" in why:
                why = f"it and this computer need to be paired again ({why.partition(';')[0]})"
            why = why.replace("check that a broker is running there", "check its power and network")
            return f"No link to the hub at {self._client.settings.host}: {why}."
        if self.device is None and len(self.online) > 1:
            return "Several hubs are online. Choose one."
        if not self.status.online:
            return f"Waiting for {self.device or 'the hub'}. Check its power and its network."
        if now_s - self._heard_s > SILENT_S:
            return f"{self.device} has fallen silent. Check the network."
        return None

    def choose(self, device: str) -> None:
        self._wanted = self._wanted or topics.check_device(device)

    def stop(self) -> None:
        """Send a stop at once, and again until the edge answers. Waiting requests are void."""
        self.void_requests()
        self._stop_word = secrets.token_hex(8)
        self._send_stop()

    def void_requests(self) -> None:
        self.stops += 1
        self._requests.clear()

    def insist(
        self, action: str, done: Done, needed: Callable[[dict[str, Any]], bool] = lambda _: True
    ) -> None:
        """Send a request that makes things safer until it is answered, however long that takes.

        It is dropped if `needed` says no to the edge's status.
        """
        self._owed[action] = done, needed

    def request(
        self, action: str, done: Done, body: dict[str, Any] | None = None, attachment: bytes = b""
    ) -> None:
        """Nothing is kept for an edge that is away."""
        if trouble := self.trouble(time.monotonic()):
            raise InputError(trouble)
        if len(self._requests) >= MAX_WAITING:
            raise InputError("The hub has yet to answer earlier requests; wait a moment")
        self._requests.append(partial(self._send, action, done, body, attachment))

    def run(self, closing: threading.Event) -> None:
        with self._client:
            while not closing.is_set():
                self._client.wait(_POLL_S)
                self._client.poll(now_s := time.monotonic())
                if self.device is None:
                    self._adopt()
                if self._stop_word and now_s - self._stop_sent_s > STOP_AGAIN_S:
                    self._send_stop()
                if self.trouble(now_s):
                    self._drop_requests()
                    continue
                self._show_logins()
                if self._owed:
                    self._pay(now_s)
                    continue
                self._keep_hushed(now_s)
                with contextlib.suppress(IndexError):
                    self._requests.popleft()()
            if self._stop_word and self.device:
                self._fleet.keep_stop(self.device)

    def _adopt(self) -> None:
        """Having chosen, keep to that edge: a stop must never go to another's chair instead."""
        online = [] if self._wanted else sorted(self._discover())
        if device := self._wanted or (len(online) == 1 and online[0]):
            listen = partial(topics.topic, device)
            for leaf in _SHOWN:
                self._client.subscribe(listen(leaf), partial(self._show, leaf))
            self._client.subscribe(listen("status"), self._on_status)
            self._client.subscribe(listen("control/state"), self._on_answer)
            self.device = device

    def _show_logins(self) -> None:
        """Tasmota needs an address: it cannot look up a name that ends in .local."""
        if pairing := self._pairing:
            self._pairing, host = None, pairing.broker.host
            with contextlib.suppress(OSError):
                host = socket.gethostbyname(host)
            logins = asdict(pairing)
            self._feed.put("logins", {"host": host, **{k: logins[k] for k in ("plugs", "home")}})

    def _discover(self) -> list[str]:
        if len(self.online) == 1:  # the others' statuses may be just behind
            with contextlib.suppress(InputError):
                self._fleet.discover()
        return self.online

    def _send(self, action: str, done: Done, body: Any, attachment: bytes) -> None:
        done(self._exchange(action, body, attachment))

    def _exchange(self, action: str, body: Any = None, attachment: bytes = b"") -> Answer:
        device = self.device or ""
        try:
            self._fleet.send([device], self._key, action, body, attachment)
        except InputError as error:
            return {"reason": str(error)}
        return self._fleet.last_answers[device]

    def _pay(self, now_s: float) -> None:
        if now_s - self._insisted_s < STOP_AGAIN_S:
            return
        for action in list(self._owed):
            self._pausing = action == "pause"
            done, needed = self._owed.pop(action)
            if needed(self.status.whole):
                answer = self._exchange(action)
                if "ok" in answer and answer.get("code") not in ("stale", "serial"):
                    done(answer)
                else:
                    self._insisted_s = time.monotonic()
                    self._owed.setdefault(action, (done, needed))
        self._pausing = False

    def _drop_requests(self) -> None:
        if self._requests:
            self._requests.clear()
            self._feed.notify("The link was lost before the request could go.")

    def _send_stop(self) -> None:
        self._stop_sent_s = time.monotonic()
        for device in [self.device] if self.device else self.online:
            self._client.publish(topics.topic(device, "stop"), self._stop_word or "")

    def _keep_hushed(self, now_s: float) -> None:
        """The hush lapses by itself, so a studio that dies locks nobody out."""
        whole = self.status.whole
        wanted = self.hushing and "hushed" in whole
        since_s = math.inf if self._hushed_s is None else now_s - self._hushed_s
        if wanted and since_s > (HUSH_RENEW_S if whole["hushed"] else STOP_AGAIN_S):
            self._hushed_s = now_s
            self._fleet.post(self.device or "", self._key, "hush", {"seconds": HUSH_S})
        elif not wanted and self._hushed_s is not None:
            self._hushed_s = None
            self._send("hush", lambda answer: None, {"seconds": 0}, b"")

    def _show(self, leaf: str, message: Message, now_s: float) -> None:
        with contextlib.suppress(ValueError):  # not a number that JSON has
            body = _parse(message)
            self._feed.put(leaf, body and body | {"heard_s": time.monotonic()})

    def _on_status(self, message: Message, now_s: float) -> None:
        if not message.retained:
            self._heard_s = now_s

    def _on_answer(self, message: Message, now_s: float) -> None:
        if self._stop_word and (_parse(message) or {}).get("request") == self._stop_word:
            self._stop_word = None
            if "gate" in self.status.whole:
                self._feed.notify("The chair is stopped. Things at home still work.", good=True)


def _parse(message: Message) -> dict[str, Any] | None:
    try:
        return parse_json(message.payload, topics.VERSION, message.topic)
    except InputError:
        return None
