"""What takes an action back."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from mubeta_edge.home.settings import Action

_OPPOSITES = {"toggle": "toggle", "on": "off", "off": "on", "open": "close", "close": "open"}


def undoing(action: Action, actions: Sequence[Action]) -> Action | None:
    """Return the action that `undo` names, or else the plain opposite, if there is one."""
    if action.undo is not None:
        return next((other for other in actions if other.name == action.undo), None)
    payload: Any = action.payload
    if isinstance(payload, str):
        payload = _opposite(payload)
    elif payload.keys() == {"state"} and (state := _opposite(payload["state"])):
        payload = {"state": state}
    else:
        return None
    if not payload:
        return None
    same = (a for a in actions if (a.topic, a.payload) == (action.topic, payload))
    return next(same, replace(action, payload=payload))


def _opposite(word: object) -> str | None:
    if not isinstance(word, str) or word.lower() not in _OPPOSITES:
        return None
    opposite = _OPPOSITES[word.lower()]
    return opposite.upper() if word.isupper() else opposite
