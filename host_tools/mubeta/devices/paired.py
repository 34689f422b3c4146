"""The Pis that this computer is paired with. Each has a folder under ~/.config/mubeta/paired."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.files import write_atomically
from mubeta_edge.base.settings import from_table
from mubeta_edge.base.text import read_text
from mubeta_edge.base.versioned import parse_json
from mubeta_edge.mqtt import BrokerSettings
from mubeta_edge.service.install.pairing import Login, Welcome

VERSION = 1
FOLDER = Path("~/.config/mubeta/paired")

_NAME = "pairing.json"


@dataclass(frozen=True)
class Pairing:
    """What pairing.json holds. Its paths start at its folder."""

    version: int
    device: str
    broker: BrokerSettings
    plugs: Login | None = None
    home: Login | None = None


def keep(welcome: Welcome) -> Pairing:
    folder = FOLDER.expanduser() / welcome.device
    folder.mkdir(0o700, parents=True, exist_ok=True)
    broker = {"url": welcome.url, "username": welcome.username}
    for key, name, content in (
        ("password_file", "password", welcome.username and welcome.password),
        ("ca_file", "broker.crt", welcome.certificate),
    ):
        if content:
            write_atomically(folder / name, content.encode(), 0o600)
            broker[key] = name
    table = {"version": VERSION, "device": welcome.device, "broker": broker}
    table |= {name: asdict(welcome)[name] for name in ("plugs", "home")}
    write_atomically(folder / _NAME, json.dumps(table, indent=2).encode(), 0o600)
    return _read(folder / _NAME)


def find(url: str | None = None, device: str | None = None) -> Pairing | None:
    """Return the pairing with this broker, else with this device, else the latest."""
    paths = FOLDER.expanduser().glob(f"*/{_NAME}")
    found = sorted(paths, key=lambda path: (path.parent.name == device, path.stat().st_mtime))
    return next((p for p in map(_read, reversed(found)) if url in (None, p.broker.url)), None)


def _read(path: Path) -> Pairing:
    try:
        return from_table(Pairing, parse_json(read_text(path), VERSION, "it"), folder=path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}; pair again, or delete it") from error
