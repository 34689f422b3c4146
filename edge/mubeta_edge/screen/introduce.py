"""Giving a screen its link: as a QR code in the terminal, or at the desktop's start."""

import io
import re
import sys
from pathlib import Path

import segno

from mubeta_edge.base.files import write_atomically
from mubeta_edge.screen.pairing import Paired, Pairings, hash_of, link, new_token
from mubeta_edge.screen.settings import ScreenSettings

OWN_DISPLAY, FIRST_TABLET = "This computer", "Tablet"

_WHITE_ON_BLACK, _PLAIN = "\x1b[97;40m", "\x1b[0m"
_AUTOSTART = """[Desktop Entry]
Type=Application
Name=mubeta screen
Exec={python} -m mubeta_edge screen show "{link}"
"""


def pair(pairings: Pairings, name: str, url: str) -> str:
    """Pair a screen and return its link, which nothing can tell again."""
    token = new_token()
    pairings.pair(Paired(name, hash_of(token)))
    return link(url, token)


def invitation(settings: ScreenSettings, address: str) -> str:
    """Say how to open the link. A QR code is of use only if another device can reach it."""
    if not settings.on_network:
        return f"Open this on this computer, and keep it as a bookmark:\n{address}"
    drawing = io.StringIO()
    segno.make_qr(address).terminal(drawing, compact=True)
    rows = drawing.getvalue().splitlines()
    if sys.stdout.isatty():  # the blocks are the light squares, whatever the terminal's theme
        rows = [_WHITE_ON_BLACK + row + _PLAIN for row in rows]
    return "\n".join([*rows, "Scan this with the phone or tablet, or open:", address])


def introduce(settings: ScreenSettings, state_dir: Path, autostart_dir: Path | None) -> str:
    """Pair the first screens, and return what to tell the user. A second call changes nothing."""
    pairings, said = Pairings(state_dir), []
    if autostart_dir and not (entry := autostart_dir / "mubeta-screen.desktop").exists():
        address = pair(pairings, OWN_DISPLAY, settings.url(local=True))
        autostart_dir.mkdir(parents=True, exist_ok=True)
        text = _AUTOSTART.format(python=_quoted(sys.executable), link=address)
        write_atomically(entry, text.encode())
        entry.chmod(0o644)
        said.append(
            "The wearer's screen will fill this computer's display when its desktop starts."
        )
    if settings.on_network and all(screen.name == OWN_DISPLAY for screen in pairings.read()):
        said.append(invitation(settings, pair(pairings, FIRST_TABLET, settings.url())))
    return "\n".join([*said, "To add a screen, use the studio's Devices page."])


def _quoted(word: str) -> str:
    """Quote as the Desktop Entry Specification asks: for the command, then for the file."""
    escaped = re.sub(r'["`$\\]', r"\\\g<0>", word).replace("\\", "\\\\").replace("%", "%%")
    return f'"{escaped}"'
