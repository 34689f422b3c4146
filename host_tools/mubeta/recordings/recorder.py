"""Recording a live stream to BDF+, so that a kill or a full disk leaves a sound file."""

import contextlib
import os
from collections import deque
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.draft import GAP_EVENT
from mubeta.recordings.formats import edf_layout
from mubeta.recordings.mend import LONGEST_BREAK_S, PADDING_EVENT
from mubeta.recordings.recording import Event
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.files import refuse_existing
from mubeta_edge.base.units import COUNT_UV, RAIL_COUNTS
from mubeta_edge.sources.base import Block

RECORD_S = 0.5
_ANNOTATION_BYTES = 240
_LONGEST_NAME_BYTES = 150


class Recorder:
    """Writes each half second to the disk as it completes, and keeps the header true.

    Lost samples are filled with the last value and annotated, so the file's time is the
    amplifier's sample clock. Use it as a context manager, from one thread.
    """

    def __init__(
        self,
        path: Path,
        rate_hz: float,
        channels: Sequence[str],
        rail_counts: int = RAIL_COUNTS,
        simulated: bool = False,
        force: bool = False,
    ) -> None:
        if not force:
            refuse_existing(path)
        self.path = path
        self.samples = 0
        self.lost_samples = 0
        rail_uv = round(rail_counts * COUNT_UV)
        length = edf_layout.record_samples(rate_hz, RECORD_S)
        ranges = [(-rail_uv, rail_uv)] * len(channels)
        self._layout = edf_layout.Layout(3, rate_hz, length, channels, ranges, _ANNOTATION_BYTES)
        self._record = np.zeros((len(channels), length))
        self._last_uv = np.zeros((len(channels), 1))
        self._waiting: deque[bytes] = deque()
        self._next_index: int | None = None
        self._lead_off = 0
        self._records = self._bytes = 0
        self._file = path.open("wb" if force else "xb", buffering=0)
        self._append(self._layout.header(0, simulated, datetime.now()), records=0)

    @property
    def time_s(self) -> float:
        """The time of the next sample."""
        return self.samples / self._layout.rate_hz

    def write(self, block: Block) -> None:
        rate_hz = self._layout.rate_hz
        if self._next_index is not None and block.index > self._next_index:
            self.lost_samples += block.index - self._next_index
            filler = min(block.index - self._next_index, round(LONGEST_BREAK_S * rate_hz))
            self.mark(GAP_EVENT, filler / rate_hz)
            self._hold(filler)
        self._next_index = block.index + len(block.counts)
        for n, name in enumerate(self._layout.channels):
            if (block.lead_off ^ self._lead_off) >> n & 1:
                self.mark(f"{name} {'off' if block.lead_off >> n & 1 else 'on'}")
        self._lead_off = block.lead_off
        self._add(block.counts.T.astype(float) * COUNT_UV)

    def mark(self, name: str, duration_s: float = 0.0, onset_s: float | None = None) -> None:
        """Note a cue or marker. Without `onset_s`, it starts at the next sample."""
        short = name.encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore")
        event = Event(self.time_s if onset_s is None else onset_s, duration_s, short)
        self._waiting.append(edf_layout.annotation(event))

    def close(self) -> None:
        """Finish the last record. A file that never got a sample is removed."""
        if self._file.closed:
            return
        length = self._layout.record_samples
        if self.samples and (self.samples % length or self._waiting):
            room = _ANNOTATION_BYTES - edf_layout.STAMP_BYTES - 50  # less the padding's own
            records = 1 + len(self._waiting) * (sum(map(len, self._waiting)) > room)
            padding = records * length - self.samples % length
            self.mark(PADDING_EVENT, padding / self._layout.rate_hz)
            self._hold(padding)
            self.samples -= padding
        self._shut()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def _hold(self, samples: int) -> None:
        self._add(np.broadcast_to(self._last_uv, (len(self._last_uv), samples)))

    def _add(self, samples_uv: NDArray[np.float64]) -> None:
        length = self._layout.record_samples
        while samples_uv.shape[1]:
            start = self.samples % length
            part, samples_uv = np.hsplit(samples_uv, [length - start])
            self._record[:, start : start + part.shape[1]] = part
            self._last_uv = part[:, -1:]
            self.samples += part.shape[1]
            if self.samples % length == 0:
                record = self._layout.record(self._records, self._record, self._waiting)
                self._append(record, records=1)

    def _append(self, content: bytes, records: int) -> None:
        try:
            self._file.seek(self._bytes)
            rest = content
            while rest:
                rest = rest[self._file.write(rest) :]
            self._bytes, self._records = self._bytes + len(content), self._records + records
            self._file.seek(edf_layout.RECORD_COUNT_AT)
            self._file.write(f"{self._records:<8}".encode())
            os.fsync(self._file.fileno())
        except OSError as error:
            with contextlib.suppress(OSError):
                self._file.truncate(self._bytes)
            self._shut()
            kept_s = self._records * self._layout.record_samples / self._layout.rate_hz
            raise InputError(
                f"cannot write {self.path}: {error.strerror}. The first {kept_s:g} s are safe; "
                "make room, then record to a new file"
            ) from error

    def _shut(self) -> None:
        self._file.close()
        if not self._records:
            self.path.unlink(missing_ok=True)
