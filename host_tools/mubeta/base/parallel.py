"""Doing independent pieces of work, perhaps on several cores, and saying how far they are."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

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
    for result in _results(function, arguments, jobs):
        results.append(result)
        report(len(results), len(arguments))
    return results


def _results(
    function: Callable[..., T], arguments: Sequence[tuple[Any, ...]], jobs: int
) -> Iterable[T]:
    if jobs in (0, 1):
        return (function(*own) for own in arguments)
    from joblib import Parallel, delayed  # slow to load

    return Parallel(jobs, return_as="generator")(delayed(function)(*own) for own in arguments)
