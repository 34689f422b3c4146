"""How the time and memory of training grow with the data."""

import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from common import simulated_runs, table

from mubeta import ChiuFIS
from mubeta.recordings.recording import Recording
from mubeta.recordings.write import write_recording
from mubeta.training.train import Options, train

PAIRS = 5


def cpu_s(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def peak_mb(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def growth(
    name: str, small: Callable[[], object], large: Callable[[], object], times: float
) -> list[object]:
    """The two sizes take turns, since a shared machine's speed drifts."""
    small()  # imports
    small_s, large_s = np.transpose([(cpu_s(small), cpu_s(large)) for _ in range(PAIRS)])
    ratios, small_mb = large_s / small_s, peak_mb(small)
    return [
        name,
        f"{np.median(small_s):.2f}",
        f"{small_mb:.0f}",
        f"{times:.1f}",
        f"{np.median(ratios):.1f} ({ratios.min():.1f} to {ratios.max():.1f})",
        f"{peak_mb(large) / small_mb:.1f}",
    ]


def command_s(runs: list[Recording], recipe: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{n}.bdf") for n in range(len(runs))]
        for run, path in zip(runs, paths, strict=True):
            write_recording(run, path)
        words = ["train", *paths, "--recipe", recipe, "-o", Path(folder, "model.json")]
        began = time.perf_counter()
        subprocess.run([sys.executable, "-m", "mubeta", *words], check=True, capture_output=True)
        return time.perf_counter() - began


def main() -> None:
    short, long = simulated_runs(3, trials=6), simulated_runs(3, trials=65)
    short_s, long_s = (sum(run.duration_s for run in runs) for runs in (short, long))
    recipes = ("auto", "csp", "bandpower", "furia")
    table(
        f"`mubeta train` on {short_s / 60:.1f} min of 8 channels at 250 Hz, start to end",
        ["recipe", "seconds"],
        ([f"`{recipe}`", f"{command_s(short, recipe):.1f}"] for recipe in recipes),
    )
    rows = [
        growth(
            f"`{r}`",
            *(partial(train, runs, Options(recipe=r)) for runs in (short, long)),
            long_s / short_s,
        )
        for r in recipes
    ]
    points = np.random.default_rng(0).normal(size=(50_000, 4))
    fits = (partial(ChiuFIS().fit, x, x[:, 0] > x[:, 1]) for x in (points[:5000], points))
    rows.append(growth("`ChiuFIS`, 5,000 points", *fits, 10))
    table("Ten times the data", ["", "CPU s", "MB", "× data", "× time", "× memory"], rows)


if __name__ == "__main__":
    main()
