"""The bytes of an EDF+ or BDF+ file, for writers that add a record at a time."""

import math
import re
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.draft import SIMULATED_MARK
from mubeta.recordings.formats.edf import SIGNAL_FIELDS
from mubeta.recordings.recording import Event
from mubeta_edge.base.errors import InputError

RECORD_COUNT_AT = 236
STAMP_BYTES = 24
"""Room for the time with which each record's annotations begin."""

_MONTHS = "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC"


@dataclass(frozen=True)
class Layout:
    width: int
    """Bytes a sample: 2 for EDF, 3 for BDF."""
    rate_hz: float
    record_samples: int
    channels: Sequence[str]
    ranges_uv: Sequence[tuple[float, float]]
    """Each channel's lowest and highest value, as `writable_range` gives them."""
    annotation_bytes: int
    """A multiple of 6."""

    @property
    def full_scale(self) -> int:
        return 2 ** (8 * self.width - 1) - 1

    def header(self, records: int, simulated: bool, start: datetime | None = None) -> bytes:
        kind, top = "BDF" if self.width == 3 else "EDF", self.full_scale
        day = f"{start:%d}-{_MONTHS[3 * start.month - 3 :][:3]}-{start:%Y}" if start else "X"
        fields = [
            ("\xffBIOSEMI" if self.width == 3 else "0", 8),
            ("X X X X", 80),
            (f"Startdate {day} X X {SIMULATED_MARK if simulated else 'mubeta'}", 80),
            (f"{start or datetime(1985, 1, 1):%d.%m.%y%H.%M.%S}", 16),
            (256 * (len(self.channels) + 2), 8),
            (f"{kind}+C", 44),
            (records, 8),
            (_record_s(self.record_samples, self.rate_hz), 8),
            (len(self.channels) + 1, 4),
        ]
        signals = [
            (name, "", "uV", _plain(low), _plain(high), -top, top, "", self.record_samples, "")
            for name, (low, high) in zip(self.channels, self.ranges_uv, strict=True)
        ]
        length = self.annotation_bytes // self.width
        signals.append((f"{kind} Annotations", "", "", "-1", "1", -top - 1, top, "", length, ""))
        for column, size in zip(zip(*signals, strict=True), SIGNAL_FIELDS, strict=True):
            fields += [(value, size) for value in column]
        return "".join(str(value)[:size].ljust(size) for value, size in fields).encode(
            "latin-1", "replace"
        )

    def record(self, number: int, samples_uv: NDArray[np.float64], waiting: deque[bytes]) -> bytes:
        """Encode (channels, record_samples), and as many waiting annotations as fit."""
        low, high = np.array(self.ranges_uv).T[:, :, None]
        scaled = np.clip((2 * samples_uv - low - high) / (high - low), -1, 1) * self.full_scale
        digital = np.rint(scaled).astype("<i4", order="C").view(np.uint8).reshape(-1, 4)
        start_s = number * float(_record_s(self.record_samples, self.rate_hz))
        text = f"+{_plain(start_s)}\x14\x14\0".encode()
        while waiting and len(text) + len(waiting[0]) <= self.annotation_bytes:
            text += waiting.popleft()
        return digital[:, : self.width].tobytes() + text.ljust(self.annotation_bytes, b"\0")


def annotation(event: Event) -> bytes:
    name = re.sub(r"[\x00-\x1f]", " ", event.name)
    return f"+{_plain(event.onset_s)}\x15{_plain(event.duration_s)}\x14{name}\x14\0".encode()


def record_samples(rate_hz: float, longest_s: float, dividing: int = 0) -> int:
    """Choose a record whose duration the header can state exactly.

    If it can, it divides `dividing` samples, so that the last record needs no padding.
    """

    def error(samples: int) -> float:
        return round(abs(float(_record_s(samples, rate_hz)) * rate_hz / samples - 1), 10)

    lengths = range(max(1, int(longest_s * rate_hz)), 0, -1)
    return min(lengths, key=lambda samples: (error(samples), dividing % samples != 0))


def writable_range(low_uv: float, high_uv: float) -> tuple[float, float]:
    """Widen a range until both ends fit the header's eight characters."""
    if max(-low_uv, high_uv) > 9e6:
        raise InputError("values past 9 V do not fit EDF or BDF; check --unit, or write FIF")
    scale = 10 ** max(0, 6 - len(str(math.ceil(max(-low_uv, high_uv)) + 1)))
    low, high = math.floor(low_uv * scale), math.ceil(high_uv * scale)
    return low / scale, max(high, low + 1) / scale


def _record_s(samples: int, rate_hz: float) -> str:
    return _plain(samples / rate_hz)[:8]


def _plain(number: float) -> str:
    """Write a number without the exponent that EDF forbids."""
    return f"{number:.7f}".rstrip("0").rstrip(".")
