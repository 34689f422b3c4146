"""Real blinks and jaw clenches, added to a simulated wearer who is doing nothing."""

from dataclasses import replace

import numpy as np
from common import DATA, table
from scipy.signal import butter, filtfilt, iirnotch, sosfiltfilt
from scipy.signal.windows import tukey

from mubeta.evaluation.replay import replay
from mubeta.recordings.cues import schedule
from mubeta.recordings.read import read_recording
from mubeta.recordings.recording import Recording
from mubeta.recordings.simulate import simulate_run
from mubeta.training.recipes import RECIPES
from mubeta.training.train import FALSE_PER_MIN, Options, train
from mubeta_edge.decoding.model import Model
from mubeta_hil.wearer import Wearer

SAMPLE = DATA / "formats/openbci_gui/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt"
RATE_HZ = 250
# Model-labelled, from a plot of the sample.
BLINKS_S = (3.8, 7.0), (15.0, 18.2), (75.3, 77.2), (78.2, 81.4)
CLENCHES_S = (8.0, 11.5), (11.5, 14.8), (81.6, 85.8)
QUIET_S, ARTEFACTS_S = ((26, 74),), ((3, 26), (74, 89))

PEOPLE = 3
IDLE_MIN = 10
EVERY_S = 10


def filtered(signal_uv: np.ndarray, hz: float, kind: str) -> np.ndarray:
    return sosfiltfilt(butter(4, hz, kind, fs=RATE_HZ, output="sos"), signal_uv)


def added(run: Recording, sample_uv: np.ndarray, spans_s: tuple, every_s: float = 0) -> Recording:
    """Add the spans in turn, end to end unless `every_s` is longer.

    The sample's electrodes are not the wearer's. Spaced spans each get a new order of channels, so
    that a forehead's blink also lands on C3 or C4.
    """
    random, parts = np.random.default_rng(0), []
    while sum(part.shape[1] for part in parts) < run.samples_uv.shape[1]:
        first, stop = (round(s * RATE_HZ) for s in spans_s[len(parts) % len(spans_s)])
        part = sample_uv[:, first:stop] * tukey(stop - first, RATE_HZ / 4 / (stop - first))
        pause = max(round(every_s * RATE_HZ) - (stop - first), 0)
        parts.append(np.pad(random.permutation(part) if pause else part, ((0, 0), (pause, 0))))
    return replace(run, samples_uv=run.samples_uv + np.hstack(parts)[:, : run.samples_uv.shape[1]])


def sittings(person: int, classes: tuple[str, ...]) -> list[Recording]:
    return [simulate_run(Wearer(seed=n, person=person), schedule(classes, seed=n)) for n in (0, 1)]


def judge(model: Model, runs: list[Recording]) -> list[str]:
    """Return the grade, then a cell for each run. One over the budget is bold."""
    cells = [str(model.grade)]
    for run in runs:
        decisions = list(replay(model, run))
        per_min = sum(bool(d.command) for d in decisions) / IDLE_MIN
        bold = "**" * (per_min > FALSE_PER_MIN)
        cells.append(
            f"{bold}{per_min:.1f}{bold} ({np.mean([bool(d.reason) for d in decisions]):.0%})"
        )
    return cells


def main() -> None:
    whole_uv = clean_uv = filtered(read_recording(SAMPLE).samples_uv, 0.5, "high")
    for mains_hz in (60, 120):
        clean_uv = filtfilt(*iirnotch(mains_hz, 15, RATE_HZ), clean_uv)
    cut_rows, whole_rows = [], []
    for person in range(PEOPLE):
        runs = sittings(person, ("left", "right"))
        wearer = Wearer(seed=99, person=person)
        idle = Recording(wearer.read(IDLE_MIN * 60 * RATE_HZ).T, RATE_HZ, wearer.channels)
        # Left in, the sample's own hiss would set off the guard and hide what a blink does.
        blinks = added(idle, filtered(clean_uv, 15, "low"), BLINKS_S, EVERY_S)
        clenches = [added(idle, clean_uv / n, CLENCHES_S, EVERY_S) for n in (1, 10)]
        for recipe in (name for name in RECIPES if name != "clench"):
            own = sittings(person, ("feet",)) if recipe == "switch" else runs
            cells = judge(train(own, Options(recipe=recipe)), [idle, blinks, *clenches])
            cut_rows.append((person, recipe, *cells))
        model = train([added(run, whole_uv, QUIET_S) for run in runs])
        cells = judge(model, [added(idle, whole_uv, s) for s in (QUIET_S, ARTEFACTS_S)])
        whole_rows.append((person, *cells))
    title = f"Commands a minute (and time forced idle), on a budget of {FALSE_PER_MIN:g}"
    columns = "nothing added", "blinks", "clenches", "clenches at a tenth"
    table(title, ("simulated person", "recipe", "grade", *columns), cut_rows)
    title = "The same with the sample's mains and noise left in, and present in training too"
    table(title, ("simulated person", "grade", "its quiet part", "its artefacts"), whole_rows)


if __name__ == "__main__":
    main()
