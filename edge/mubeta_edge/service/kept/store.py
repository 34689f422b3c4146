"""The folder of kept picks, and the consent to keep them.

Each pick is one file, written once and whole, with no index to fall out of step. So a kill or a
full disk can cost only the pick that is being written.
"""

import contextlib
import gzip
import json
import re
import shutil
from datetime import datetime
from pathlib import Path
from typing import Any

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.files import write_atomically
from mubeta_edge.base.versioned import parse_json
from mubeta_edge.service.kept.pick_file import read_header

MAX_BYTES = 64 * 10**6
MAX_PICKS = 1000
SPARE_BYTES = 20 * 10**6
"""Left free on the disk, for models and settings."""

_CONSENT_VERSION = 1
_NAME = re.compile(r"([0-9]{8})\.pick")


class Store:
    """After it is made, one thread at a time may use it."""

    def __init__(self, state_dir: Path) -> None:
        self._folder, self._consent = state_dir / "kept", state_dir / "consent.json"
        self.sizes: dict[int, int] = {}
        """Each pick's bytes, by its number, oldest first."""
        with contextlib.suppress(OSError):
            for path in sorted(self._folder.iterdir()):
                if match := _NAME.fullmatch(path.name):
                    self.sizes[int(match[1])] = path.stat().st_size
        self._last = max(self.sizes, default=0)

    def consented(self) -> bool:
        """A consent that cannot be read is no consent."""
        try:
            return bool(
                parse_json(self._consent.read_bytes(), _CONSENT_VERSION, "consent")["since"]
            )
        except (OSError, InputError, KeyError):
            return False

    def set_consent(self, given: bool) -> None:
        """Withdrawing writes nothing, so it works on a full disk."""
        if not given:
            self._consent.unlink(missing_ok=True)
        elif not self.consented():
            since = datetime.now().astimezone().isoformat(timespec="seconds")
            record = {"version": _CONSENT_VERSION, "since": since}
            write_atomically(self._consent, json.dumps(record).encode())

    def add(self, content: bytes) -> int:
        """Return the pick's number. The oldest make way, but only once it is safely written."""
        self._folder.mkdir(0o700, exist_ok=True)
        self._remove_drafts()
        if shutil.disk_usage(self._folder).free < len(content) + SPARE_BYTES:
            raise InputError("the edge's disk is full")
        self._last += 1
        write_atomically(self._path(self._last), content, 0o600)
        self.sizes[self._last] = len(content)
        while len(self.sizes) > MAX_PICKS or sum(self.sizes.values()) > MAX_BYTES:
            self.remove(min(self.sizes))
        return self._last

    def read(self, number: int) -> bytes:
        if number not in self.sizes:
            raise InputError(f"pick {number} is not kept")
        return self._path(number).read_bytes()

    def remove(self, number: int) -> None:
        self._path(number).unlink(missing_ok=True)
        self.sizes.pop(number, None)

    def erase(self) -> None:
        for number in list(self.sizes):
            self.remove(number)
        self._remove_drafts()

    def listing(self) -> list[dict[str, Any]]:
        return [
            {"number": number, "bytes": size, **self._describe(number)}
            for number, size in self.sizes.items()
        ]

    def _describe(self, number: int) -> dict[str, Any]:
        try:
            with gzip.open(self._path(number)) as file:
                header = read_header(file)
        except (OSError, InputError) as error:
            return {"problem": str(error)}
        eeg_s = round(header.samples / header.rate_hz, 1)
        return {
            "when": header.when,
            "model": header.model,
            "pick_s": header.seconds,
            "eeg_s": eeg_s,
        }

    def _remove_drafts(self) -> None:
        """A kill leaves one behind, and it holds EEG too."""
        for draft in self._folder.glob(".*.tmp"):
            draft.unlink()

    def _path(self, number: int) -> Path:
        return self._folder / f"{number:08}.pick"
