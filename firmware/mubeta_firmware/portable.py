"""What lets the same files run on MicroPython and CPython."""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeVar

    Function = TypeVar("Function")
    Transfer = Callable[[int, bytearray, bytearray], None]
    """Select a chip, clock the first buffer out and the second in, and deselect it."""

# Viper takes these names to mean raw pointers into the buffers passed.
ptr8 = bytearray
ptr16 = array


def const(value: int) -> int:
    """MicroPython's compiler folds a call by this name away, wherever the name comes from."""
    return value


class micropython:
    @staticmethod
    def viper(function: "Function") -> "Function":
        """Likewise, under this name it compiles a function to machine code."""
        return function
