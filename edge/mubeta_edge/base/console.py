"""Standard output for both command lines."""

import io
import sys


def tolerate_any_text() -> None:
    """Escape what the locale cannot encode, such as µ in a Windows pipe, and do not crash on it."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
