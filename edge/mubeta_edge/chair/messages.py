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

_HEAD_BYTES = len('{"mac":"",') + 64


class Pose(NamedTuple):
    """Where the chair is on the floor plan. Heading is anticlockwise from the x axis."""

    x_m: float
    y_m: float
    heading_rad: float


class Place(NamedTuple):
    name: str
    x_m: float
    y_m: float


class Tick(NamedTuple):
    """From the receiver: its clock, and what the chair is doing."""

    session: str
    tick_ms: int
    leased: bool = False
    """Whether a lease is in force."""
    twist: Twist = STILL
    pose: Pose | None = None
    takes_goals: bool = False


class Lease(NamedTuple):
    """From the edge: leave to move until a little after the tick that it echoes."""

    session: str
    tick_ms: int
    sequence: int
    twist: Twist = STILL
    goal: Place | None = None


def seal(message: Tick | Lease, key: bytes, topic: str) -> bytes:
    """Return the payload. The MAC comes first, so that it can be checked before any parsing."""
    fields = {"version": VERSION} | {
        name: value._asdict() if isinstance(value, Twist | Pose | Place) else value
        for name, value in message._asdict().items()
    }
    rest = json.dumps(fields, separators=(",", ":"), ensure_ascii=False).encode()[1:]
    return _head(rest, key, topic) + rest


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
    """Build a named tuple from JSON. Every field must be there, with its annotated type."""
    if not isinstance(fields, dict) or not fields.keys() >= set(kind._fields):
        raise InputError(f"it needs the fields {', '.join(kind._fields)}")
    return kind(*(_value(name, hint, fields[name]) for name, hint in kind.__annotations__.items()))


def _value(name: str, hint: Any, value: object) -> object:
    if hint is Twist:
        return fill(Twist, value)
    if hasattr(hint, "__args__"):  # a named tuple, or None
        return None if value is None else fill(hint.__args__[0], value)
    if is_number(value) if hint is float else type(value) is hint:
        return value
    raise InputError(f"its {name} is not valid")
