"""Reading text as editors, spreadsheets and Windows save it."""

import codecs
import re
from pathlib import Path

from mubeta_edge.base.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPT = re.compile(rb"^(?![ \t]*#).*?[\x80-\xff]{3}", re.M)
"""Western text has a lone accent or two. More in a row, outside a comment, is another script."""

OR_WINDOWS = "mubeta-or-windows"
"""An error handler for decoding: a byte that is not Unicode is taken as Windows-1252."""


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(OR_WINDOWS, _as_windows)


def encoding_of(start: bytes) -> str:
    """Name the encoding of a file that begins with `start`. Not Unicode means Windows-1252."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if 4 * start.count(0) > len(start):
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def read_text(path: Path, limit_bytes: int = 2**20) -> str:
    """Return a small file's text with LF line ends."""
    try:
        with path.open("rb") as file:
            content = file.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if len(content) > limit_bytes:
        raise InputError(f"{path} is larger than the limit of {limit_bytes:,} bytes")
    encoding = encoding_of(content + b"  ")
    if encoding == "cp1252" and (foreign := _OTHER_SCRIPT.search(content)):
        line = content.count(b"\n", 0, foreign.end()) + 1
        raise InputError(f"{path}, line {line}: cannot tell its code page; save it as UTF-8")
    text = content.decode("utf-8" if encoding == "cp1252" else encoding, OR_WINDOWS)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def decode(content: bytes) -> str:
    """Return the text of a short field whose encoding nobody recorded."""
    return content.decode(encoding_of(content + b"  "), errors="replace")


def printable(text: str) -> str:
    """Escape control characters, so that text from a file cannot steer the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
