"""What EDF, BDF and GDF share: after the header, records that hold a stretch of every signal."""

from collections.abc import Callable, Sequence
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.channels import choose, find_triggers, listed
from mubeta.recordings.draft import MAX_CHANNELS, Draft, check_size, held_events
from mubeta.recordings.options import ReadOptions
from mubeta.recordings.resample import change_rate
from mubeta.recordings.scale import is_other_unit
from mubeta_edge.base.errors import InputError

INT24 = "i3"

_MAX_RECORD_BYTES = 2**30
_READ_BYTES = 2**23


class Signal(NamedTuple):
    label: str
    unit: str
    gain: float
    offset: float
    samples: int
    """In each record."""
    kind: str
    """NumPy's letter and the bytes of a sample, as in `i2`."""
    start: int
    stop: int
    """Its bytes within a record."""

    def digital(self, stored: NDArray[np.uint8]) -> NDArray[np.generic]:
        if self.kind != INT24:
            return stored.reshape(-1).view(f"<{self.kind}")
        padded = np.zeros((stored.size // 3, 4), np.uint8)
        padded[:, 1:] = stored.reshape(-1, 3)
        return padded.view("<i4")[:, 0] >> 8

    def physical(self, stored: NDArray[np.uint8]) -> NDArray[np.float64]:
        return self.digital(stored).astype(float) * self.gain + self.offset


def check_signals(count: int) -> None:
    if not 0 < count <= MAX_CHANNELS:
        raise InputError(f"its header claims {count:,} signals; the limit is {MAX_CHANNELS:,}")


def add_signal(
    signals: list[Signal], label: str, unit: str, limits: Sequence[float], samples: int, kind: str
) -> None:
    """Append the next signal. `limits` are its physical and then its digital range."""
    start = signals[-1].stop if signals else 0
    stop = start + samples * int(kind[1])
    if samples < 0 or stop > _MAX_RECORD_BYTES:
        raise InputError(f"its header claims {samples:,} samples a record, so it is damaged")
    low, high, digital_low, digital_high = limits
    gain = (high - low) / (digital_high - digital_low) if digital_high != digital_low else 1.0
    signals.append(Signal(label, unit, gain, low - digital_low * gain, samples, kind, start, stop))


def count_records(
    signals: Sequence[Signal], claimed: int, record_s: float, data_bytes: int
) -> tuple[int, list[str]]:
    """Trust the file's size over its header: a recorder that was killed never wrote the count."""
    if not 0 < record_s < np.inf or not signals[-1].stop:
        raise InputError("its records last no time, so it holds no signal")
    present = data_bytes // signals[-1].stop
    claimed_s, present_s = claimed * record_s, present * record_s
    if present <= 0:
        raise InputError("it holds a header but not one whole record of samples")
    if claimed_s > 30 * 86400 and claimed > present:
        raise InputError(
            f"its header claims {claimed_s / 86400:,.0f} days of samples and it holds "
            f"{present_s:g} s, so it is damaged; copy or export it again"
        )
    if claimed > present:
        return present, [f"cut short: read {present_s:g} s of the {claimed_s:g} s in its header"]
    if claimed < present:
        return present, [f"never closed by its recorder: read the {present_s:g} s that it holds"]
    return present, []


def read_records(
    file: BinaryIO,
    signals: Sequence[Signal],
    records: int,
    record_s: float,
    options: ReadOptions,
    texts: Sequence[Signal] = (),
    annotate: Callable[[Draft, list[NDArray[np.uint8]]], None] | None = None,
) -> Draft:
    """Read the chosen signals and the triggers. `annotate` is given the bytes of `texts`."""
    size = signals[-1].stop
    signals = [s for s in signals if s not in texts and s.samples]
    labels = [s.label for s in signals]
    notes: list[str] = []
    triggers = [signals[n] for n in find_triggers(labels, options, notes)]
    others = [n for n, s in enumerate(signals) if is_other_unit(s.unit, options) or s in triggers]
    choice = choose(labels, options, others)
    chosen = [signals[n] for n in choice.places]
    length = max(s.samples for s in chosen)
    rate_hz = round(length / record_s, 6)
    check_size(len(chosen), records * length, rate_hz)
    stored = _read_bytes(file, size, records, [*chosen, *triggers, *texts])
    samples = np.empty((len(chosen), records * length))
    draft = Draft(choice, samples, [s.unit for s in chosen], rate_hz, notes=notes)
    for row, signal in zip(draft.samples, chosen, strict=True):
        values = signal.physical(stored[signal.start])
        if signal.samples != length:
            values = change_rate(values, length / signal.samples)
        row[:] = values[: len(row)]
    if slower := [signal.label for signal in chosen if signal.samples != length]:
        notes.append(f"slower than the rest, and resampled to {rate_hz:g} Hz: {listed(slower)}")
    if annotate:
        annotate(draft, [stored[s.start] for s in texts])
    for signal in triggers:
        codes = _codes(signal, stored[signal.start])
        rows = np.arange(len(codes)) * length // signal.samples
        places = rows if draft.clock is None else draft.clock.positions[rows]
        draft.events += held_events(codes, rate_hz, places, options.zero_is_event)
    return draft


def _codes(signal: Signal, stored: NDArray[np.uint8]) -> NDArray[np.int64]:
    values = np.nan_to_num(signal.physical(stored))
    codes = np.rint(values).astype(np.int64)
    if signal.kind != INT24:
        return codes
    if np.abs(values - codes).max() > 0.51 * abs(signal.gain):  # it was given the EEG's scale
        codes = signal.digital(stored).astype(np.int64)
    return codes & 0xFFFF  # BioSemi keeps the amplifier's own state above the 16 trigger lines


def _read_bytes(
    file: BinaryIO, size: int, records: int, wanted: Sequence[Signal]
) -> dict[int, NDArray[np.uint8]]:
    """Return the bytes of the wanted signals, a row a record, without holding the others."""
    stored = {s.start: np.empty((records, s.stop - s.start), np.uint8) for s in wanted}
    step = max(1, _READ_BYTES // size)
    for first in range(0, records, step):
        count = min(step, records - first)
        block = np.frombuffer(file.read(count * size), np.uint8).reshape(count, size)
        for signal in wanted:
            stored[signal.start][first : first + count] = block[:, signal.start : signal.stop]
    return stored
