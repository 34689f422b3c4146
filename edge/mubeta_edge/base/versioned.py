"""Reading our own formats, each of which carries a version."""

import json
from typing import Any

from mubeta_edge.base.errors import InputError


def check_version(version: object, newest: int, what: str) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"{what} has no valid version; it should be the bare number {newest}")
    if version > newest:
        raise InputError(
            f"{what} is version {version}, and this mubeta reads up to {newest}; upgrade mubeta"
        )


def parse_json(content: str | bytes, newest: int, what: str) -> dict[str, Any]:
    """Return a JSON object whose "version" this release can read. `what` names it in errors."""
    try:
        parsed = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{what} is damaged: it is not valid JSON") from error
    if not isinstance(parsed, dict):
        raise InputError(f"{what} is damaged: it is not a JSON object")
    check_version(parsed.get("version"), newest, what)
    return parsed
