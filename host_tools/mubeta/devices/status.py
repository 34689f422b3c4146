"""What an edge says of itself. Anyone on the broker may have written it, so it is checked."""

from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import check_range, from_table
from mubeta_edge.base.versioned import parse_json
from mubeta_edge.mqtt import topics

T = TypeVar("T")


@dataclass(frozen=True)
class Status:
    online: bool = False
    boot: str = ""
    challenge: str = ""
    serial: int = 0
    simulated: bool = False
    signal: dict[str, Any] = field(default_factory=dict)
    source: dict[str, Any] = field(default_factory=dict)
    model: dict[str, Any] | None = None
    problems: tuple[str, ...] = ()
    whole: dict[str, Any] = field(default_factory=dict)
    """The message as it came, with the outputs' entries."""


@dataclass(frozen=True)
class Headset:
    """The lasting part of `Status.source`."""

    rate_hz: float
    channels: tuple[str, ...]
    rail_counts: int

    def __post_init__(self) -> None:
        check_range("rate_hz", self.rate_hz, 1, 10**5)
        check_range("channels' number", len(self.channels), 1, 1024)


def parse_status(payload: bytes) -> Status:
    """An unreadable status is that of an offline edge with a problem."""
    try:
        whole = parse_json(payload, topics.VERSION, "its status")
        return pick(Status, {**whole, "whole": whole}, "status")
    except InputError as error:
        return Status(problems=(str(error),))


def pick(kind: type[T], table: dict[str, Any], where: str) -> T:
    """Build `kind` from the keys it knows. A later release may add others."""
    names = {known.name for known in fields(kind)}  # type: ignore[arg-type]
    return from_table(kind, {key: table[key] for key in names & table.keys()}, where)
