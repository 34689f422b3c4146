"""EDF, BDF and their `+` forms.

Read here because neither MNE nor edfio both places the records of an interrupted file and loads a
few channels of a BDF, and because this starts in a tenth of the time.
"""

import math
import re
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.clock import Clock
from mubeta.recordings.draft import SIMULATED_MARK, Draft
from mubeta.recordings.formats import records
from mubeta.recordings.options import ReadOptions
from mubeta.recordings.recording import Event
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.text import decode

SIGNAL_FIELDS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
"""Widths of label, transducer, unit, physical and digital range, filters, samples, reserved."""

_ANNOTATIONS = re.compile(rb"([+-]\d{1,12}\.?\d*)(?:\x15(\d{1,12}\.?\d*))?\x14([^\x00]*)")


def read(path: Path, options: ReadOptions) -> Draft:
    with path.open("rb") as file:
        fixed = file.read(256)
        count = int(_number(fixed[252:256], "number of signals"))
        records.check_signals(count)
        signals = _signals(file, count, records.INT24 if fixed[0] == 0xFF else "i2")
        claimed = int(_number(fixed[236:244], "number of records"))
        record_s = _number(fixed[244:252], "record duration")
        data_bytes = path.stat().st_size - file.tell()
        present, notes = records.count_records(signals, claimed, record_s, data_bytes)
        texts = [s for s in signals if s.label.endswith("DF Annotations")]
        annotate = partial(_annotate, interrupted=fixed[195:197] == b"+D")
        draft = records.read_records(file, signals, present, record_s, options, texts, annotate)
    draft.notes += notes
    draft.simulated = SIMULATED_MARK.encode() in fixed
    return draft


def _signals(file: BinaryIO, count: int, kind: str) -> list[records.Signal]:
    columns = [[file.read(width) for _ in range(count)] for width in SIGNAL_FIELDS]
    if len(columns[-1][-1]) < SIGNAL_FIELDS[-1]:
        raise InputError("it ends inside its header; copy or export it again")
    signals: list[records.Signal] = []
    for label, _, unit, *limits, _, length, _ in zip(*columns, strict=True):
        ranges = [_number(limit.strip() or b"0", "range") for limit in limits]
        samples = int(_number(length, "samples per record"))
        records.add_signal(signals, _text(label), _text(unit), ranges, samples, kind)
    return signals


def _annotate(draft: Draft, texts: list[NDArray[np.uint8]], interrupted: bool) -> None:
    starts_s, draft.events = _annotations(texts)
    if interrupted and texts and len(starts_s) == len(texts[0]):
        length = draft.samples.shape[1] // len(starts_s)
        missing = np.r_[0, np.rint(np.diff(starts_s) * draft.rate_hz) - length]
        shift = np.cumsum(np.clip(missing, 0, 2**40)).astype(np.int64)
        positions = np.arange(draft.samples.shape[1]) + np.repeat(shift, length)
        draft.clock = Clock(draft.rate_hz, positions)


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
