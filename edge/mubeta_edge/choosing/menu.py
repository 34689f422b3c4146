"""The binary menu of Lotte (2008), section 7.2.1, and a scanning form for one command."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple
from unicodedata import category

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import check_range
from mubeta_edge.choosing.roles import assign_roles

FALSE_PER_HOUR = 0.1
SCAN_ROUNDS = 2
"""Scanning gives up on a level after showing all of it this many times."""

BLANK_VIEW: dict[str, Any] = {
    "mode": "binary",
    "path": [],
    "confirming": False,
    "items": [],
    "highlight": None,
    "choices": {},
    "intensity": None,
    "goal": None,
    "route": [],
    "kinds": [],
    "prompts": [],
    "progress": [],
    "round": None,
}
"""Every message on the `menu` topic has these keys, whichever of them its mode uses."""


@dataclass(frozen=True)
class MenuSettings:
    """The [menu] table."""

    scan: bool = False
    """Scan even if the model has more than one command."""
    scan_s: float = 4.0
    timeout_s: float = 15.0
    """Doing nothing for this long undoes one choice."""
    confirm: bool = False
    guided: bool = False
    """Prompts drawn by lot, in place of halves or the scan."""
    false_per_hour: float = FALSE_PER_HOUR
    """Guided choice's budget of picks that nobody asked for."""

    def __post_init__(self) -> None:
        check_range("false_per_hour", self.false_per_hour, 0.0001, 60)
        check_range("scan_s", self.scan_s, 0.5, 60)
        check_range("timeout_s", self.timeout_s, 1, 600)

    def patience_s(self, scanned: int) -> float:
        """Return the time-out, stretched so that a scan of this many items can finish."""
        return max(self.timeout_s, SCAN_ROUNDS * scanned * self.scan_s)

    def highlight(self, scanned: int, elapsed_s: float) -> int:
        return int(elapsed_s / self.scan_s) % scanned


class Item(NamedTuple):
    name: str
    kind: Literal[
        "group",
        "action",
        "point",
        "drive",
        "arm",
        "lock",
        "unlock",
        "yes",
        "back",
        "undo",
        "sleep",
        "wake",
    ]
    children: tuple["Item", ...] = ()
    confirm: bool = False

    def leaves(self) -> Iterator["Item"]:
        if not self.children:
            yield self
        for child in self.children:
            yield from child.leaves()


YES, NO, BACK, UNDO = Item("Yes", "yes"), *(Item(name, "back") for name in ("No", "Back", "Undo"))


class _Level(NamedTuple):
    items: tuple[Item, ...]
    opened: Item | None = None
    """The group that these are in, or the item that they confirm."""


class Menu:
    """Left and right each keep half of what is on offer, until one item is left. Feet undoes."""

    def __init__(self, settings: MenuSettings, commands: Sequence[str], now_s: float) -> None:
        self.settings = settings
        self.commands = tuple(commands)
        self.roles = assign_roles(commands)
        self.scanning = settings.scan or len(commands) == 1
        self._levels = [_Level(())]
        self._since_s = now_s

    @property
    def at_top(self) -> bool:
        return len(self._levels) == 1

    @property
    def offers(self) -> bool:
        return bool(self._levels[0].items)

    def offer(self, items: tuple[Item, ...]) -> None:
        """Set the top level. A choice under way goes on with the items that it began with."""
        self._levels[0] = _Level(items)

    def reset(self, now_s: float) -> None:
        del self._levels[1:]
        self._since_s = now_s

    def tick(self, now_s: float) -> None:
        scanned = len(self._levels[-1].items) if self.scanning else 0
        if not self.at_top and now_s - self._since_s >= self.settings.patience_s(scanned):
            self._levels.pop()
            self._since_s = now_s

    def press(self, command: str, now_s: float) -> Item | None:
        """Return the item that this command finally picks, if it does."""
        kept = self._choices(now_s).get(command)
        if not kept:
            return None
        self._since_s = now_s
        item = kept[0]
        if len(kept) > 1:
            self._levels.append(_Level(kept))
        elif item.kind == "back":
            self._levels.pop()
        elif item.children:
            self._levels.append(_Level(item.children + (BACK,) * self.scanning, item))
        elif item.confirm:
            # Giving the same command once more, as a stuck decoder would, always means no.
            no_first = self.scanning or self.roles[command] == "left"
            self._levels.append(_Level((NO, YES) if no_first else (YES, NO), item))
        else:
            picked = self._levels[-1].opened if item == YES else item
            self.reset(now_s)
            return picked
        return None

    def view(self, now_s: float) -> dict[str, Any]:
        """Describe the level on show, for the `menu` topic."""
        items, opened = self._levels[-1]
        choices = {}
        for command, kept in self._choices(now_s).items():
            ahead = (opened,) if opened and kept == (YES,) else kept
            leaves = [leaf for item in ahead for leaf in item.leaves() if leaf.kind != "back"]
            choices[command] = choice(", ".join(item.name for item in kept), leaves)
        return {
            "mode": "scan" if self.scanning else "binary",
            "path": [level.opened.name for level in self._levels if level.opened],
            "confirming": YES in items,
            "items": [item.name for item in items],
            "highlight": self._highlight(now_s) if self.scanning and items else None,
            "choices": choices,
        }

    def _highlight(self, now_s: float) -> int:
        return self.settings.highlight(len(self._levels[-1].items), now_s - self._since_s)

    def _choices(self, now_s: float) -> dict[str, tuple[Item, ...]]:
        items = self._levels[-1].items
        if not items:
            return {}
        if self.scanning:
            return dict.fromkeys(self.commands, (items[self._highlight(now_s)],))
        half = (len(items) + 1) // 2
        kept = {"left": items[:half], "right": items[half:], "feet": () if self.at_top else (UNDO,)}
        return {command: kept[role] for command, role in self.roles.items() if kept[role]}


def choice(label: str, leaves: Sequence[Item] = ()) -> dict[str, Any]:
    """Describe what one command does, and the items and navigation points that it leads to."""
    return {
        "label": label,
        "leads_to": [leaf.name for leaf in leaves if leaf.kind != "point"],
        "points": [leaf.name for leaf in leaves if leaf.kind == "point"],
    }


def check_name(field: str, name: str, longest: int = 60) -> None:
    """Check a name that the wearer will read."""
    # Python calls joiners and wide spaces unprintable, but emoji and many scripts need them.
    plain = (c.isprintable() or c in "\u200c\u200d" or category(c) == "Zs" for c in name)
    if not (name.strip() and len(name) <= longest and all(plain)):
        raise InputError(f"{field} needs 1 to {longest} printable characters, not {name[:70]!r}")
