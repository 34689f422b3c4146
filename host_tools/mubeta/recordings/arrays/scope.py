"""Finding, by their names, the arrays that describe a signal."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from numpy.typing import NDArray

from mubeta.recordings.arrays.load import Arrays

_SUBSET = re.compile(r"train|test|val(?:id(?:ation)?)?(?!ue)|eval")


class Scope:
    """The arrays that go with the one named `path`, nearest first.

    `x_train` has `y_train` and not `y_test`, and `data[2].X` has `data[2].y` and not `data[3].y`.
    """

    def __init__(self, arrays: Arrays, path: str = "") -> None:
        own = subset(path)
        near = [
            name
            for name in arrays
            if path.startswith(name[: name.rfind("]") + 1])
            and name != path
            and (not own or subset(name) in ("", own))
        ]
        near.sort(key=lambda name: (subset(name) != own, _parent(name) != _parent(path)))
        self._arrays = [(name, short_name(name), arrays[name]) for name in near]

    def named(self, *patterns: str) -> Iterator[tuple[str, NDArray[Any]]]:
        """Yield the arrays whose short names match, best pattern first."""
        for pattern in patterns:
            for name, short, array in self._arrays:
                if re.fullmatch(pattern, short):
                    yield name, array

    def first(self, pattern: str, fits: Callable[[NDArray[Any]], bool]) -> NDArray[Any] | None:
        return next((array for _, array in self.named(pattern) if fits(array)), None)

    def numbers(self, pattern: str, count: int) -> NDArray[Any] | None:
        return self.first(pattern, lambda array: array.shape == (count,) and not is_text(array))


def short_name(path: str) -> str:
    """`EEG.Train_Labels` is `labels`."""
    return re.sub(r"[^a-z0-9]", "", _SUBSET.sub("", path.rpartition(".")[2].lower()))


def subset(path: str) -> str:
    """Return `train`, `test` or the like, if the name has such a word."""
    return "".join(_SUBSET.findall(path.lower())[:1])


def _parent(path: str) -> str:
    return path.rpartition(".")[0]


def is_text(array: NDArray[Any]) -> bool:
    return array.dtype.kind == "U"
