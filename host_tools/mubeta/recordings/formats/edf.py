"""EDF, BDF and their `+` forms.

Read here because neither MNE nor edfio both places the records of an interrupted file and loads a
few channels of a BDF, and because this starts in a tenth of the time.
"""

import math
import re
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.channels import choose, is_trigger
from mubeta.recordings.draft import MAX_CHANNELS, SIMULATED_MARK, Draft, check_size, held_events
from mubeta.recordings.options import ReadOptions
from mubeta.recordings.recording import Event
from mubeta.recordings.resample import change_rate
from mubeta.recordings.scale import is_other_unit
from mubeta_edge.errors import InputError
from mubeta_edge.text import decode

SIGNAL_FIELDS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
"""Widths of label, transducer, unit, physical and digital range, filters, samples, reserved."""

_MAX_RECORD_BYTES = 2**30
_READ_BYTES = 2**23
_ANNOTATIONS = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\x00]*)")


class _Signal(NamedTuple):
    label: str
    unit: str
    gain: float
    offset: float
    samples: int
    span: slice
    """Its bytes within a record."""


class _Header(NamedTuple):
    width: int
    records: int
    record_s: float
    signals: list[_Signal]
    interrupted: bool
    simulated: bool


def read(path: Path, options: ReadOptions) -> Draft:
    with path.open("rb") as file:
        header = _read_header(file)
        records, notes = _count_records(header, path.stat().st_size - file.tell())
        texts = [s for s in header.signals if s.label.endswith("DF Annotations")]
        signals = [s for s in header.signals if s not in texts]
        triggers = [s for s in signals if is_trigger(s.label)]
        others = [n for n, s in enumerate(signals) if is_other_unit(s.unit, options)]
        choice = choose([s.label for s in signals], options, others)
        chosen = [signals[n] for n in choice.places]
        length = max(s.samples for s in chosen)
        rate_hz = round(length / header.record_s, 6)
        check_size(len(chosen), records * length, rate_hz)
        stored = _read_signals(
            file, header, records, {s.span.start: s for s in chosen + triggers + texts}
        )

    samples = np.empty((len(chosen), records * length))
    for row, signal in zip(samples, chosen, strict=True):
        values = _integers(stored[signal.span.start], header.width) * signal.gain + signal.offset
        if signal.samples != length:
            values = change_rate(values, length / signal.samples)
            notes.append(f"{signal.label} is slower than the rest; resampled to {rate_hz:g} Hz")
        row[:] = values[: len(row)]
    starts_s, events = _annotations([stored[s.span.start] for s in texts])
    positions = None
    if header.interrupted and len(starts_s) == records:
        missing = np.rint(np.diff(starts_s, prepend=-header.record_s) * rate_hz) - length
        shift = np.cumsum(np.clip(missing, 0, 2**40)).astype(np.int64)
        positions = np.arange(records * length) + np.repeat(shift, length)
    for signal in triggers:
        digital = _integers(stored[signal.span.start], header.width)
        # BioSemi keeps the amplifier's own state above the 16 trigger lines.
        codes = (
            digital & 0xFFFF
            if header.width == 3
            else np.rint(digital * signal.gain + signal.offset)
        )
        codes = codes[np.arange(records * length) * signal.samples // length]
        events += held_events(codes, rate_hz, positions)
    units = [s.unit for s in chosen]
    return Draft(choice, samples, units, rate_hz, events, positions, notes, header.simulated)


def _read_header(file: BinaryIO) -> _Header:
    fixed = file.read(256)
    count = int(_number(fixed[252:256], "number of signals"))
    if not 0 < count <= MAX_CHANNELS:
        raise InputError(f"its header claims {count:,} signals; the limit is {MAX_CHANNELS:,}")
    columns = [[file.read(width) for _ in range(count)] for width in SIGNAL_FIELDS]
    if len(columns[-1][-1]) < SIGNAL_FIELDS[-1]:
        raise InputError("it ends inside its header; copy or export it again")
    width = 3 if fixed[0] == 0xFF else 2
    signals, start = [], 0
    for label, _, unit, *limits, _, length, _ in zip(*columns, strict=True):
        samples = int(_number(length, "samples per record"))
        if not 0 < samples <= (_MAX_RECORD_BYTES - start) // width:
            raise InputError(f"its header claims {samples:,} samples a record, so it is damaged")
        low, high, digital_low, digital_high = (
            _number(n or b"0", "range") for n in map(bytes.strip, limits)
        )
        gain = (high - low) / (digital_high - digital_low) if digital_high != digital_low else 1.0
        span = slice(start, start := start + samples * width)
        signals.append(
            _Signal(_text(label), _text(unit), gain, low - digital_low * gain, samples, span)
        )
    record_s = _number(fixed[244:252], "record duration")
    if record_s <= 0:
        raise InputError("its records last no time, so it holds no signal")
    records = int(_number(fixed[236:244], "number of records"))
    simulated = SIMULATED_MARK.encode() in fixed
    return _Header(width, records, record_s, signals, fixed[195:197] == b"+D", simulated)


def _count_records(header: _Header, data_bytes: int) -> tuple[int, list[str]]:
    """Trust the file's size over its header: a recorder that was killed never wrote the count."""
    present = data_bytes // header.signals[-1].span.stop
    claimed_s, present_s = header.records * header.record_s, present * header.record_s
    if present == 0:
        raise InputError("it holds a header but not one whole record of samples")
    if claimed_s > 30 * 86400 and header.records > present:
        raise InputError(
            f"its header claims {claimed_s / 86400:,.0f} days of samples and it holds "
            f"{present_s:g} s, so it is damaged; copy or export it again"
        )
    if header.records > present:
        return present, [f"cut short: read {present_s:g} s of the {claimed_s:g} s in its header"]
    if header.records < present:
        return present, [f"never closed by its recorder: read the {present_s:g} s that it holds"]
    return present, []


def _read_signals(
    file: BinaryIO, header: _Header, records: int, wanted: dict[int, _Signal]
) -> dict[int, NDArray[np.uint8]]:
    """Return the bytes of the wanted signals, a row a record, without holding the others."""
    size = header.signals[-1].span.stop
    stored = {
        key: np.empty((records, s.samples * header.width), np.uint8) for key, s in wanted.items()
    }
    step = max(1, _READ_BYTES // size)
    for first in range(0, records, step):
        count = min(step, records - first)
        block = np.frombuffer(file.read(count * size), np.uint8).reshape(count, size)
        for key, signal in wanted.items():
            stored[key][first : first + count] = block[:, signal.span]
    return stored


def _integers(stored: NDArray[np.uint8], width: int) -> NDArray[np.int32]:
    padded = np.zeros((stored.size // width, 4), np.uint8)
    padded[:, 4 - width :] = stored.reshape(-1, width)
    return padded.view("<i4")[:, 0] >> (32 - 8 * width)


def _annotations(texts: list[NDArray[np.uint8]]) -> tuple[list[float], list[Event]]:
    """Return when each record starts, and the events, both from the first sample."""
    starts_s, found = [], []
    for number, rows in enumerate(texts):
        for row in rows:
            lists = _ANNOTATIONS.findall(row.tobytes())
            if lists and number == 0:
                starts_s.append(float(lists[0][0]))
            for onset, duration, names in lists:
                found += [
                    (float(onset), float(duration or 0), _text(name))
                    for name in names.split(b"\x14")
                    if name.strip()
                ]
    zero_s = starts_s[0] if starts_s else 0.0
    return [s - zero_s for s in starts_s], [Event(t - zero_s, d, name) for t, d, name in found]


def _text(field: bytes) -> str:
    return decode(field.replace(b"\0", b" ")).strip()


def _number(field: bytes, what: str) -> float:
    try:
        number = float(field.strip(b" \0").replace(b",", b"."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"its header's {what} is not a number, so it is damaged or not EDF or BDF")
    return number
