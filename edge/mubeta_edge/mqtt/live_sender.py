"""Sending a command only to a broker that has just shown it is awake.

A frozen broker's socket still takes messages, and the broker delivers them when it wakes, even if
the sender has long since hung up. So an echo goes first, and the command follows its return.
"""

import logging
import secrets

from mubeta_edge.mqtt import topics
from mubeta_edge.mqtt.bus import Bus, Message

log = logging.getLogger(__name__)


class LiveSender:
    def __init__(self, bus: Bus, device: str, patience_s: float) -> None:
        self._bus, self._topic, self._patience_s = bus, topics.topic(device, "echo"), patience_s
        self._waiting: dict[bytes, tuple[float, str, bytes]] = {}
        bus.subscribe(self._topic, self._on_echo)

    def send(self, topic: str, payload: bytes, now_s: float) -> None:
        echo = topics.payload(nonce=secrets.token_hex(8)).encode()
        self._waiting[echo] = now_s, topic, payload
        self._bus.publish(self._topic, echo)

    def forget(self) -> None:
        self._waiting.clear()

    def expire(self, now_s: float) -> None:
        for echo, (since_s, topic, _) in list(self._waiting.items()):
            if now_s - since_s > self._patience_s:
                del self._waiting[echo]
                log.warning(
                    "dropped a command for %s: the broker is stalled, or its access list keeps "
                    "this edge from reading and writing %s",
                    topic,
                    self._topic,
                )

    def _on_echo(self, message: Message, now_s: float) -> None:
        self.expire(now_s)
        if waiting := self._waiting.pop(message.payload, None):
            self._bus.publish(*waiting[1:])
