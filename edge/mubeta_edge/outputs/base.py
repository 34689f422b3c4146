"""What the service and its outputs promise one another."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from mubeta_edge.decision.record import Decision

if TYPE_CHECKING:  # the MQTT client needs this module, but not the datapath
    from mubeta_edge.model.schema import Model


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


class Output:
    """Something that commands act on. One thread makes every call, with a monotonic `now_s`."""

    def on_broker(self, connected: bool, now_s: float) -> None:
        """The broker came or went."""

    def on_model(self, model: "Model", now_s: float) -> None:
        """A model took over, at start-up or between two decisions."""

    def on_decision(self, decision: Decision, now_s: float) -> None:
        """A fresh decision."""

    def on_fault(self, reason: str, now_s: float) -> None:
        """Decisions have ceased or cannot be trusted: the source stalled, ended or lags."""

    def on_control(self, action: str, body: dict[str, Any], now_s: float) -> bool:
        """Act on a stop or an authenticated request; return whether it was meant for this output.

        Raise `InputError` to refuse it with a reason.
        """
        return False

    def on_tick(self, now_s: float) -> None:
        """Time passed. Called at least every 75 ms, or 50 with a chair, samples or none."""

    def status(self) -> dict[str, Any]:
        """Return entries for the `status` topic."""
        return {}

    def close(self) -> None:
        """The service is ending."""
