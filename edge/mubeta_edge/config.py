"""The edge's configuration: one TOML file, in which every key has a default."""

import argparse
import re
import socket
from dataclasses import dataclass, field, fields
from pathlib import Path

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import UnknownSetting, check_range, from_table, read_toml
from mubeta_edge.base.versioned import check_version
from mubeta_edge.chair.settings import DriveSettings
from mubeta_edge.choosing.lock import NEEDS_WAKE, LockSettings
from mubeta_edge.choosing.menu import MenuSettings
from mubeta_edge.decoding.model import GRADES, Grade, Model
from mubeta_edge.home.settings import MAX_ACTIONS, Action, HomeAssistantSettings
from mubeta_edge.mqtt import BrokerSettings
from mubeta_edge.mqtt.topics import check_device
from mubeta_edge.screen.settings import ScreenSettings
from mubeta_edge.sources.open import SourceSettings

VERSION = 1
DEFAULT_PATH = Path("/etc/mubeta/edge.toml")


def default_device() -> str:
    host = socket.gethostname().partition(".")[0]
    return re.sub(r"[^A-Za-z0-9_-]", "-", host).lstrip("_-")[:63] or "edge"


@dataclass(frozen=True)
class MinGrades:
    """The [min_grade] table: the lowest grade of model that each output takes."""

    actions: Grade = "home"
    home_assistant: Grade = "home"
    drive: Grade = "drive"


@dataclass(frozen=True, kw_only=True)
class OutputSettings:
    actions: tuple[Action, ...] = ()
    home_assistant: HomeAssistantSettings | None = None
    drive: DriveSettings | None = None
    menu: MenuSettings = field(default_factory=MenuSettings)
    lock: LockSettings | None = None
    min_grade: MinGrades = field(default_factory=MinGrades)

    def __post_init__(self) -> None:
        if len(self.actions) > MAX_ACTIONS:
            raise InputError(f"actions number over {MAX_ACTIONS}; remove some")
        names = [action.name for action in self.actions]
        for action in self.actions:
            if names.count(action.name) > 1:
                raise InputError(f"actions need a name each; {action.name!r} is used twice")
            if action.topic is None and action.say is None and self.home_assistant is None:
                raise InputError(
                    f"the action {action.name!r} does nothing; give it a topic or a `say`, or "
                    "add a [home_assistant] table"
                )
            if action.undo is not None and action.undo not in names:
                raise InputError(f"the undo of {action.name!r} must name an action")
        if self.lock and not (self.lock.wake or self.menu.guided):
            raise InputError(f"lock.{NEEDS_WAKE}")
        if self.lock and not self.has_outputs:
            raise InputError("lock guards actions, home_assistant and drive, and none is set")

    @property
    def has_outputs(self) -> bool:
        return bool(self.actions or self.home_assistant or self.drive)

    def refusal(self, output: str, model: Model, simulated: bool) -> str | None:
        """Return why this output will not act on `model`. `simulated` describes the signal."""
        needed = getattr(self.min_grade, output)
        borrowed = model.simulated and not simulated
        grade = "none" if borrowed else model.grade
        if GRADES.index(grade) >= GRADES.index(needed):
            return None
        found = "was trained on a simulated wearer" if borrowed else f"has grade {grade}"
        return (
            f"{output} needs a model of grade {needed}, and this one {found}; "
            f'train a better one, or set min_grade.{output} = "{grade}"'
        )


@dataclass(frozen=True, kw_only=True)
class Config(OutputSettings):
    version: int = VERSION
    device: str = field(default_factory=default_device)
    state_dir: Path = field(default_factory=lambda: Path.home() / ".local/state/mubeta")
    """Holds deployed models and a latched stop. Each edge needs its own."""
    model: Path | None = None
    """Runs until a model is deployed."""
    trusted_keys: tuple[Path, ...] = ()
    stall_s: float = 0.1
    """A silence this long is a stall, and a decision twice this old is late."""
    lsl_outlet: str | None = None
    simulated: bool = False
    """Tells readers of `status` that the signal is nobody's."""
    screen: ScreenSettings | None = None
    source: SourceSettings = field(default_factory=SourceSettings)
    broker: BrokerSettings = field(default_factory=BrokerSettings)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_device(self.device)
        check_range("stall_s", self.stall_s, 0.02, 60)


def add_config_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-c", "--config", type=Path, metavar="FILE", help=f"default: {DEFAULT_PATH}, if it exists"
    )


def load_config(path: Path | None) -> Config:
    """Read `path`, or else the default file if there is one. Paths in it start at its folder."""
    if path is None and not DEFAULT_PATH.exists():
        return Config()
    path = path or DEFAULT_PATH
    table = read_toml(path, repeats=True)
    # The version comes first: a newer file's unknown keys are not misspellings.
    check_version(table.get("version", VERSION), VERSION, str(path))
    try:
        return from_table(Config, table, folder=path.absolute().parent)
    except InputError as error:
        raise InputError(f"{path}: {_with_its_place(error)}") from error


def _with_its_place(error: InputError) -> InputError:
    """A key added at the end of the file falls into the last table, which is easy to miss."""
    places = {
        "above the first [table]": Config,
        "under [source]": SourceSettings,
        "under [broker]": BrokerSettings,
    }
    for place, kind in places.items():
        if isinstance(error, UnknownSetting) and any(f.name == error.key for f in fields(kind)):
            return UnknownSetting(error.prefix, error.key, f"it belongs {place}")
    return error
