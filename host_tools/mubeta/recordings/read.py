"""Opening a recording in any format."""

import re
import zipfile
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

import numpy as np

from mubeta.recordings.arrays.marks import by_class, positions_of
from mubeta.recordings.channels import listed
from mubeta.recordings.draft import Draft, held_events
from mubeta.recordings.formats.arrays import read_marks
from mubeta.recordings.labels import delayed, name_cues
from mubeta.recordings.mend import finish, is_gap
from mubeta.recordings.options import ReadOptions
from mubeta.recordings.recording import Event, Recording
from mubeta.recordings.tables.events import events_sheet, read_events, read_labels
from mubeta.recordings.tables.rows import is_workbook, sheet_names
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import check_range
from mubeta_edge.decoding.model_file import is_model

__all__ = ["ReadOptions", "read_recording"]

_STARTS = {
    "edf": (b"0       ", b"\xffBIOSEMI"),
    "gdf": (b"GDF 1", b"GDF 2"),
    "xdf": (b"XDF:",),
    "bci2000": (b"BCI2000V=", b"HeaderLen="),
    "arrays": (b"MATLAB ", b"\x93NUMPY"),
}
_UNREAD = {
    (".ov",): "it is OpenViBE's own format; convert it with `openvibe-convert run.ov run.csv`",
    (".pkl", ".pickle"): "it is a pickle, which could run code; save its arrays with numpy.savez",
    (".gz", ".tgz", ".bz2", ".xz", ".7z", ".rar", ".tar"): "it is an archive; unpack it first",
    (".xls",): "it is an old Excel workbook; save it as xlsx or CSV",
    (".mat",): "it is no MATLAB file of version 5 to 7; load it and save it again with -v7",
}
"""What to say of a file with this ending, if it is not text either."""
_ENDINGS = {
    "edf": (".edf", ".bdf"),
    "gdf": (".gdf",),
    "xdf": (".xdf",),
    "arrays": (".npy", ".npz"),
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
            if options.stream and kind not in ("xdf", "arrays") and not is_workbook(path):
                draft.notes.append("--stream is ignored: it has no streams, sheets or arrays")
            _add_events(draft, path, options)
            _delay_cues(draft, options.cue_delay_s)
            return finish(draft, options, path.name)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except MemoryError:
        raise InputError(
            f"{path}: it does not fit in memory; split it, or use --channels"
        ) from None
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
    name = path.name.lower()
    for kind, starts in _STARTS.items():
        if start.startswith(starts) and (kind != "edf" or b"\n" not in start):
            return "through_mne" if name.endswith(".set") else kind
    for kind, endings in _ENDINGS.items():
        if name.endswith(endings):
            return kind
    if is_workbook(path):
        return _format_of_zip(path)
    for endings, why in _UNREAD.items():
        if name.endswith(endings) and re.search(rb"[\0-\x08]|^# Created by Octave", start):
            raise InputError(why)
    return "table"


def _format_of_zip(path: Path) -> str:
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        if path.suffix.lower() == ".zip":
            raise InputError("it is a damaged zip archive; fetch it again, and unpack it") from None
        return "table"  # whose reader says what is wrong with the workbook
    if "[Content_Types].xml" in names:
        return "table"
    if path.suffix.lower() != ".zip" and all(name.endswith(".npy") for name in names):
        return "arrays"
    if path.suffix.lower() == ".ods":
        raise InputError("it is an OpenDocument workbook; save it as xlsx or CSV")
    raise InputError(
        f"it is a zip archive; unpack it, and name a recording in it: {listed(names, 5)}"
    )


def _add_events(draft: Draft, path: Path, options: ReadOptions) -> None:
    """Use a file of events or labels, if one is named or belongs to the recording."""
    source = options.events or _own_events(draft, path)
    if source is None:
        return
    if not options.events:
        draft.notes.append(
            f"its events are from {'its own sheet' if source == path else source.name}"
        )
    try:
        _check_file(source)
        draft.events = _events_from(source, draft, options)
    except InputError as error:
        raise InputError(f"the events in {source}: {error}") from error


def _events_from(source: Path, draft: Draft, options: ReadOptions) -> list[Event]:
    """Events with times replace the recording's own. Labels alone go with cues or samples."""
    found: Sequence[Event | str] | None
    delay_s, draft.cue_delay_s = draft.cue_delay_s, 0.0
    if _format_of(source) == "arrays":
        found = read_marks(source, draft, options)
    elif (found := read_labels(source, draft.notes)) is None:
        found = read_events(source, draft, options.label_column)
    if labels := [label for label in found if isinstance(label, str)]:
        if len(labels) != draft.samples.shape[1]:
            draft.cue_delay_s = delay_s
            return name_cues(draft.events, by_class(labels, draft.classes))
        held = np.array(labels, object)
        found = held_events(held, draft.rate_hz, positions_of(draft), options.zero_is_event)
    return [*filter(is_gap, draft.events), *(e for e in found if isinstance(e, Event))]


def _delay_cues(draft: Draft, told_s: float | None) -> None:
    if told_s is not None:
        check_range("--cue-delay", told_s, 0, 600)
    elif draft.cue_delay_s is None:
        draft.notes.append(
            "its events mark the start of each trial; if the cue came later, as it mostly does "
            "by 2 or 3 s, give --cue-delay S"
        )
    elif draft.cue_delay_s:
        draft.notes.append(
            f"its cues are put {draft.cue_delay_s:g} s into each trial (--cue-delay)"
        )
    if delay_s := draft.cue_delay_s if told_s is None else told_s:
        draft.events = delayed(draft.events, delay_s)


def _own_events(draft: Draft, path: Path) -> Path | None:
    if bids := re.fullmatch(r"(.+)_eeg\.\w+", path.name):
        beside = path.with_name(f"{bids[1]}_events.tsv")
        if beside.is_file():
            return beside
    in_book = not draft.events and is_workbook(path) and _format_of(path) == "table"
    return path if in_book and len(sheet_names(path)) > 1 and events_sheet(path) else None
