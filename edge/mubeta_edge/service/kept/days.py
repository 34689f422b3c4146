"""How many guided picks each day had, and how long they took. No EEG and no item is in it."""

import contextlib
import json
from dataclasses import asdict, dataclass
from pathlib import Path

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.files import write_atomically
from mubeta_edge.base.settings import from_table
from mubeta_edge.base.versioned import parse_json

VERSION = 1
MAX_DAYS = 366


@dataclass(frozen=True)
class Day:
    picks: int = 0
    undone: int = 0
    total_s: float = 0.0


class Days:
    def __init__(self, state_dir: Path) -> None:
        self._path = state_dir / "days.json"
        self.by_date: dict[str, Day] = {}
        self._unreadable = False
        try:
            table = parse_json(self._path.read_bytes(), VERSION, "days.json")
            self.by_date = {date: from_table(Day, day) for date, day in table["days"].items()}
        except (OSError, InputError, KeyError, AttributeError) as error:
            self._unreadable = not isinstance(error, FileNotFoundError)

    def note(self, date: str, seconds: float, undoing: bool) -> None:
        day = self.by_date.get(date, Day())
        day = Day(day.picks + 1, day.undone + undoing, round(day.total_s + seconds, 1))
        self.by_date = dict(sorted((self.by_date | {date: day}).items())[-MAX_DAYS:])

    def save(self) -> None:
        """A file that could not be read is set aside, not lost."""
        if self._unreadable:
            with contextlib.suppress(FileNotFoundError):
                self._path.replace(self._path.with_suffix(".json.unused"))
            self._unreadable = False
        days = {date: asdict(day) for date, day in self.by_date.items()}
        content = json.dumps({"version": VERSION, "days": days}, separators=(",", ":"))
        write_atomically(self._path, content.encode())
