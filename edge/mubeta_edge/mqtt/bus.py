"""MQTT as the rest of the edge sees it."""

from collections.abc import Callable
from typing import NamedTuple, Protocol


class Message(NamedTuple):
    topic: str
    payload: bytes
    retained: bool = False


class Bus(Protocol):
    """MQTT as an output sees it."""

    def publish(self, topic: str, payload: str | bytes, *, retain: bool = False) -> bool:
        """Send at QoS 0. Offline, drop the message and return False: nothing is queued."""

    def subscribe(self, topic: str, handler: Callable[[Message, float], None]) -> None:
        """Call `handler(message, now_s)` on the service's thread, across reconnections too."""
