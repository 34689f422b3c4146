"""Opening a page, where there is a screen to open it on."""

import os
import sys
import threading
import webbrowser

_SIGNS = ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")


def open_browser(address: str) -> None:
    """With no display, Python would start a text browser over the terminal."""
    if sys.platform in ("darwin", "win32") or any(map(os.environ.get, _SIGNS)):
        # Some browsers are waited for until they close.
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
