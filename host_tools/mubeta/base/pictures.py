"""Writing a figure to a file, in the format that its name asks for."""

import io
from pathlib import Path

from matplotlib.figure import Figure

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.files import check_writable, write_atomically

_FORMATS = (".png", ".svg", ".pdf")


def check_picture(path: Path) -> None:
    """Fail before the work."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"cannot draw {path}: end its name in {', '.join(_FORMATS)}")
    check_writable(path)


def save_picture(figure: Figure, path: Path) -> None:
    picture = io.BytesIO()
    figure.savefig(picture, format=path.suffix[1:].lower())
    write_atomically(path, picture.getvalue())
