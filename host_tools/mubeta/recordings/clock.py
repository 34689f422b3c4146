"""From time stamps and packet counters to a rate, and each row's place on the sample clock."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.arrivals import rate_of_board, taken_s, usual_rate
from mubeta_edge.base.errors import InputError

SECONDS_IN = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "msecs", "millis", "millisecond", "milliseconds"), 1e-3),
    **{"us": 1e-6, "μs": 1e-6, "ns": 1e-9},
}

_DAY_S = 86400
_CATCH_UP_S = 5
"""Samples that come late come within this; if the stamps stay behind, samples were lost."""
_LEAST_BREAK_S = 0.1
_LONGEST_STEP = 2**40


class NoRateError(InputError):
    """Nothing in a file says how fast it was sampled."""


@dataclass(frozen=True)
class Clock:
    rate_hz: float
    positions: NDArray[np.int64]
    """Each row's place on the sample clock, rising from 0."""
    stamps_s: NDArray[np.float64] | None = None
    """Each row's time by the file's own clock."""
    unit_s: float = 1.0
    """The unit in which the file gave them."""
    breaks: tuple[int, ...] = ()
    """The rows that are unrelated to the row before, such as each trial's first."""
    shortened: bool = False
    """Whether samples were lost at unknown places, so that it runs behind the stamps."""

    def broken_at(self, rows: Sequence[int]) -> Self:
        """Return the clock with further breaks. Each takes at least one sample."""
        steps = np.diff(self.positions, prepend=0)
        steps[list(rows)] = np.maximum(steps[list(rows)], 2)
        return replace(
            self, positions=np.cumsum(steps), breaks=tuple(sorted({*self.breaks, *rows}))
        )

    def row_s(self, row: int) -> float:
        return float(self.positions[row]) / self.rate_hz

    def onset_s(self, stamp_s: float) -> float:
        """Turn a reading of the file's clock into seconds from the first sample."""
        if self.stamps_s is None:
            return stamp_s
        row = min(int(np.searchsorted(self.stamps_s, stamp_s)), len(self.stamps_s) - 1)
        row -= row > 0 and stamp_s - self.stamps_s[row - 1] < self.stamps_s[row] - stamp_s
        return round(self.row_s(row) + stamp_s - float(self.stamps_s[row]), 9)


def place(
    samples: NDArray[np.float64],
    rate_hz: float | None,
    stamps: NDArray[np.float64] | None,
    unit_s: float | None,
    counter: NDArray[np.float64] | None,
    notes: list[str],
) -> Clock:
    """Place the columns of `samples`. A stated rate stands; stamps and counter then show gaps."""
    steps = np.ones(samples.shape[1] - 1) if counter is None else _counted_steps(_filled(counter))
    stamps = None if stamps is None or np.isfinite(stamps).sum() < 2 else _filled(stamps)
    period = 0.0 if stamps is None else _rough_period(stamps, steps)
    if unit_s is None and period == 1 and stamps is not None and stamps[0] < 1e9:
        steps, period = _counted_steps(stamps), 0  # samples or milliseconds: nothing says which
    if stamps is None or period <= 0:
        if rate_hz is None:
            raise NoRateError(
                "it states no rate, and has no column of times that rise, in s or ms; "
                "give the rate with --file-rate HZ"
            )
        return Clock(rate_hz, _positions(steps))
    unit_s = unit_s or _unit_s(period, rate_hz, notes)
    stamps_s = stamps * unit_s
    spans_s = np.diff(stamps_s)
    spans_s[np.abs(spans_s + _DAY_S) < 60] += _DAY_S  # a time of day, at midnight
    timed = _even_steps(spans_s)
    even = timed is not None
    steps = (
        _uneven_steps(spans_s, steps, period * unit_s)
        if timed is None
        else np.maximum(timed, steps)
    )
    restarts = spans_s < -(0 if even else _LEAST_BREAK_S) - 1.5 * period * unit_s
    if restarts.any():
        notes.append(f"its time goes back {restarts.sum():,} times; each is taken as a break")
        steps[restarts] = 2
    spans_s[restarts] = 0
    measured_hz = _measured_rate(spans_s, steps, restarts, even)
    if rate_hz is None:
        rate_hz = (
            measured_hz if even else rate_of_board(measured_hz, spans_s, steps, samples, notes)
        )
    elif abs(measured_hz / rate_hz - 1) > 0.02:
        notes.append(
            f"read at {rate_hz:g} Hz, though its times give {measured_hz:.4g} Hz (--file-rate)"
        )
    positions, stamps_s = _positions(steps), np.maximum.accumulate(stamps_s)
    shortened = not even and measured_hz < 0.99 * rate_hz
    if not even and np.median(spans_s) < 0.5 / measured_hz:
        stamps_s = taken_s(stamps_s, positions, rate_hz if shortened else measured_hz)
    breaks = tuple((np.flatnonzero(restarts) + 1).tolist())
    return Clock(rate_hz, positions, stamps_s, unit_s, breaks, shortened)


def _positions(steps: NDArray[np.float64]) -> NDArray[np.int64]:
    return np.r_[0, np.cumsum(np.clip(steps, 1, _LONGEST_STEP))].astype(np.int64)


def _filled(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Mend the readings that are missing, and a lone one far from both its neighbours."""
    values = np.where(np.abs(values) < 1e20, values, np.nan)
    if len(values) > 3:
        spans = np.diff(values)
        lone = np.abs(spans[:-1] + spans[1:]) * 300 < np.minimum(
            np.abs(spans[:-1]), np.abs(spans[1:])
        )
        values[1:-1][lone & (spans[:-1] != -spans[1:])] = np.nan
        if values[0] == 0 and values[1] > 9e8:
            values[0] = np.nan
    known = np.flatnonzero(~np.isnan(values))
    if len(known) < 2:
        return np.arange(len(values), dtype=float)
    rows = np.arange(len(values))
    beyond = rows - np.clip(rows, known[0], known[-1])
    step = np.median(np.diff(values[known]) / np.diff(known))
    return np.interp(rows, known, values[known]) + beyond * step


def _counted_steps(counter: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the samples from each row to the next, or ones if the counter makes no sense."""
    spans = np.diff(counter)
    ones = np.ones(len(spans))
    if not len(spans):
        return ones
    if 0.4 < np.mean(spans == 0) < 0.6 and counter.max() <= 200:
        # A Ganglion numbers its packets, of two samples each, in a cycle of a hundred.
        return np.maximum(2 * np.rint(spans % 100) - 1, 1)
    stride = np.median(spans)  # a Daisy counts in twos
    if stride < 1 or np.mean(spans == stride) < 0.7:
        return ones
    cycle = float(np.ptp(counter) + stride)
    if cycle <= 256 or cycle == 2**16:
        cycle = 256 if 250 < counter.max() < 256 else cycle
        spans = np.where(spans < 0, spans + cycle, spans)
    steps = np.where(spans < 0, 2, np.maximum(np.rint(spans / stride), 1))
    # A row whose own number is missing or garbled lies between two that are in step.
    garbled = np.flatnonzero(
        (steps[:-1] > 1) & np.isclose((spans[:-1] + spans[1:]) % cycle, 2 * stride)
    )
    steps[garbled] = steps[garbled + 1] = 1
    return steps


def _rough_period(stamps: NDArray[np.float64], steps: NDArray[np.float64]) -> float:
    """Measure over many rows at once, for stamps that come in bursts, and leave out breaks."""
    spans = np.diff(stamps)
    if np.mean(spans < 0) > 0.4:
        raise InputError("its rows are not in order of time; sort them, earliest first")
    if (even := _even_steps(spans)) is not None:
        return float(spans[(even == 1) & (spans > 0)].mean())
    lag = min(max(len(spans) // 4, 1), 1000)
    restarts = spans < -5 * np.percentile(np.abs(spans), 99.5)  # further back than jitter goes
    elapsed, positions = np.r_[0, np.cumsum(np.where(restarts, 0, spans))], _positions(steps)
    periods = (elapsed[lag:] - elapsed[:-lag]) / (positions[lag:] - positions[:-lag])
    middle = np.sort(periods)[len(periods) // 2]
    if np.median(spans) > middle / 2:  # no bursts
        return float(middle)
    return float(periods[np.abs(periods - middle) <= 0.5 * middle].mean())


def _unit_s(period: float, rate_hz: float | None, notes: list[str]) -> float:
    """Only one unit gives a rate that EEG could have."""
    units = {"days": float(_DAY_S), "s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
    name = min(units, key=lambda name: abs(np.log(period * units[name] * (rate_hz or 300))))
    if name != "s" and rate_hz is None:
        notes.append(f"its times state no unit; only {name} fit a rate of EEG (--file-rate)")
    return units[name]


def _even_steps(spans_s: NDArray[np.float64]) -> NDArray[np.float64] | None:
    """Return the samples from row to row if the times were counted off the sample clock."""
    usual = np.median(spans_s)
    if usual <= 0:
        return None
    single = np.abs(spans_s / usual - 1) < 0.35
    pauses_s = spans_s[spans_s > 2 * usual]
    in_bursts = len(pauses_s) > 2 and 20 * spans_s[single].sum() < len(pauses_s) * np.median(
        pauses_s
    )
    if single.mean() < 0.8 or in_bursts:
        return None
    ratios = spans_s / spans_s[single].mean()
    if np.ptp(ratios[single]) > 0.1 and len(np.unique(ratios[single].round(2))) > 4:
        return None  # more than rounding would explain
    doubles = np.flatnonzero(np.rint(ratios) == 2)
    # Times rounded to about one period skip a tick at regular intervals, with nothing lost.
    tick = abs(np.log10(usual) - np.rint(np.log10(usual))) < 1e-3
    if tick and len(doubles) > 5 and np.ptp(np.diff(doubles)) <= 1:
        return None
    early = np.mean((ratios > -1.5) & (ratios < 0.65))
    return None if early > 0.0005 else np.maximum(np.rint(ratios), 1)


def _uneven_steps(
    spans_s: NDArray[np.float64], steps: NDArray[np.float64], period_s: float
) -> NDArray[np.float64]:
    """Add the breaks in stamps that tell when samples arrived, which is late by varying amounts."""
    excess_s = spans_s - steps * period_s
    late_s = np.r_[0, np.cumsum(excess_s)]
    width = min(max(round(0.5 / period_s), 8), len(late_s))
    jitter_s = np.median(np.ptp(late_s[: len(late_s) // width * width].reshape(-1, width), axis=1))
    least_s = max(1.5 * jitter_s, 0.6 * period_s)
    if jitter_s > period_s or len(np.unique(np.round(spans_s / period_s, 2))) > 20:
        least_s = max(least_s, _LEAST_BREAK_S)  # no mere rounding
    reach, steps = round(_CATCH_UP_S / period_s) + 1, steps.copy()
    for row in np.flatnonzero(excess_s > least_s):
        after, before = late_s[row + 1 : row + 1 + reach], late_s[max(row - width, 0) : row + 1]
        lost_s = min(after.min() - before.min(), excess_s[row] + jitter_s)
        steps[row] += round(lost_s / period_s) if lost_s > least_s else 0
    return steps


def _measured_rate(
    spans_s: NDArray[np.float64],
    steps: NDArray[np.float64],
    restarts: NDArray[np.bool_],
    even: bool,
) -> float:
    """Fit one slope to the stretches between breaks, and round it as far as the stamps allow."""
    stretch = np.r_[0, np.cumsum(restarts | (steps > 16))]
    sizes = np.bincount(stretch)
    samples, times_s = (
        values - (np.bincount(stretch, values) / sizes)[stretch]
        for values in (_positions(steps).astype(float), np.r_[0, np.cumsum(spans_s)])
    )
    if samples @ times_s <= 0:
        raise InputError("its times give no rate; remove the column and give --file-rate HZ")
    rate_hz = float(samples @ samples / (samples @ times_s))
    if not even and (usual_hz := usual_rate(rate_hz)):
        return usual_hz
    whole = abs(round(rate_hz) / rate_hz - 1) * sizes.max() < 0.5
    return float(round(rate_hz)) if whole else float(f"{rate_hz:.7g}")
