"""Free driving: the chair moves while a command is held, and faster the longer it is held."""

from typing import Any

from mubeta_edge.chair.limits import STILL, Limits, Twist
from mubeta_edge.chair.messages import Pose
from mubeta_edge.choosing.menu import Menu, choice
from mubeta_edge.decoding.decision import Decision

TOP_INTENSITY = 9
INTENSITY_STEP_S = 0.3
LOWEST_SHARE = 0.3
NUDGE_S = 0.4
"""The shortest move, so that a command too brief to be held still does something."""
LONGEST_HOLD_S = 10.0
"""Nobody imagines one movement for longer; a decoder that says so is stuck."""

LEFT, RIGHT, FORWARD = "Turn left", "Turn right", "Forward"
_SIGNS = {LEFT: (0, 1), RIGHT: (0, -1), FORWARD: (1, 0)}


def intensity(held_s: float) -> int:
    """Reward a held command with a level from 0 to 9, after Villca (2003)."""
    return min(int(held_s / INTENSITY_STEP_S), TOP_INTENSITY)


class FreeDrive:
    """Three commands get a move each. With fewer, one of them takes whichever move is on show."""

    def __init__(self, menu: Menu, now_s: float) -> None:
        self.outcome: str | None = None
        self.intensity: int | None = None
        self._menu = menu
        self._scanned: tuple[str, ...] = ()
        self._fixed = {"left": LEFT, "right": RIGHT, "feet": FORWARD}
        if menu.scanning:
            self._scanned, self._fixed = (FORWARD, LEFT, RIGHT), {}
        elif len(menu.roles) == 2:
            self._scanned, self._fixed = (LEFT, RIGHT), {"right": FORWARD}
        self._move: tuple[str, str, float] | None = None
        self._idle_since_s = now_s

    def press(self, command: str, now_s: float) -> None:
        if move := self._moves(now_s).get(command):
            self._move = command, move, now_s

    def steer(self, decision: Decision, pose: Pose | None, limits: Limits, now_s: float) -> Twist:
        if self._move is None:
            if now_s - self._idle_since_s >= self._menu.settings.patience_s(len(self._scanned)):
                self.outcome = "free driving timed out"
            return STILL
        command, move, since_s = self._move
        held_s = now_s - since_s
        if decision.reason or held_s > (LONGEST_HOLD_S if decision.held == command else NUDGE_S):
            self._move, self.intensity, self._idle_since_s = None, None, now_s
            return STILL
        self.intensity = intensity(held_s)
        share = LOWEST_SHARE + (1 - LOWEST_SHARE) * self.intensity / TOP_INTENSITY
        forward, left = _SIGNS[move]
        return Twist(forward * share * limits.speed_m_s, left * share * limits.turn_rad_s)

    def view(self, now_s: float) -> dict[str, Any]:
        return {
            "mode": "free",
            "items": list(self._scanned),
            "highlight": self._highlight(now_s) if self._scanned else None,
            "choices": {command: choice(move) for command, move in self._moves(now_s).items()},
            "intensity": self.intensity,
        }

    def _highlight(self, now_s: float) -> int:
        shown_s = self._move[2] if self._move else now_s  # the scan rests during a move
        return self._menu.settings.highlight(len(self._scanned), shown_s - self._idle_since_s)

    def _moves(self, now_s: float) -> dict[str, str]:
        return {
            command: self._fixed.get(role) or self._scanned[self._highlight(now_s)]
            for command, role in self._menu.roles.items()
        }
