"""Holding the wearer's commands back: a carer's pause, and the hush of a practice run."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.files import write_atomically
from mubeta_edge.base.settings import check_range, from_table
from mubeta_edge.choosing.output import Output
from mubeta_edge.decoding.decision import Decision

MAX_HUSH_S = 30
SETTLE_S = 5.0
"""The longest wait for the wearer to rest after a hold."""


@dataclass(frozen=True)
class Hush:
    """A request to ignore commands, as during a calibration. It lapses unless it is renewed."""

    seconds: float = 10.0

    def __post_init__(self) -> None:
        check_range("seconds", self.seconds, 0, MAX_HUSH_S)


class Hold(Output):
    """A pause lasts until `resume`, across restarts too.

    Imagery that began during a hold was not meant as a command, so `muted` outlasts the hold
    until the wearer is seen at rest.
    """

    def __init__(self, state_dir: Path, has_chair: bool) -> None:
        self.on_hold: Callable[[str, float], None] = lambda mode, now_s: None
        """Called with `mode` when a hold begins or is renewed."""
        self.record: Callable[[str, str], None] = lambda kind, text: None
        self._path, self._has_chair = state_dir / "paused.json", has_chair
        self.muted = self._paused = self._path.exists()
        self._hushed_until_s: float | None = None
        self._held_s = 0.0
        self._resting = True

    @property
    def mode(self) -> str | None:
        """The menu's mode while commands are held back."""
        if self._paused:
            return "paused"
        return None if self._hushed_until_s is None else "hushed"

    def on_control(self, action: str, body: dict[str, Any], now_s: float) -> bool:
        if action == ("resume" if self._paused else "pause"):
            self.record("carer", f"everything was {action}d")
        if action == "pause":
            self._paused = True
            self._begin(now_s)
            if not self._path.exists():
                write_atomically(self._path, b'{"version": 1}\n')
        elif action == "resume":
            try:
                self._path.unlink(missing_ok=True)
            except OSError as error:
                raise InputError(f"cannot remove {self._path}: {error.strerror}") from error
            self._paused = False
        elif action == "hush":
            seconds = from_table(Hush, body, "hush").seconds
            self._hushed_until_s = now_s + seconds if seconds else None
            if seconds:
                self._begin(now_s)
        elif action == "arm" and self._has_chair:
            if self._paused:
                self._begin(now_s)
                raise InputError("everything is paused; resume first")
            self._hushed_until_s = None  # an armed chair must hear its wearer
        else:
            return False
        self.on_tick(now_s)
        return True

    def on_decision(self, decision: Decision, now_s: float) -> None:
        """Unmuting waits for the tick, so that every output treats a decision alike."""
        scores = decision.scores
        self._resting = not decision.held and (not scores or scores[0] == max(scores))

    def on_tick(self, now_s: float) -> None:
        if self._hushed_until_s is not None and now_s >= self._hushed_until_s:
            self._hushed_until_s = None
        if self.mode:
            self._held_s = now_s
        elif self._resting or now_s - self._held_s > SETTLE_S:
            self.muted = False

    def status(self) -> dict[str, Any]:
        return {"paused": self._paused, "hushed": self._hushed_until_s is not None}

    def _begin(self, now_s: float) -> None:
        self.muted = True
        self.on_hold(self.mode or "", now_s)
