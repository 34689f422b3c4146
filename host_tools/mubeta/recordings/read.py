"""Opening a recording in any format."""

from importlib import import_module
from pathlib import Path

from mubeta.recordings.mend import finish
from mubeta.recordings.options import ReadOptions
from mubeta.recordings.recording import Recording
from mubeta_edge.errors import InputError

__all__ = ["ReadOptions", "read_recording"]

_FORMATS = {
    "edf": (".edf", ".bdf"),
    "through_mne": (".fif", ".fif.gz", ".gdf", ".vhdr", ".set"),
}


def read_recording(path: Path | str, options: ReadOptions | None = None) -> Recording:
    """Read the EEG of a file. Its `notes` say what was left out or assumed."""
    path, options = Path(path), options or ReadOptions()
    try:
        # Imported on demand: MNE alone takes a second to load.
        reader = import_module(f"mubeta.recordings.formats.{_format_of(path)}")
        return finish(reader.read(path, options), options, path.name)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except OSError as error:
        raise InputError(f"cannot read {error.filename or path}: {error.strerror}") from error


def _format_of(path: Path) -> str:
    for name, endings in _FORMATS.items():
        if path.name.lower().endswith(endings):
            return name
    raise InputError("unknown format")
