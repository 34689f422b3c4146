"""The lock, which ignores everything but its wake sequence."""

from collections import deque
from dataclasses import dataclass
from typing import Any

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import check_range

NEEDS_WAKE = 'wake needs 2 to 8 commands, such as ["left", "right", "left"]'


@dataclass(frozen=True)
class LockSettings:
    """The [lock] table."""

    wake: tuple[str, ...] = ()
    """Guided choice needs none: there the wearer picks Unlock."""
    within_s: float = 20.0
    """The whole sequence must fit in this time."""
    after_s: float = 120.0
    """It locks again after this long with nothing picked."""

    def __post_init__(self) -> None:
        if self.wake and not 2 <= len(self.wake) <= 8:
            raise InputError(NEEDS_WAKE)
        check_range("within_s", self.within_s, 1, 300)
        check_range("after_s", self.after_s, 5, 86400)


class Lock:
    """Starts locked."""

    def __init__(self, settings: LockSettings) -> None:
        self.settings = settings
        self.locked = True
        self._recent: deque[tuple[str, float]] = deque(maxlen=len(settings.wake))
        self._used_s = 0.0

    def lock(self) -> None:
        self.locked = True
        self.forget()

    def forget(self) -> None:
        self._recent.clear()

    def keep_open(self, now_s: float) -> None:
        self.locked, self._used_s = False, now_s

    def press(self, command: str, now_s: float) -> None:
        self._recent.append((command, now_s))
        if self.progress(now_s) == len(self.settings.wake):
            self.keep_open(now_s)

    def progress(self, now_s: float) -> int:
        """Return how much of the wake sequence the latest commands spell."""
        given = tuple(name for name, at_s in self._recent if now_s - at_s <= self.settings.within_s)
        endings = (given[start:] for start in range(len(given) + 1))
        return next(len(end) for end in endings if end == self.settings.wake[: len(end)])

    def view(self, now_s: float) -> dict[str, Any]:
        """The wake sequence, with the command that comes next highlighted."""
        wake = list(self.settings.wake)
        return {"mode": "locked", "items": wake, "highlight": self.progress(now_s)}

    def tick(self, now_s: float) -> None:
        if not self.locked and now_s - self._used_s >= self.settings.after_s:
            self.lock()
