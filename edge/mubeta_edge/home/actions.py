"""The configured actions, arranged for the menu."""

from collections.abc import Sequence

from mubeta_edge.choosing.menu import Item
from mubeta_edge.home.settings import Action


def action_items(actions: Sequence[Action], confirm: bool) -> tuple[Item, ...]:
    """Keep the file's order. A group stands where its first action does."""
    members: dict[tuple[str | None, str | None], list[Item]] = {}
    for action in actions:
        if action.command is None:
            asks = confirm if action.confirm is None else action.confirm
            place = action.group, None if action.group else action.name
            members.setdefault(place, []).append(Item(action.name, "action", confirm=asks))
    return tuple(
        Item(group, "group", tuple(items)) if group else items[0]
        for (group, _), items in members.items()
    )
