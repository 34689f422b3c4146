"""The studio's folder: for each wearer, plain files that the command line can use too.

ada/wearer.json        the name as typed, the classes cued so far, and the games' scores
ada/recordings/*.bdf   calibration runs
ada/games/*.bdf
ada/models/*.json
"""

import json
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Literal

from mubeta.recordings.draft import tidy
from mubeta.recordings.labels import is_reserved
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.files import write_atomically
from mubeta_edge.base.settings import from_table
from mubeta_edge.base.text import read_text
from mubeta_edge.base.versioned import parse_json
from mubeta_edge.choosing.menu import check_name
from mubeta_edge.choosing.roles import ROLES

VERSION = 1
LONGEST_CLASS = 32

Shelf = Literal["recordings", "games", "models"]

_CARD = "wearer.json"
_CARD_BYTES = 2**24
_ENDINGS = {"models": (".json",), "recordings": (".bdf", ".edf", ".gdf", ".fif", ".xdf", ".csv")}
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d")


@dataclass(frozen=True)
class Score:
    game: str
    when: str
    """Local time, as in ISO 8601."""
    hits: int
    trials: int
    simulated: bool = False


@dataclass(frozen=True)
class Card:
    """What wearer.json holds."""

    name: str
    version: int = VERSION
    classes: tuple[str, ...] = ()
    """Tells cues from a recording's other events."""
    scores: tuple[Score, ...] = ()


@dataclass(frozen=True)
class Locker:
    """One wearer's folder."""

    path: Path

    def card(self) -> Card:
        file = self.path / _CARD
        if not file.exists():
            return Card(self.path.name)
        table = parse_json(read_text(file, _CARD_BYTES), VERSION, str(file))
        try:
            return from_table(Card, table)
        except InputError as error:
            raise InputError(f"{file}: {error}") from error

    def write(self, card: Card) -> None:
        text = json.dumps(asdict(card), indent=2, ensure_ascii=False) + "\n"
        write_atomically(self.path / _CARD, text.encode(errors="replace"))

    def note_classes(self, classes: Sequence[str]) -> None:
        card = self.card()
        self.write(replace(card, classes=tuple(dict.fromkeys((*card.classes, *classes)))))

    def note_score(self, score: Score) -> None:
        card = self.card()
        self.write(replace(card, scores=(*card.scores, score)))

    def files(self, shelf: Shelf) -> list[Path]:
        """Return the newest first."""
        found = (self.path / shelf).glob("[!.]*")
        kept = [path for path in found if path.suffix.lower() in _ENDINGS[shelf] and path.is_file()]
        return sorted(kept, key=lambda path: (path.stat().st_mtime, path.name), reverse=True)

    def find(self, shelf: Shelf, name: str) -> Path:
        """A page's word is only ever compared with the listing, never joined to a path."""
        return _among(self.files(shelf), name, self.path / shelf)

    def new_file(self, shelf: Shelf, ending: str) -> Path:
        (self.path / shelf).mkdir(exist_ok=True)
        return _vacant(self.path / shelf, f"{datetime.now():%Y-%m-%d-%H%M%S}", ending)


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path.expanduser().absolute()
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"cannot use {self.path} as the studio's folder: {error.strerror}; name another"
            ) from error

    def names(self) -> dict[str, str]:
        """Return each wearer's name, by the name of their folder."""
        return {path.name: _name_of(path) for path in self._lockers()}

    def find(self, key: str) -> Locker:
        return Locker(_among(self._lockers(), key, self.path))

    def add(self, name: str) -> Locker:
        name = tidy(name)
        check_name("A name", name)
        if name.casefold() in map(str.casefold, self.names().values()):
            raise InputError(f"There is already a wearer called {name}; choose them, or add a word")
        stem = "-".join(re.findall(r"\w+", name.lower()))[:40] or "wearer"
        locker = Locker(_vacant(self.path, stem + "-1" * bool(_WINDOWS_DEVICE.fullmatch(stem))))
        locker.path.mkdir()
        locker.write(Card(name))
        return locker

    def _lockers(self) -> list[Path]:
        marks = (_CARD, *_ENDINGS)
        return sorted({found.parent for mark in marks for found in self.path.glob(f"*/{mark}")})


def check_classes(given: Sequence[str]) -> tuple[str, ...]:
    """Return the names of the movements to cue, spelt as a recording will give them back."""
    names = tuple(dict.fromkeys(tidy(name).lower() for name in given))
    if not 0 < len(names) <= len(ROLES):
        raise InputError(f"Choose from one to {len(ROLES)} movements")
    for name in names:
        if not (0 < len(name) <= LONGEST_CLASS and name.isprintable()):
            raise InputError(f"A movement needs a name of 1 to {LONGEST_CLASS} plain characters")
        if is_reserved(name, names):
            raise InputError(f"In a recording, {name} means something else; choose another name")
    return names


def _name_of(path: Path) -> str:
    """A damaged card hides nobody. Choosing that wearer says what is wrong."""
    try:
        return Locker(path).card().name
    except InputError:
        return path.name


def _among(paths: Sequence[Path], name: str, where: Path) -> Path:
    for path in paths:
        if path.name == name:
            return path
    raise InputError(f"{name[:60]} is not in {where}; it may have been moved")


def _vacant(folder: Path, stem: str, ending: str = "") -> Path:
    paths = (folder / f"{stem}{f'-{n}' * (n > 1)}{ending}" for n in count(1))
    return next(path for path in paths if not (path.exists() or path.is_symlink()))
