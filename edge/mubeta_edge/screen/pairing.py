"""Which screens are paired. Each holds a secret token, of which the edge keeps only a hash."""

import contextlib
import hashlib
import json
import logging
import re
import secrets
from dataclasses import asdict, dataclass
from pathlib import Path

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.files import write_atomically
from mubeta_edge.base.settings import from_table
from mubeta_edge.base.text import read_text
from mubeta_edge.base.versioned import parse_json
from mubeta_edge.choosing.menu import check_name

VERSION = 1
MAX_SCREENS = 16

log = logging.getLogger(__name__)


def new_token() -> str:
    return secrets.token_urlsafe(16)


def hash_of(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def link(url: str, token: str) -> str:
    """What the QR code holds. After the #, the token stays out of logs and referrers."""
    return f"{url}#{token}"


@dataclass(frozen=True)
class Paired:
    name: str
    sha256: str

    def __post_init__(self) -> None:
        check_name("name", self.name)
        if not re.fullmatch("[0-9a-f]{64}", self.sha256):
            raise InputError("sha256 must be 64 lower-case hex digits")


@dataclass(frozen=True)
class _File:
    version: int
    screens: tuple[Paired, ...]


class Pairings:
    """screens.json in the state folder. A change by another process counts at once."""

    def __init__(self, state_dir: Path) -> None:
        self.path = state_dir / "screens.json"
        self._cached: tuple[object, tuple[Paired, ...]] = None, ()

    def read(self) -> tuple[Paired, ...]:
        if not self.path.exists():
            return ()
        table = parse_json(read_text(self.path), VERSION, str(self.path))
        return from_table(_File, table, str(self.path)).screens

    def current(self) -> tuple[Paired, ...]:
        """Like `read`, but quick, and a file that cannot be read lets nobody in."""
        try:
            stat = self.path.stat()
        except OSError:
            return ()
        stamp = stat.st_ino, stat.st_ctime_ns, stat.st_size
        known, screens = self._cached
        if stamp != known:
            try:
                screens = self.read()
            except InputError as error:
                log.warning("%s; delete it and pair the screens again", error)
                screens = ()
            self._cached = stamp, screens
        return screens

    def admits(self, sha256: str) -> bool:
        return any(screen.sha256 == sha256 for screen in self.current())

    def pair(self, screen: Paired) -> None:
        """A screen of the same name is replaced, so its old link stops working."""
        others = [known for known in self.read() if known.name != screen.name]
        if len(others) >= MAX_SCREENS:
            raise InputError(f"{MAX_SCREENS} screens are paired already; remove one first")
        self._write([*others, screen])

    def revoke(self, name: str) -> None:
        screens = self.read()
        if name not in (names := [screen.name for screen in screens]):
            raise InputError(
                f"no screen is called {name[:60]!r}; paired: {', '.join(names) or 'none'}"
            )
        self._write([screen for screen in screens if screen.name != name])

    def _write(self, screens: list[Paired]) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        content = json.dumps(asdict(_File(VERSION, tuple(screens))), indent=1)
        write_atomically(self.path, content.encode())
        with contextlib.suppress(OSError):  # root may write it, and the service must read it
            self.path.chmod(0o644)
