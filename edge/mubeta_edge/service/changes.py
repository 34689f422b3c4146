"""What a carer has changed by request: added actions, their order, a lock, and guided choice.

It lies on top of the configuration, which is never written to.
"""

import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Literal

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.files import write_atomically
from mubeta_edge.base.settings import check_range, from_table
from mubeta_edge.base.text import read_text
from mubeta_edge.base.versioned import parse_json
from mubeta_edge.choosing.lock import LockSettings
from mubeta_edge.config import Config
from mubeta_edge.home.settings import Action

VERSION = 1
_MAX_BYTES = 2**22


@dataclass(frozen=True)
class Changes:
    """What actions.json holds."""

    version: int = VERSION
    actions: tuple[Action, ...] = ()
    order: tuple[str, ...] = ()
    """Of the configuration's actions too. Those that it lacks come last."""
    lock: LockSettings | None = None
    guided: bool | None = None

    def applied(self, config: Config) -> Config:
        """Where both have an action of one name, or a lock, the configuration's own counts."""
        own = {action.name for action in config.actions}
        actions = [*config.actions, *(a for a in self.actions if a.name not in own)]
        places = {name: n for n, name in enumerate(self.order)}
        actions.sort(key=lambda action: places.get(action.name, len(places)))
        menu = config.menu if self.guided is None else replace(config.menu, guided=self.guided)
        config = replace(config, actions=tuple(actions), menu=menu)
        if self.lock and config.has_outputs and not config.lock:
            config = replace(config, lock=self.lock)
        return config


@dataclass(frozen=True)
class Edit:
    """An `actions` request, less the fields of the action that it adds, changes or tests."""

    do: Literal["add", "change", "remove", "move", "test", "lock", "guided"]
    name: str = ""
    rename: str | None = None
    place: int = 1
    on: bool = True

    def describe(self) -> str:
        if self.do in ("lock", "guided"):
            what = "the lock" if self.do == "lock" else "guided choice"
            return f"a carer turned {what} {'on' if self.on else 'off'}"
        return f"a carer {self.do.removesuffix('e')}ed {self.name}"


def parse_edit(body: dict[str, Any]) -> tuple[Edit, dict[str, Any]]:
    ours = {key: value for key, value in body.items() if key in Edit.__annotations__}
    return from_table(Edit, ours, "actions"), {k: v for k, v in body.items() if k not in ours}


def new_action(fields: dict[str, Any]) -> Action:
    action = from_table(Action, fields)
    if (action.topic or "").startswith("mubeta/"):
        raise InputError("topic must not be one of mubeta's own")
    return action


def edited(
    changes: Changes, config: Config, edit: Edit, fields: dict[str, Any], commands: tuple[str, ...]
) -> Changes:
    """`config` is the file's own, and `commands` are the running model's."""
    names = [action.name for action in changes.applied(config).actions]
    name = edit.name
    if fields and edit.do not in ("add", "change"):
        raise InputError(f"{edit.do} takes no {next(iter(fields))[:60]}")
    if edit.do == "guided":
        lock = changes.lock and _lock(commands, edit.on)
        return replace(
            changes, guided=None if edit.on == config.menu.guided else edit.on, lock=lock
        )
    if edit.do == "lock":
        if config.lock:
            raise InputError("the lock was fixed when this was installed")
        if edit.on and not changes.applied(config).has_outputs:
            raise InputError("there is nothing to lock yet; add an action first")
        guided = changes.applied(config).menu.guided
        return replace(changes, lock=_lock(commands, guided) if edit.on else None)
    if (name if edit.do == "add" else edit.rename) in set(names) - {edit.rename and name}:
        raise InputError(f"there is already an action called {edit.rename or name}")
    if edit.do == "add":
        return replace(changes, actions=(*changes.actions, new_action(fields | {"name": name})))
    if name not in names:
        raise InputError(f"there is no action called {name[:60]!r}")
    if edit.do == "move":
        check_range("place", edit.place, 1, len(names))
        names.remove(name)
        names.insert(edit.place - 1, name)
        return replace(changes, order=tuple(names))
    if any(action.name == name for action in config.actions):
        raise InputError(f"{name} was fixed when this was installed")
    old = next(action for action in changes.actions if action.name == name)
    kept = [action for action in changes.actions if action is not old]
    after = [new_action(asdict(old) | fields | {"name": edit.rename or name})]
    after *= edit.do == "change"
    renamed = after[0].name if after else None
    kept = [replace(a, undo=renamed) if a.undo == name else a for a in kept]
    order = (renamed if other == name else other for other in names)
    return replace(changes, actions=(*kept, *after), order=tuple(filter(None, order)))


def load(path: Path) -> Changes:
    if not path.exists():
        return Changes()
    return from_table(Changes, parse_json(read_text(path, _MAX_BYTES), VERSION, "it"))


def save(changes: Changes, path: Path) -> None:
    write_atomically(path, json.dumps(asdict(changes), indent=1).encode())


def _lock(commands: tuple[str, ...], guided: bool) -> LockSettings:
    """Halves and scan need a wake sequence, which must be of commands that the wearer has."""
    if guided:
        return LockSettings()
    if not commands:
        raise InputError("the lock needs a model to be running first")
    first, second = (commands * 2)[:2]
    return LockSettings((first, second, second, first))
