"""Opening a recording in any format."""

import re
from importlib import import_module
from pathlib import Path

import numpy as np

from mubeta.recordings.draft import Draft
from mubeta.recordings.mend import finish, is_gap
from mubeta.recordings.options import ReadOptions
from mubeta.recordings.recording import Recording
from mubeta.recordings.tables.events import events_sheet, read_events
from mubeta.recordings.tables.rows import is_workbook, sheet_names
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.model_file import is_model

__all__ = ["ReadOptions", "read_recording"]

_STARTS = {"edf": (b"0       ", b"\xffBIOSEMI"), "gdf": (b"GDF 1", b"GDF 2"), "xdf": (b"XDF:",)}
_ENDINGS = {
    "edf": (".edf", ".bdf"),
    "gdf": (".gdf",),
    "xdf": (".xdf",),
    "through_mne": (".fif", ".fif.gz", ".vhdr", ".set"),
}
_HEADERS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".dat": ".vhdr", ".fdt": ".set"}
"""The file to open, when another of its set was named."""


def read_recording(path: Path | str, options: ReadOptions | None = None) -> Recording:
    """Read the EEG of a file. Its `notes` say what was left out or assumed."""
    path, options = Path(path), options or ReadOptions()
    try:
        _check_file(path)
        header = path.with_suffix(_HEADERS.get(path.suffix.lower(), path.suffix))
        path = header if header.is_file() else path
        kind = _format_of(path)
        # Imported on demand: MNE alone takes a second to load.
        reader = import_module(f"mubeta.recordings.formats.{kind}")
        with np.errstate(all="ignore"):  # what damaged numbers lead to is found and reported
            draft = reader.read(path, options)
            if options.file_rate_hz not in (None, draft.rate_hz):
                draft.notes.append(f"--file-rate is for tables; it states {draft.rate_hz:g} Hz")
            _add_events(draft, path, options)
            return finish(draft, options, path.name)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except OSError as error:
        raise InputError(f"cannot read {error.filename or path}: {error.strerror}") from error


def _check_file(path: Path) -> None:
    size = path.stat().st_size
    if not path.is_file():
        raise InputError("it is not a file; name the recording itself")
    if not size:
        raise InputError("it is empty; copy or export it again")
    if is_model(path):
        raise InputError("it is a model; name a recording here")


def _format_of(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(256)
    for name, starts in _STARTS.items():
        if start.startswith(starts) and (name != "edf" or b"\n" not in start):
            return name
    return next((n for n, ends in _ENDINGS.items() if path.name.lower().endswith(ends)), "table")


def _add_events(draft: Draft, path: Path, options: ReadOptions) -> None:
    """Replace the file's own events with a table's, if one is named or belongs to it."""
    source = options.events or _own_events(draft, path)
    if source is None:
        return
    if not options.events:
        draft.notes.append(
            f"its events are from {'its own sheet' if source == path else source.name}"
        )
    try:
        _check_file(source)
        events = read_events(source, draft, options.label_column)
    except InputError as error:
        raise InputError(f"the events in {source}: {error}") from error
    draft.events = [*filter(is_gap, draft.events), *events]


def _own_events(draft: Draft, path: Path) -> Path | None:
    if bids := re.fullmatch(r"(.+)_eeg\.\w+", path.name):
        beside = path.with_name(f"{bids[1]}_events.tsv")
        if beside.is_file():
            return beside
    in_book = not draft.events and is_workbook(path) and len(sheet_names(path)) > 1
    return path if in_book and events_sheet(path) else None
