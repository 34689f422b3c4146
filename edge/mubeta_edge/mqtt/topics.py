"""Topic names, and the JSON that every topic carries."""

import json
import re
from typing import Any

from mubeta_edge.base.errors import InputError

VERSION = 1

_DEVICE = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,62}")
_encode = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


def topic(device: str, leaf: str) -> str:
    return f"mubeta/{device}/{leaf}"


def payload(**fields: Any) -> str:
    return _encode({"version": VERSION, **fields})


def is_device(name: str) -> bool:
    """A device's name goes into topics and paths, so it cannot hold a wildcard or a slash."""
    return _DEVICE.fullmatch(name) is not None


def check_device(name: str) -> str:
    if not is_device(name):
        raise InputError(
            "device must be up to 63 letters, digits, - and _, starting with a letter or a digit, "
            f"not {name[:70]!r}"
        )
    return name
