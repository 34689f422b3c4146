"""The time of training beside the release's, and how time and memory grow with the data."""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from common import DATA, ROOT, simulated_runs, table

from mubeta import ChiuFIS
from mubeta.recordings.cues import schedule
from mubeta.recordings.recording import Recording
from mubeta.recordings.simulate import simulate_run
from mubeta.recordings.write import write_recording
from mubeta.training.train import Options, train
from mubeta_edge.base.montage import DEFAULT_CHANNELS
from mubeta_hil.wearer import Wearer

PAIRS = 5
RELEASE = "743cc7a"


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


def spread(ratios: np.ndarray, digits: int) -> str:
    return "{1:.{0}f} ({2:.{0}f} to {3:.{0}f})".format(digits, *np.quantile(ratios, [0.5, 0, 1]))


def cued_runs(cue: str, trials: int) -> list[Recording]:
    return [simulate_run(Wearer(seed=n), schedule([cue], trials, n)) for n in range(3)]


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
        spread(ratios, 1),
        f"{peak_mb(large) / small_mb:.1f}",
    ]


def command_cpu_s(tree: Path, words: list[object], folder: Path) -> float:
    """Run a tree's `mubeta`, with its bytecode cached as an installation's is."""
    parts = ("firmware", "edge", "hil", "host_tools") if tree == ROOT else ("",)
    paths = os.pathsep.join(str(tree / part) for part in parts)
    settings = {"PYTHONPATH": paths, "PYTHONPYCACHEPREFIX": str(folder / "bytecode")}
    environment = os.environ | settings | {"PYTHONDONTWRITEBYTECODE": ""}
    command, before = [sys.executable, "-m", "mubeta", *map(str, words)], os.times()
    subprocess.run(command, env=environment, cwd=folder, check=True, capture_output=True)
    return sum(os.times()[2:4]) - sum(before[2:4])


def built_release(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"the comparison needs a clone that has the release's commit, {RELEASE}")
    (tree := folder / "release").mkdir()
    subprocess.run(["tar", "x"], input=archive.stdout, cwd=tree, check=True)
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--target=installed", "."]
    subprocess.run(install, cwd=tree, check=True, capture_output=True)
    assert list(tree.glob("installed/**/_kernel*")), "without its kernel it would be unfairly slow"
    return tree / "installed"


def beside_release(simulated: list[Recording], folder: Path) -> Iterator[list[object]]:
    """The two take turns, after one untimed run each."""
    trees, paths = (
        (built_release(folder), ROOT),
        [folder / f"{n}.bdf" for n in range(len(simulated))],
    )
    for run, path in zip(simulated, paths, strict=True):
        write_recording(run, path)
    real = [DATA / f"twelve/S007/S007R{n:02}.edf" for n in (4, 8, 12)]
    real_words = [*real, "--classes=T1=left,T2=right", f"--channels={','.join(DEFAULT_CHANNELS)}"]
    for name, words in (("S007, 160 Hz", real_words), ("simulated, 250 Hz", paths)):
        turns = [
            [command_cpu_s(tree, ["train", *words, "-o", "m.json"], folder) for tree in trees]
            for _ in range(1 + PAIRS)
        ]
        then_s, now_s = np.transpose(turns[1:])
        yield [name, np.median(then_s), np.median(now_s), spread(now_s / then_s, 2)]


def main() -> None:
    short, long = simulated_runs(3, trials=6), simulated_runs(3, trials=65)
    with tempfile.TemporaryDirectory() as folder:
        table(
            "The default `mubeta train` on three runs of 8 channels, start to end",
            ["", "release, CPU s", "now", "ratio"],
            beside_release(short, Path(folder)),
        )
    cases = dict.fromkeys(("auto", "csp", "bandpower", "furia"), (short, long))
    for recipe, cue in (("switch", "feet"), ("clench", "jaw")):
        cases[recipe] = tuple(cued_runs(cue, trials) for trials in (12, 130))
    rows = []
    for recipe, sizes in cases.items():
        short_s, long_s = (sum(run.duration_s for run in runs) for runs in sizes)
        fits = (partial(train, runs, Options(recipe=recipe)) for runs in sizes)
        rows.append(growth(f"`{recipe}`", *fits, long_s / short_s))
    points = np.random.default_rng(0).normal(size=(50_000, 4))
    fits = (partial(ChiuFIS().fit, x, x[:, 0] > x[:, 1]) for x in (points[:5000], points))
    rows.append(growth("`ChiuFIS`, 5,000 points", *fits, 10))
    table("Ten times the data", ["", "CPU s", "MB", "× data", "× time", "× memory"], rows)


if __name__ == "__main__":
    main()
