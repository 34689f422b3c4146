"""Which of a model's commands plays left, right and feet."""

from collections.abc import Sequence

ROLES = ("left", "right", "feet")


def assign_roles(commands: Sequence[str]) -> dict[str, str]:
    """Map up to three commands to roles. With two, they play left and right whatever they are."""
    roles = ROLES[: len(commands)]
    spare = (command for command in commands if command not in roles)
    return {role if role in commands else next(spare): role for role in roles}
