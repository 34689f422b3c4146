"""What a format's reader finds, before it is checked and mended, and helpers they all share."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.channels import Choice
from mubeta.recordings.clock import Clock
from mubeta.recordings.recording import Event
from mubeta_edge.base.errors import InputError

MAX_CHANNELS = 1024
MAX_RATE_HZ = 100_000
MAX_VALUES = 2**28
"""Channels times samples loaded from one file: 2 GB."""

MAX_EVENTS = 1_000_000

_LONGEST_HOLD_S = 1.0
"""A label is not held across a gap longer than this: the pause between two trials was cut out."""

SHORTEST_CUE_S = 0.25
"""Anything shorter is the width of a trigger pulse, not the length of a task."""

GAP_EVENT = "BAD_gap"
"""How a gap is written among a file's annotations. MNE skips whatever starts with BAD."""

BREAK_EVENT = "EDGE boundary"
"""MNE's word for the place where two unrelated stretches were joined."""

UNKNOWN_CUE = "unknown"
REJECTED_TRIAL = "BAD_trial"

SIMULATED_MARK = "mubeta_simulated"


@dataclass
class Draft:
    choice: Choice
    samples: NDArray[np.float64]
    """Shaped (chosen channels, rows), as the file has them. NaN was not measured."""
    units: list[str]
    """As stated for each channel; empty if not."""
    rate_hz: float
    events: list[Event] = field(default_factory=list)
    clock: Clock | None = None
    """Where each row lies in time, if rows may be missing."""
    notes: list[str] = field(default_factory=list)
    simulated: bool = False
    rate_known: bool = True
    classes: list[str] = field(default_factory=list)
    """The names that the file gives to its class numbers."""
    cue_delay_s: float | None = 0.0
    """How long after its event each cue came. None if later, by an unknown time."""

    @property
    def duration_s(self) -> float:
        rows = self.samples.shape[1] if self.clock is None else int(self.clock.positions[-1]) + 1
        return rows / self.rate_hz


def check_size(channels: int, samples: float, rate_hz: float) -> None:
    """Refuse, before anything is allocated, what is past the limits."""
    if not 0 < rate_hz <= MAX_RATE_HZ:
        raise InputError(f"a rate of {rate_hz:g} Hz is outside the limit of {MAX_RATE_HZ:,} Hz")
    if channels > MAX_CHANNELS or channels * samples > MAX_VALUES:
        raise InputError(
            f"{channels:,} channels of {samples:,.0f} samples are past the limit of "
            f"{MAX_CHANNELS:,} channels and {MAX_VALUES:,} values; pick fewer with --channels, "
            "or split the recording"
        )


def stretches(mask: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """Return the start and stop of each true stretch."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def held_events(
    values: NDArray[Any],
    rate_hz: float,
    positions: NDArray[np.int64] | None = None,
    zero_is_event: bool = False,
    cuts: Sequence[int] = (),
) -> list[Event]:
    """Make an event of each stretch in which a trigger channel or label column holds a value.

    A new one begins at each of the rows `cuts`, and after a long gap.
    """
    if not len(values):
        return []
    if values.dtype.kind == "f":
        values = np.nan_to_num(values)
    clock = np.arange(len(values)) if positions is None else positions
    fresh = np.r_[True, values[1:] != values[:-1]]
    fresh[1:] |= np.diff(clock) > max(_LONGEST_HOLD_S * rate_hz, 8)
    fresh[list(cuts)] = True
    starts = np.flatnonzero(fresh)
    lasts = np.r_[starts[1:], len(values)] - 1
    if len(starts) > MAX_EVENTS:
        raise InputError(f"its labels are past the limit of {MAX_EVENTS:,} events")
    events = []
    for start, last in zip(starts, lasts, strict=True):
        name = event_name(values[start])
        held_s = float(clock[last] + 1 - clock[start]) / rate_hz
        if name and (name != "0" or zero_is_event):
            duration_s = held_s if held_s >= SHORTEST_CUE_S and last > start else 0.0
            events.append(Event(float(clock[start]) / rate_hz, duration_s, name))
    return events


def event_name(value: object) -> str:
    """Spell a marker: 769.0 and `769,0` are 769, and a missing value is empty."""
    text = tidy(str(value))
    whole, _, decimals = text.replace(",", ".").partition(".")
    if whole.lstrip("-").isdecimal() and not decimals.strip("0"):
        return whole
    if re.fullmatch(r"\d\.\d+e\+0\d", text, re.I):  # as NumPy's savetxt writes a code
        return event_name(float(text))
    return "" if text.casefold() in ("nan", "n/a", "na", "#n/a", "null", "-") else text


def tidy(text: str) -> str:
    """Drop padding and invisible characters, and spell what looks alike in one way."""
    if not text.isascii():
        text = re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFKC", text))
    return " ".join(text.split())
