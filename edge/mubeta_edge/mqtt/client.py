"""An MQTT client that reconnects by itself, queues nothing and never waits for the broker."""

import contextlib
import logging
import secrets
import select
import threading
import time
from collections.abc import Callable
from typing import Self

from paho.mqtt.client import MQTT_ERR_SUCCESS
from paho.mqtt.matcher import MQTTMatcher

from mubeta_edge.base.errors import InputError
from mubeta_edge.mqtt.bus import Message
from mubeta_edge.mqtt.session import KEEPALIVE_S, Session, Will, describe_failure
from mubeta_edge.mqtt.settings import BrokerSettings

Handler = Callable[[Message, float], None]

RETRY_S = (0.05, 1.0)
"""The first and the longest pause between attempts to connect."""

log = logging.getLogger(__name__)


class Client:
    """A `Bus` over TCP or TLS. Call `poll` often: handlers run inside it, on that thread.

    Only connecting, which may block, has a thread of its own. Any thread may publish.
    A payload over `max_bytes` arrives cut to `max_bytes + 1`, for its handler to refuse.
    """

    def __init__(
        self,
        settings: BrokerSettings,
        client_id: str = "",
        will: Will | None = None,
        max_bytes: int = 2**16,
    ) -> None:
        self.settings = settings
        self.connected = False
        self.problem = ""
        """Why the last connection or attempt failed."""
        self.on_connection: Callable[[bool, float], None] = lambda connected, now_s: None
        self._id = client_id or f"mubeta-{secrets.token_hex(8)}"
        self._will, self._max_bytes = will, max_bytes
        self._password, self._tls = settings.password(), settings.tls_context()
        self._handlers: dict[str, list[Handler]] = {}
        self._matcher = MQTTMatcher()
        self._session: Session | None = None
        self._more = False
        self._pause_s = self._connected_s = 0.0
        self._lock = threading.RLock()
        self._dialled, self._closed = threading.Event(), threading.Event()
        self._dial_soon()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def ready(self) -> bool:
        """Whether every subscription is in force and all that was published has left."""
        session = self._session
        return bool(self.connected and session and not (session.unanswered or session.want_write()))

    def publish(self, topic: str, payload: str | bytes, *, retain: bool = False) -> bool:
        """Send at QoS 0. Offline or congested, drop the message and return False."""
        with self._lock:
            session = self._session
            if not self.connected or session is None or session.want_write():
                return False
            return session.publish(topic, payload, retain=retain).rc == MQTT_ERR_SUCCESS

    def subscribe(self, topic: str, handler: Handler) -> None:
        """Call `handler(message, now_s)` for each match, across reconnections too."""
        with self._lock:
            self._handlers.setdefault(topic, []).append(handler)
            self._matcher[topic] = self._handlers[topic]
            if self.connected and self._session:
                self._session.unanswered += 1
                self._session.subscribe(topic)

    def wait(self, timeout_s: float) -> None:
        """Sleep until `poll` has something to do, or the time is up."""
        session = self._session
        if session is None:
            self._dialled.wait(timeout_s)
        elif not self._more and (link := session.socket()):
            with contextlib.suppress(OSError, ValueError):  # closed by another thread
                select.select([link], [link] if session.want_write() else [], [], timeout_s)

    def poll(self, now_s: float) -> bool:
        """Handle what has come, without waiting. Return whether a flood left more to handle."""
        with self._lock:
            session = self._session
            if session is None:
                return False
            self._more, failure = session.exchange()
            messages, session.inbox = session.inbox, []
            was_connected = self.connected
            if failure:
                self._drop(session, failure)
            elif session.is_connected() and not was_connected:
                self._greet(session)
        if self.connected and not was_connected:
            self.on_connection(True, now_s)
        for message in messages:
            with self._lock:
                handlers = [h for group in self._matcher.iter_match(message.topic) for h in group]
            for handler in handlers:
                handler(message, now_s)
        if was_connected and not self.connected:
            self.on_connection(False, now_s)
        return self._more

    def run_until(self, condition: Callable[[], object], timeout_s: float) -> bool:
        """Poll until `condition()` holds, and return whether it did in time."""
        deadline_s = time.monotonic() + timeout_s
        while not condition():
            if (left_s := deadline_s - time.monotonic()) <= 0:
                return False
            self.wait(min(left_s, 0.05))
            self.poll(time.monotonic())
        return True

    def require(self, timeout_s: float = 10) -> None:
        """Wait until `ready`, for tools that have nothing to do without the broker."""
        self.run_until(lambda: self.ready or (self.problem and not self.connected), timeout_s)
        if not self.ready:
            problem = self.problem or f"it did not answer within {timeout_s:g} s"
            raise InputError(f"cannot reach the broker at {self.settings.url}: {problem}")

    def close(self) -> None:
        """Publish the will, which the broker drops after a polite goodbye, and leave."""
        with self._lock:
            self._closed.set()
            if self._will:
                self.publish(*self._will, retain=True)
            if self._session and self.connected and not self._session.want_write():
                self._session.leave()
            elif self._session:
                self._session.abort()
            self._session, self.connected = None, False
            self._dialled.clear()

    def _greet(self, session: Session) -> None:
        self.connected, self.problem = True, ""
        self._connected_s = time.monotonic()
        log.info("connected to %s", self.settings.url)
        if self._handlers:
            session.unanswered += 1
            session.subscribe([(topic, 0) for topic in self._handlers])

    def _drop(self, session: Session, problem: str) -> None:
        session.abort()
        # Two clients of one name throw each other out; they must not do it at full speed.
        if self.connected and time.monotonic() - self._connected_s > 2 * RETRY_S[1]:
            self._pause_s = RETRY_S[0]
        self._session, self.connected = None, False
        self._dialled.clear()
        self._note(problem)
        self._dial_soon()

    def _note(self, problem: str) -> None:
        if problem != self.problem:
            log.info("no broker at %s: %s", self.settings.url, problem)
        self.problem = problem

    def _dial_soon(self) -> None:
        threading.Thread(target=self._dial, name="mqtt-connect", daemon=True).start()

    def _dial(self) -> None:
        while not self._closed.wait(self._pause_s):
            self._pause_s = min(max(2 * self._pause_s, RETRY_S[0]), RETRY_S[1])
            session = Session(self._id, self._max_bytes, self.settings.timeout_s)
            if self._will:
                session.will_set(*self._will, retain=True)
            if self.settings.username:
                session.username_pw_set(self.settings.username, self._password)
            if self._tls:
                session.tls_set_context(self._tls)
            try:
                session.connect(self.settings.host, self.settings.port, KEEPALIVE_S)
            except OSError as error:
                self._note(describe_failure(error))
                continue
            with self._lock:
                if self._closed.is_set():
                    session.abort()
                else:
                    self._session = session
                    self._dialled.set()
            return
