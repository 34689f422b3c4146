"""What the service and its outputs promise one another."""

from typing import Any

from mubeta_edge.decoding.decision import Decision
from mubeta_edge.decoding.model import Model


class Output:
    """Something that commands act on. One thread makes every call, with a monotonic `now_s`."""

    muted = False
    """While any output sets this, no command leaves the edge, not even on `intent`."""
    hurried = False
    """While any output sets this, ticks come every 50 ms."""

    def check_model(self, model: Model) -> None:
        """Raise `InputError` if this model would leave the wearer unable to act."""

    def on_broker(self, connected: bool, now_s: float) -> None:
        """The broker came or went."""

    def on_model(self, model: Model, now_s: float) -> None:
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
        """Time passed. Called at least every 75 ms, or 50 if hurried, samples or none."""

    def status(self) -> dict[str, Any]:
        """Return entries for the `status` topic."""
        return {}

    def close(self) -> None:
        """The service is ending."""
