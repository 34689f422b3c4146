"""Writing a recording, with its events and gaps, in the format that the file's ending names."""

import csv
import os
import tempfile
from collections import deque
from pathlib import Path

import numpy as np

from mubeta.recordings.draft import BREAK_EVENT, GAP_EVENT, SIMULATED_MARK
from mubeta.recordings.formats import edf_layout
from mubeta.recordings.mend import PADDING_EVENT
from mubeta.recordings.recording import Event, Recording
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.files import check_writable, refuse_existing
from mubeta_edge.base.montage import is_electrode

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_COARSE_UV = 0.5


def check_destination(path: Path, force: bool) -> None:
    """Refuse a destination before any work is spent on it."""
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"cannot write {path}: end its name in {', '.join(_WRITERS)}")
    check_writable(path)
    if not force:
        refuse_existing(path)


def write_recording(recording: Recording, path: Path, force: bool = False) -> list[str]:
    """Write all of it or nothing. Return notes on what the format could not keep."""
    check_destination(path, force)
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".mubeta-") as folder:
            draft = Path(folder, f"draft{path.suffix.lower()}")
            notes = _WRITERS[draft.suffix](recording, draft)
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    return notes


def as_text(text: str) -> str:
    """Keep a spreadsheet from running a cell as a formula. The table reader undoes this."""
    return f"'{text}" if text.lstrip("' ").startswith(FORMULA_STARTS) else text


def _events_and_gaps(recording: Recording) -> list[Event]:
    rate_hz = recording.rate_hz
    gaps = [Event(a / rate_hz, (b - a) / rate_hz, GAP_EVENT) for a, b in recording.gaps]
    return sorted([*recording.events, *gaps, *_breaks(recording)])


def _breaks(recording: Recording) -> list[Event]:
    starts = [gap.start for gap in recording.gaps if recording.is_break(gap)]
    return [Event(start / recording.rate_hz, 0, BREAK_EVENT) for start in starts]


def _write_edf(recording: Recording, path: Path) -> list[str]:
    samples_uv, rate_hz = recording.samples_uv, recording.rate_hz
    length = edf_layout.record_samples(rate_hz, 1.0, dividing=samples_uv.shape[1])
    records = -(-samples_uv.shape[1] // length)
    events = _events_and_gaps(recording)
    if padding := records * length - samples_uv.shape[1]:
        events.append(Event(recording.duration_s, padding / rate_hz, PADDING_EVENT))
    waiting = deque(map(edf_layout.annotation, events))
    room = edf_layout.STAMP_BYTES + -(-len(events) // records) * max(map(len, waiting), default=0)
    ranges = [edf_layout.writable_range(row.min(), row.max()) for row in samples_uv]
    width = 3 if path.suffix == ".bdf" else 2
    layout = edf_layout.Layout(width, rate_hz, length, recording.channels, ranges, room + -room % 6)
    with path.open("wb") as file:
        file.write(layout.header(records, recording.simulated))
        for number in range(records):
            part = samples_uv[:, number * length : (number + 1) * length]
            if part.shape[1] < length:
                part = np.pad(part, ((0, 0), (0, padding)), "edge")
            file.write(layout.record(number, part, waiting))
    notes = []
    if (step_uv := max(high - low for low, high in ranges) / 2 / layout.full_scale) > _COARSE_UV:
        notes.append(
            f"its steps are as coarse as {step_uv:.2g} µV; BDF is finer than EDF, FIF finest"
        )
    if any(len(name) > 16 or max(name) > "\xff" for name in recording.channels):
        notes.append("channel names are cut to 16 Western characters")
    return notes


def _write_fif(recording: Recording, path: Path) -> list[str]:
    import mne

    if recording.samples_uv.nbytes > 2e9:
        raise InputError("it is past FIF's 2 GB; write BDF, or pick fewer with --channels")
    with mne.use_log_level("critical"):
        info = mne.create_info(list(recording.channels), recording.rate_hz, "eeg")
        info["description"] = SIMULATED_MARK if recording.simulated else None
        raw = mne.io.RawArray(recording.samples_uv * 1e-6, info)
        if events := _events_and_gaps(recording):
            raw.set_annotations(mne.Annotations(*zip(*events, strict=True)))
        raw.save(path, fmt="double")
    return []


def _heading(channel: str) -> str:
    """The unit shows a reader that a column with an unfamiliar name is a signal."""
    return channel if is_electrode(channel) else as_text(f"{channel} (uV)")


def _write_csv(recording: Recording, path: Path) -> list[str]:
    """A row a sample. A gap's cells are empty, and events that coincide take further columns."""
    length = recording.samples_uv.shape[1]
    marks: dict[int, list[str]] = {}
    for onset_s, duration_s, name in (*recording.events, *_breaks(recording)):
        row = min(round(onset_s * recording.rate_hz), length - 1)
        marks.setdefault(row, []).extend([as_text(name), f"{duration_s:.10g}"])
    header = ["event", "duration_s"]
    for n in range(2, max(map(len, marks.values()), default=0) // 2 + 1):
        header += [f"event_{n}", f"duration_s_{n}"]
    blank = [""] * len(header)
    flag = [SIMULATED_MARK] * recording.simulated
    missing = recording.missing()
    plain = all(
        text.isascii() for text in (*recording.channels, *(e.name for e in recording.events))
    )
    # Without a byte-order mark, Excel takes UTF-8 for the local code page.
    with path.open("w", encoding="utf-8" if plain else "utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["time_s", *map(_heading, recording.channels), *header, *flag])
        for row, values in enumerate(recording.samples_uv.T):
            cells = ["" if missing[row] else f"{value:.10g}" for value in values.tolist()]
            events = (marks.get(row, []) + blank)[: len(blank)]
            writer.writerow([f"{row / recording.rate_hz:.6f}", *cells, *events, *[1] * len(flag)])
    return []


_WRITERS = {".bdf": _write_edf, ".edf": _write_edf, ".fif": _write_fif, ".csv": _write_csv}
