"""What the chair can be busy with. While it is, every command goes to that and nowhere else."""

from typing import Any

from mubeta_edge.chair.limits import STILL, Limits, Twist
from mubeta_edge.chair.messages import Pose
from mubeta_edge.decoding.decision import Decision

SETTLE_S = 5.0
"""A command may fire this long after the wearer began it."""
LONGEST_SETTLE_S = 15.0
BY_THE_WEARER = "stopped by the wearer"


class Activity:
    outcome: str | None = None
    """Set when it is over."""
    moves = False
    """Whether it is under way, as against waiting for the wearer."""

    def press(self, command: str, now_s: float) -> None:
        """A command fired."""

    def pause(self, why: str, now_s: float) -> None:
        """Something stopped the chair while it was under way. It must not go on unasked."""
        self.end(why)

    def steer(self, decision: Decision, pose: Pose | None, limits: Limits, now_s: float) -> Twist:
        return STILL

    def view(self, now_s: float) -> dict[str, Any]:
        """Return its fields of the `menu` topic."""
        return {}

    def end(self, outcome: str) -> Twist:
        self.outcome = self.outcome or outcome
        return STILL


class Settling(Activity):
    """After driving ends unasked, it swallows the commands that were meant for the chair."""

    def __init__(self, now_s: float) -> None:
        self._since_s = self._pressed_s = now_s

    def press(self, command: str, now_s: float) -> None:
        self._pressed_s = now_s  # the wearer has not noticed yet

    def over(self, now_s: float) -> bool:
        return now_s >= min(self._pressed_s + SETTLE_S, self._since_s + LONGEST_SETTLE_S)
