"""Writing a file so that a crash leaves the old content or the new, never a mixture."""

import contextlib
import os
from pathlib import Path

from mubeta_edge.base.errors import InputError


def write_atomically(path: Path, content: bytes, mode: int = 0o644) -> None:
    """Replace `path` with `content` and flush both the file and its folder to the disk."""
    draft = path.parent / f".{path.name[:60]}.{os.urandom(4).hex()}.tmp"
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
    with contextlib.suppress(OSError):  # Windows and some file systems cannot flush a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def check_writable(path: Path) -> None:
    """Refuse a destination before any work is spent on it."""
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}; make it first")
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder; name a file in it")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"cannot write {path}: its folder is read-only; choose another place")


def refuse_existing(*paths: Path) -> None:
    """Check every path before any is written, so that a refusal changes nothing."""
    for path in paths:
        if path.exists() or path.is_symlink():
            raise InputError(f"{path} already exists; choose another place, or add --force")
