"""A bounded log of every arming, stop, trip and action: on the disk, and on a topic for a carer."""

import contextlib
import json
import logging
import math
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.versioned import parse_json
from mubeta_edge.choosing.output import Output
from mubeta_edge.mqtt import topics
from mubeta_edge.mqtt.bus import Bus

VERSION = 1
FILE_BYTES = 250_000
"""A full file becomes the older of two, so the disk holds the last 2,000 entries or more."""
SHOWN = 200
SHOWN_BYTES = 48_000
MAX_TEXT = 200
PUBLISH_GAP_S = 2.0

log = logging.getLogger(__name__)


class EventLog(Output):
    """It writes only in `on_tick` and `close`, so a slow disk never comes before a stop."""

    def __init__(
        self, bus: Bus, device: str, state_dir: Path, clock: Callable[[], float] = time.time
    ) -> None:
        self._bus, self._topic, self._clock = bus, topics.topic(device, "log/state"), clock
        self._path, self._older = state_dir / "log.jsonl", state_dir / "log.1.jsonl"
        self._entries = deque([*_read(self._older), *_read(self._path)], maxlen=SHOWN)
        self._unwritten: list[dict[str, Any]] = []
        self._due, self._published_s = False, -math.inf

    def record(self, kind: str, text: str) -> None:
        entry = {"time": round(self._clock(), 1), "kind": kind, "text": text[:MAX_TEXT]}
        self._entries.append(entry)
        self._unwritten.append(entry)
        self._due = True

    def on_broker(self, connected: bool, now_s: float) -> None:
        self._due, self._published_s = bool(self._entries), -math.inf

    def on_tick(self, now_s: float) -> None:
        if self._unwritten:
            self._write()
        if self._due and now_s - self._published_s >= PUBLISH_GAP_S:
            self._published_s = now_s
            self._publish()

    def close(self) -> None:
        if self._unwritten:
            self._write()
        if self._due:
            self._publish()

    def _publish(self) -> None:
        entries = list(self._entries)
        while len(payload := topics.payload(entries=entries)) > SHOWN_BYTES:
            del entries[: len(entries) // 4]
        self._due = not self._bus.publish(self._topic, payload, retain=True)

    def _write(self) -> None:
        entries, self._unwritten = self._unwritten, []
        lines = "".join(json.dumps({"version": VERSION} | entry) + "\n" for entry in entries)
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("ab+") as file:
                if size := file.tell():
                    file.seek(-1, 1)
                    lines = "\n" * (file.read() != b"\n") + lines  # a power cut tore the last
                file.write(lines.encode())
            if size >= FILE_BYTES:
                self._path.replace(self._older)
        except OSError as error:
            log.warning("cannot write the log %s: %s", self._path, error.strerror)


def _read(path: Path) -> list[dict[str, Any]]:
    """Return the newest entries, passing over any line that is damaged."""
    try:
        with path.open("rb") as file:
            lines = deque(file, maxlen=SHOWN)
    except OSError:
        return []
    entries = []
    for line in lines:
        with contextlib.suppress(InputError, KeyError, TypeError, ValueError, OverflowError):
            stored = parse_json(line, VERSION, "an entry")
            kind, text = (str(stored[name])[:MAX_TEXT] for name in ("kind", "text"))
            if math.isfinite(stored["time"]):
                entries.append({"time": stored["time"], "kind": kind, "text": text})
    return entries
