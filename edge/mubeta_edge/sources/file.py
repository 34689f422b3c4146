"""A recording, played at its own pace as if it were a headset."""

import csv
import dataclasses
import itertools
import math
import time
import warnings
from collections.abc import Callable, Generator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import locate
from mubeta_edge.base.volts import microvolts_in
from mubeta_edge.sources.base import Block, Health
from mubeta_edge.sources.continuity import Continuity
from mubeta_edge.sources.settings import SourceSettings

MOST_EDF_BYTES = 100_000_000
"""EDF and BDF files are held in memory. A CSV file is read as it plays, so it has no limit."""

Rows = Generator[Sequence[float] | NDArray[np.float64], None, None]
_CONVERT = "make a CSV file of it with `mubeta convert`"


class FileSource:
    def __init__(
        self,
        settings: SourceSettings,
        clock: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        assert settings.path
        self.channels, self.rail_counts = settings.names, settings.rail_counts
        reader = _READERS.get(settings.path.suffix.lower())
        if reader is None:
            raise InputError(f"{settings.path} is not BDF, EDF or CSV; {_CONVERT}")
        if not settings.path.is_file():
            raise InputError(f"there is no file {settings.path}; correct source.path")
        self.rate_hz, self._rows = reader(settings.path, self.channels)
        self._clock, self._sleep = clock, sleep
        self._continuity = Continuity(self.rate_hz, live=False)
        self._began_s: float | None = None
        self._played = 0
        self._ending: str | None = None

    def read(self, timeout_s: float, want: int = 1) -> Block | None:
        blocks = self._continuity.blocks
        if not blocks and self._ending is None:
            self._play(timeout_s, want)
        elif not blocks:
            self._sleep(timeout_s)
        return blocks.popleft() if blocks else None

    def health(self) -> Health:
        health = self._continuity.health(self._clock())
        if self._ending is None or self._continuity.blocks:
            return health
        return dataclasses.replace(health, state="ended", detail=self._ending)

    def close(self) -> None:
        self._rows.close()

    def _play(self, timeout_s: float, want: int) -> None:
        if self._began_s is None:
            self._began_s = self._clock()
        due_s = self._began_s + (self._played + want) / self.rate_hz
        self._sleep(min(max(due_s - self._clock(), 0), timeout_s))
        now_s = self._clock()
        due = int((now_s - self._began_s) * self.rate_hz + 1e-6) - self._played
        rows = []
        try:
            for _ in range(min(due, round(self.rate_hz))):
                rows.append(next(self._rows))
        except StopIteration:
            self._ending = "the recording is over"
        except InputError as error:
            self._ending = str(error)
        if rows:
            self._played += len(rows)
            self._continuity.add_microvolts(np.array(rows), now_s)


def _read_csv(path: Path, channels: Sequence[str]) -> tuple[float, Rows]:
    timed = list(itertools.islice(_csv_rows(path, ["time_s"]), 5000))
    span_s = timed[-1][0] - timed[0][0] if timed else 0
    if not 1 / 20000 < span_s / max(len(timed) - 1, 1) <= 1:
        raise InputError(f"{path} needs two rows or more, and seconds that rise in time_s")
    next(_csv_rows(path, channels))  # a missing channel should stop the start
    return round((len(timed) - 1) / span_s, 2), _csv_rows(path, channels)


def _csv_rows(path: Path, names: Sequence[str]) -> Rows:
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        lines = csv.reader(file)
        try:
            columns = locate(names, next(lines, []), str(path))
            for cells in filter(None, lines):
                yield [float(cells[n]) if cells[n].strip() else math.nan for n in columns]
        except (ValueError, IndexError, csv.Error) as error:
            fault = error if isinstance(error, InputError) else f"{path} lacks a number"
            remedy = "check source.channels, or write the file with `mubeta convert`"
            raise InputError(f"{fault} (line {lines.line_num}); {remedy}") from error


def _read_edf(path: Path, channels: Sequence[str]) -> tuple[float, Rows]:
    try:
        import edfio
    except ImportError as error:
        raise InputError(f"to play {path}, run `pip install edfio`, or {_CONVERT}") from error
    if path.stat().st_size > MOST_EDF_BYTES:
        raise InputError(f"{path} is past the limit of {MOST_EDF_BYTES:,} bytes; {_CONVERT}")
    try:
        with warnings.catch_warnings(action="ignore"):  # a recording cut short still plays
            read = edfio.read_bdf if path.suffix.lower() == ".bdf" else edfio.read_edf
            file = read(path, header_encoding="latin-1")
            signals = [file.signals[n] for n in locate(channels, file.labels, str(path))]
            rows_uv = np.column_stack([_signal_uv(signal) for signal in signals])
            notes, rate_hz = file.annotations, signals[0].sampling_frequency
            if not file.is_continuous:
                raise ValueError("it has pauses")
    except InputError:
        raise
    except Exception as error:  # edfio raises whatever its parsing runs into
        raise InputError(f"cannot play {path} ({error}); {_CONVERT}") from error
    for onset_s, duration_s, text in notes:
        if text in ("BAD_gap", "BAD_ACQ_SKIP"):  # the values there are only filler
            stop_s = onset_s + (duration_s or 0)
            rows_uv[max(round(onset_s * rate_hz), 0) : round(stop_s * rate_hz)] = np.nan
    return rate_hz, (row for row in rows_uv)


def _signal_uv(signal: Any) -> NDArray[np.float64]:
    factor = microvolts_in(signal.physical_dimension)
    if factor is None:
        raise ValueError(f"{signal.label} is not in volts")
    return signal.data * factor


_READERS = {".csv": _read_csv, ".bdf": _read_edf, ".edf": _read_edf}
