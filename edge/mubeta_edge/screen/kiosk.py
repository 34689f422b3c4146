"""Keeping the page on this computer's own display, in Chromium."""

import shutil
import socket
import subprocess
import time
from pathlib import Path
from urllib.parse import urlsplit

from mubeta_edge.base.errors import InputError

RETRY_S = 2.0

_OPTIONS = (
    "--kiosk",
    "--no-first-run",
    "--noerrdialogs",
    "--hide-crash-restore-bubble",
    "--password-store=basic",  # or it waits for someone to unlock a keyring
    "--autoplay-policy=no-user-gesture-required",
    "--enable-speech-dispatcher",
)


def show(link: str) -> None:
    """Open the link once the edge answers, and again after a crash. Closing it returns."""
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        raise InputError("Chromium is not installed: sudo apt install chromium")
    address = _address(link)
    profile = f"--user-data-dir={Path.home() / '.local/state/mubeta-screen'}"
    while not _answers(address) or subprocess.call([browser, *_OPTIONS, profile, link]):
        time.sleep(RETRY_S)


def _address(link: str) -> tuple[str, int]:
    try:
        parts = urlsplit(link)
        if parts.scheme == "http" and parts.hostname and parts.fragment:
            return parts.hostname, parts.port or 80
    except ValueError:
        pass
    raise InputError("that is not a screen's link; `mubeta-edge screen pair NAME` prints one")


def _answers(address: tuple[str, int]) -> bool:
    try:
        socket.create_connection(address, RETRY_S).close()
    except OSError:
        return False
    return True
