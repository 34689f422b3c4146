"""What a carer has ordered that must outlive a restart: a stop, lowered limits and the mode."""

import json
import os
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.files import write_atomically
from mubeta_edge.base.settings import check_range, from_table
from mubeta_edge.base.text import read_text
from mubeta_edge.base.versioned import parse_json
from mubeta_edge.chair.settings import DriveSettings

VERSION = 1
LIMITS = ("speed_m_s", "turn_rad_s", "acceleration_m_s2", "turn_acceleration_rad_s2")


class Latch:
    def __init__(self, state_dir: Path) -> None:
        self._path = state_dir / "stop"
        self.written = os.path.lexists(self._path)

    def write(self) -> None:
        if not self.written:
            write_atomically(self._path, b"A stop is latched while this file exists.\n")
            self.written = True

    def remove(self) -> None:
        try:
            self._path.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"cannot remove {self._path}: {error.strerror}") from error
        self.written = False


class Adjustments:
    """`settings` is the configuration's [drive] table, as `configure` has changed it."""

    def __init__(self, state_dir: Path, configured: DriveSettings) -> None:
        self.settings = self._configured = configured
        self._path = state_dir / "drive.json"

    def load(self) -> None:
        """A limit stays at or below the configuration's, and a mode edited there since wins."""
        if not os.path.lexists(self._path):
            return
        try:
            stored = parse_json(read_text(self._path), VERSION, "it")
            changes = {name: stored[name] for name in LIMITS if name in stored}
            if stored.get("configured_mode") == self._configured.mode:
                changes["mode"] = stored.get("mode")
            asked = self._with(changes)
        except InputError as error:
            raise InputError(
                f"cannot read the limits kept in {self._path} ({error}); set them again with "
                "`mubeta control configure`"
            ) from error
        lowest = {name: min(getattr(asked, name), getattr(self.settings, name)) for name in LIMITS}
        self.settings = replace(asked, **lowest)

    def change(self, changes: dict[str, Any]) -> None:
        """Check everything before changing anything."""
        if unknown := sorted(changes.keys() - {"mode", *LIMITS}):
            raise InputError(
                f"configure cannot change {unknown[0][:60]!r}; it takes the [menu] table's "
                f"settings, mode, {', '.join(LIMITS)}"
            )
        asked = self._with(changes)
        for name in LIMITS:
            check_range(
                f"drive.{name}", getattr(asked, name), 0.05, getattr(self._configured, name)
            )
        self.settings = asked

    def save(self) -> None:
        now, configured = asdict(self.settings), asdict(self._configured)
        stored = {"version": VERSION, "mode": now["mode"], "configured_mode": configured["mode"]}
        stored |= {name: now[name] for name in LIMITS if now[name] != configured[name]}
        try:
            write_atomically(self._path, json.dumps(stored).encode())
        except InputError as error:
            raise InputError(f"the change holds only until the edge restarts: {error}") from error

    def _with(self, changes: dict[str, Any]) -> DriveSettings:
        paths = {"key": "", "plan": self.settings.plan and ""}
        asked = from_table(DriveSettings, asdict(self.settings) | paths | changes, "drive")
        return replace(self.settings, **{name: getattr(asked, name) for name in changes})
