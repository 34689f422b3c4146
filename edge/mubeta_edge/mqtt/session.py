"""One connection to the broker. A new one is made for each attempt, so nothing carries over."""

import contextlib
import io
import socket
import ssl
import struct
import time
from typing import Any, NamedTuple

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion

from mubeta_edge.mqtt.bus import Message

KEEPALIVE_S = 10
PING_AFTER_S = 0.5

_CHUNK_BYTES = 2**16
_HEADER_BYTES = 2**16 + 4  # the longest topic, its length and a packet number
_READS_PER_POLL = 200
_BYTES_PER_POLL = 2**21


class Will(NamedTuple):
    """What the broker publishes, retained, when the client vanishes."""

    topic: str
    payload: str | bytes


class Session(paho.Client):
    """paho without its thread, with a cap on incoming messages and a quicker check of life.

    MQTT 3.1.1 has no way to ask for either, hence the use of paho's private members. That is
    why pyproject.toml allows only the minor version that they were tried with.
    """

    def __init__(self, client_id: str, max_bytes: int, timeout_s: float) -> None:
        super().__init__(CallbackAPIVersion.VERSION2, client_id, reconnect_on_failure=False)
        self.inbox: list[Message] = []
        self.unanswered = 0
        """Subscriptions that the broker has yet to confirm."""
        self.refusal = ""
        self._max_bytes = max_bytes
        self._timeout_s = timeout_s
        self._received_bytes = 0
        self._unread = io.BytesIO()
        self._heard_s = time.monotonic()
        self._asked_s: float | None = None
        self.on_connect = _note_refusal
        self.on_subscribe = _note_subscription
        self.on_message = _keep_message
        self.on_socket_open = _send_at_once

    def exchange(self) -> tuple[bool, str]:
        """Read and write without waiting. Return whether more is to be read, and any failure."""
        before, more = self._received_bytes, True
        for _ in range(_READS_PER_POLL):
            so_far = self._received_bytes
            if self.loop_read() != paho.MQTT_ERR_SUCCESS:
                return False, self.refusal or _closed(self._received_bytes)
            more = self._received_bytes > so_far
            if not more or self._received_bytes - before > _BYTES_PER_POLL:
                break
        if self.want_write():
            self.loop_write()
        now_s = time.monotonic()
        if self._received_bytes > before:
            self._heard_s, self._asked_s = now_s, None
            self.loop_misc()  # a client that only listens must still show that it lives
        elif self._asked_s is None and now_s - self._heard_s > PING_AFTER_S:
            self._asked_s = now_s
            if self.is_connected():
                self._send_pingreq()
        elif self._asked_s is not None and now_s - self._asked_s > self._timeout_s:
            return False, f"it did not answer within {self._timeout_s:g} s"
        return more, ""

    def leave(self) -> None:
        """Say goodbye. Closing with unread data would reset the link and lose our last words."""
        self.exchange()
        self.disconnect()

    def abort(self) -> None:
        """Reset the connection. A polite close would go on delivering what is still unsent."""
        if isinstance(link := self.socket(), socket.socket):
            with contextlib.suppress(OSError):
                link.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self._sock_close()

    def _sock_recv(self, bufsize: int) -> bytes:
        del self._in_packet["packet"][self._max_bytes + _HEADER_BYTES :]
        # paho asks for a header a byte at a time, and a system call for each would be dear.
        if not (received := self._unread.read(bufsize)):
            self._unread = io.BytesIO(super()._sock_recv(_CHUNK_BYTES))
            received = self._unread.read(bufsize)
        self._received_bytes += len(received)
        return received


def describe_failure(error: Exception) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted ({error.verify_message}); check the CA file"
    if isinstance(error, ssl.SSLError):
        return "the TLS handshake failed; check that the port is the broker's mqtts:// one"
    cause = getattr(error, "strerror", None) or error
    return f"{cause}; check that a broker is running there"


def _closed(received_bytes: int) -> str:
    if received_bytes:
        return "it closed the connection"
    return "it closed the connection without a word; check whether that port needs mqtts://"


def _send_at_once(_session: Any, _: object, link: Any) -> None:
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def _note_refusal(session: Any, _: object, _flags: object, code: Any, _more: object) -> None:
    if code.is_failure:
        session.refusal = f"it refused the login ({code}); check the user name and password"


def _note_subscription(session: Any, *_: object) -> None:
    session.unanswered -= 1


def _keep_message(session: Any, _: object, message: paho.MQTTMessage) -> None:
    with contextlib.suppress(UnicodeDecodeError):
        payload = bytes(message.payload[: session._max_bytes + 1])
        session.inbox.append(Message(message.topic, payload, bool(message.retain)))
