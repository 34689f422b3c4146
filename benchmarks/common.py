"""What the benchmarks share: where the recordings are, and how a table is printed."""

import functools
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mubeta.base.trials import Floats
    from mubeta.recordings.recording import Recording

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("MUBETA_DATA", ROOT.parent / "shared" / "data"))


def simulated_runs(runs: int, trials: int) -> "list[Recording]":
    from mubeta.recordings.cues import schedule
    from mubeta.recordings.simulate import simulate_run
    from mubeta_hil.wearer import Wearer

    return [simulate_run(Wearer(seed=n), schedule(trials=trials, seed=n)) for n in range(runs)]


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table. Floats get two decimals; format any other way beforehand."""
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        cells = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row)
        print("|", " | ".join(cells), "|", flush=True)


@functools.cache
def _summaries() -> "dict[str, Floats]":
    from mubeta.training.people import person

    return dict(map(person, sorted((DATA / "twelve").glob("S*"))))


def population_without(*names: str) -> Path:
    """Return a file of the starter's statistics, learnt from the other people of `twelve`."""
    from mubeta.training import population

    path = ROOT / "build" / "population" / f"without-{'-'.join(names)}.json"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        others = population.pooled(pair for pair in _summaries().items() if pair[0] not in names)
        path.write_bytes(population.dumps(others, ""))
    return path
