"""What lets the same files run on MicroPython and CPython."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    Transfer = Callable[[int, bytearray, bytearray], None]
    """Select a chip, clock the first buffer out and the second in, and deselect it."""


def const(value: int) -> int:
    """MicroPython's compiler folds a call by this name away, wherever the name comes from."""
    return value
