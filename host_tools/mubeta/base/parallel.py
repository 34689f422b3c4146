"""Doing independent pieces of work, perhaps on several cores, and saying how far they are."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from joblib import Parallel, delayed

T = TypeVar("T")

Progress = Callable[[int, int], None]
"""Called with the number of steps done and the number there are."""


def each(
    function: Callable[..., T],
    arguments: Sequence[tuple[Any, ...]],
    jobs: int = 1,
    progress: Progress | None = None,
) -> list[T]:
    """Return the results in order. `jobs` of -1 uses every core."""
    report = progress or (lambda done, total: None)
    report(0, len(arguments))
    results = []
    for result in Parallel(jobs or 1, return_as="generator")(
        delayed(function)(*a) for a in arguments
    ):
        results.append(result)
        report(len(results), len(arguments))
    return results
