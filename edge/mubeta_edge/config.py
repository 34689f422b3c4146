"""The edge's configuration: one TOML file, in which every key has a default."""

import argparse
import re
import socket
from dataclasses import dataclass, field, fields
from pathlib import Path

from mubeta_edge.errors import InputError
from mubeta_edge.mqtt import BrokerSettings
from mubeta_edge.outputs.settings import OutputSettings
from mubeta_edge.settings import UnknownSetting, check_range, from_table, read_toml
from mubeta_edge.sources.open import SourceSettings
from mubeta_edge.topics import check_device
from mubeta_edge.versioned import check_version

VERSION = 1
DEFAULT_PATH = Path("/etc/mubeta/edge.toml")


def default_device() -> str:
    host = socket.gethostname().partition(".")[0]
    return re.sub(r"[^A-Za-z0-9_-]", "-", host).lstrip("_-")[:63] or "edge"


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
    table = read_toml(path)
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
