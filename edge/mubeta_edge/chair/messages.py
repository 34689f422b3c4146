"""Ticks and leases as they travel: JSON under a MAC. See docs/protocols/leases.md."""

import hmac
import json
from typing import Any, NamedTuple

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.versioned import parse_json
from mubeta_edge.chair.limits import STILL, Twist

VERSION = 1
MAX_BYTES = 1024
MAX_MAGNITUDE = 1e6
REST_MS = 500
"""How much longer a lease to rest lasts than any other."""

_HEAD_BYTES = len('{"mac":"",') + 64
_OPTIONAL = {"resting", "stopped", "locates", "switched", "armed", "rest", "needs_pose", "noted"}
"""Flags that are sent only when true, so either end may be one that knows nothing of them."""


class Pose(NamedTuple):
    """Where the chair is on the floor plan. Heading is anticlockwise from the x axis."""

    x_m: float
    y_m: float
    heading_rad: float


class Place(NamedTuple):
    name: str
    x_m: float
    y_m: float
    heading_rad: float | None = None
    """Which way to face there, if it matters."""

    @property
    def at(self) -> tuple[float, float]:
        return self.x_m, self.y_m


class Tick(NamedTuple):
    """From the receiver: its clock, and what the chair is doing."""

    session: str
    tick_ms: int
    leased: bool = False
    """Whether a lease is in force."""
    twist: Twist = STILL
    pose: Pose | None = None
    takes_goals: bool = False
    resting: bool = False
    """Whether ticks come seldom, since the edge is disarmed."""
    stopped: bool = False
    """Whether it has heard a stop that the edge has yet to note."""
    locates: bool = False
    """Whether it is meant to have a pose."""
    switched: bool = False
    """Whether the motors are only on or off."""


class Lease(NamedTuple):
    """From the edge: leave to move until a little after the tick that it echoes."""

    session: str
    tick_ms: int
    sequence: int
    twist: Twist = STILL
    goal: Place | None = None
    armed: bool = False
    rest: bool = False
    """It allows no motion, and lasts REST_MS longer."""
    needs_pose: bool = False
    """It allows motion only while the pose is fresh."""
    noted: bool = False
    """The edge has latched the stop that the tick reported."""


def seal(message: Tick | Lease, key: bytes, topic: str) -> bytes:
    """Return the payload. The MAC comes first, so that it can be checked before any parsing."""
    fields = {"version": VERSION} | as_json(message)
    rest = json.dumps(fields, separators=(",", ":"), ensure_ascii=False).encode()[1:]
    return _head(rest, key, topic) + rest


def as_json(message: Any) -> dict[str, Any]:
    """Turn a named tuple into a JSON object, without the optional fields that say nothing."""
    return {
        name: as_json(value) if isinstance(value, tuple) else value
        for name, value in message._asdict().items()
        if not (_is_optional(type(message), name) and value is message._field_defaults[name])
    }


def open_tick(payload: bytes, key: bytes, topic: str) -> Tick:
    return fill(Tick, _open(payload, key, topic))


def open_lease(payload: bytes, key: bytes, topic: str) -> Lease:
    return fill(Lease, _open(payload, key, topic))


def is_number(value: object) -> bool:
    """Whether a speed or a position is one that arithmetic can be trusted with."""
    return (type(value) is int or type(value) is float) and abs(value) <= MAX_MAGNITUDE


def _head(rest: bytes, key: bytes, topic: str) -> bytes:
    mac = hmac.digest(key, topic.encode() + b"\n" + rest, "sha256")
    return b'{"mac":"%s",' % mac.hex().encode()


def _open(payload: bytes, key: bytes, topic: str) -> dict[str, Any]:
    if len(payload) > MAX_BYTES:
        raise InputError("it is too long")
    if not hmac.compare_digest(payload[:_HEAD_BYTES], _head(payload[_HEAD_BYTES:], key, topic)):
        raise InputError("its MAC is wrong; the edge and the receiver need the same key")
    return parse_json(payload, VERSION, "it")


def fill(kind: Any, fields: object) -> Any:
    """Build a named tuple from JSON. Each field must have its annotated type."""
    needed = [name for name in kind._fields if not _is_optional(kind, name)]
    if not isinstance(fields, dict) or not fields.keys() >= set(needed):
        raise InputError(f"it needs the fields {', '.join(needed)}")
    hints = kind.__annotations__.items()
    return kind(
        **{name: _value(name, hint, fields[name]) for name, hint in hints if name in fields}
    )


def _is_optional(kind: type, name: str) -> bool:
    return name in _OPTIONAL or (kind, name) == (Place, "heading_rad")


def _value(name: str, hint: Any, value: object) -> object:
    if hasattr(hint, "__args__"):  # something, or None
        return None if value is None else _value(name, hint.__args__[0], value)
    if issubclass(hint, tuple):
        return fill(hint, value)
    if is_number(value) if hint is float else type(value) is hint:
        return value
    raise InputError(f"its {name} is not valid")
