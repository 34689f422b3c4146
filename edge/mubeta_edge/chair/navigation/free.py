"""Free driving: the chair moves while a command is held, and faster the longer it is held."""

from typing import Any

from mubeta_edge.chair.limits import REVERSE_M_S, STILL, Limits, Twist
from mubeta_edge.chair.messages import Pose
from mubeta_edge.chair.navigation.activity import BY_THE_WEARER, Activity
from mubeta_edge.choosing.menu import Menu, choice
from mubeta_edge.choosing.roles import assign_roles
from mubeta_edge.decoding.decision import JAW, Decision

TOP_INTENSITY = 9
INTENSITY_STEP_S = 0.3
LOWEST_SHARE = 0.3
NUDGE_S = 0.4
"""The shortest move, so that a command too brief to be held still does something."""
LONGEST_HOLD_S = 10.0
"""Nobody imagines one movement for longer; a decoder that says so is stuck."""
REVERSE_S = 2.0
"""The longest move backwards, which is under 0.3 m."""
CLENCH_AGAIN_S = 3.0
"""A clench this soon after a move was meant to stop it, and not to leave."""

LEFT, RIGHT, FORWARD, REVERSE, LEAVE = "Turn left", "Turn right", "Forward", "Reverse", "Leave"
_SIGNS = {LEFT: (0, 1), RIGHT: (0, -1), FORWARD: (1, 0)}
_BACK = Twist(-REVERSE_M_S, 0.0)


def intensity(held_s: float) -> int:
    """Reward a held command with a level from 0 to 9, after Villca (2003)."""
    return min(int(held_s / INTENSITY_STEP_S), TOP_INTENSITY)


class FreeDrive(Activity):
    """One command takes whichever move a scan is showing, and any others have a move each."""

    def __init__(self, menu: Menu, reverse: bool, clench: bool, now_s: float) -> None:
        """With `clench`, that command only stops and leaves."""
        self.intensity: int | None = None
        self._settings, self._clench = menu.settings, clench
        self._roles = assign_roles([c for c in menu.commands if not (clench and c == JAW)])
        self._fixed: dict[str, str] = {}
        self._scan = [FORWARD, LEFT, RIGHT]
        if not menu.settings.scan and len(self._roles) == 2:
            self._scan, self._fixed = [LEFT, RIGHT], {"right": FORWARD}
        elif not menu.settings.scan and len(self._roles) == 3:
            self._scan, self._fixed = [LEFT, LEFT], {"right": RIGHT, "feet": FORWARD}
        self._scan += [LEAVE] * (not clench) + [REVERSE] * reverse
        self._items = list(dict.fromkeys(self._scan))
        self._patience_s = menu.settings.patience_s(len(self._scan))
        if len(self._fixed) == 2:  # resting is the surest way out, so one round must do
            self._patience_s = max(menu.settings.timeout_s, len(self._scan) * menu.settings.scan_s)
        self._move: tuple[str, str, float] | None = None
        self._idle_since_s = now_s

    def press(self, command: str, now_s: float) -> None:
        move = self._moves(now_s).get(command)
        if move == LEAVE:
            self.end(BY_THE_WEARER)
        elif move == "Stop" or (command == JAW and self._move):
            self._rest(now_s)
        elif move:
            self._move, self.moves = (command, move, now_s), True

    def pause(self, why: str, now_s: float) -> None:
        self._rest(now_s)

    def steer(self, decision: Decision, pose: Pose | None, limits: Limits, now_s: float) -> Twist:
        if self._move is None:
            timed_out = now_s - self._idle_since_s >= self._patience_s
            return self.end("free driving timed out") if timed_out else STILL
        command, move, since_s = self._move
        held_s, longest_s = now_s - since_s, REVERSE_S if move == REVERSE else LONGEST_HOLD_S
        if held_s > (longest_s if decision.held == command else NUDGE_S):
            self._rest(now_s)
            return STILL
        if move == REVERSE:
            return _BACK
        self.intensity = intensity(held_s)
        share = LOWEST_SHARE + (1 - LOWEST_SHARE) * self.intensity / TOP_INTENSITY
        forward, left = _SIGNS[move]
        return Twist(forward * share * limits.speed_m_s, left * share * limits.turn_rad_s)

    def view(self, now_s: float) -> dict[str, Any]:
        scans = len(self._items) > 1
        return {
            "mode": "free",
            "items": self._items if scans else [],
            "highlight": self._items.index(self._shown(now_s)) if scans else None,
            "choices": {command: choice(move) for command, move in self._moves(now_s).items()},
            "intensity": self.intensity,
        }

    def _rest(self, now_s: float) -> None:
        self._move, self.moves, self.intensity, self._idle_since_s = None, False, None, now_s

    def _shown(self, now_s: float) -> str:
        shown_s = self._move[2] if self._move else now_s  # the scan rests during a move
        return self._scan[self._settings.highlight(len(self._scan), shown_s - self._idle_since_s)]

    def _moves(self, now_s: float) -> dict[str, str]:
        shown = self._shown(now_s)
        moves = {command: self._fixed.get(role, shown) for command, role in self._roles.items()}
        if self._clench:
            rested = not self._move and now_s - self._idle_since_s >= CLENCH_AGAIN_S
            moves[JAW] = LEAVE if rested else "Stop"
        return moves


class Reversing(Activity):
    """One short move backwards, picked from the menu. Any command stops it."""

    moves = True

    def __init__(self, stops: tuple[str, ...], now_s: float) -> None:
        self._stops, self._since_s = stops, now_s

    def press(self, command: str, now_s: float) -> None:
        self.end(BY_THE_WEARER)

    def steer(self, decision: Decision, pose: Pose | None, limits: Limits, now_s: float) -> Twist:
        return self.end("reversed") if now_s - self._since_s > REVERSE_S else _BACK

    def view(self, now_s: float) -> dict[str, Any]:
        return {"mode": "free", "choices": {command: choice("Stop") for command in self._stops}}
