"""The online learner on BCI Competition II set IV, and the cost of stopping a calibration early.

`python benchmarks/online.py 200` simulates that many wearers of each skill.
"""

import sys
import time
from collections import Counter
from dataclasses import replace

import numpy as np
from common import DATA, table
from scipy.io import loadmat

from mubeta.evaluation.grade import SIGNIFICANT
from mubeta.recordings.cues import schedule
from mubeta.recordings.simulate import simulate_run
from mubeta.research.online.coach import LOOKS, Coach
from mubeta.research.online.learner import OnlineLearner, bit_rate
from mubeta_hil.wearer import SKILLS, Wearer

TRIAL_S = 2
CUES = 40


def set_iv() -> list[object]:
    folder = DATA / "bcic2_iv"
    file = loadmat(folder / "sp1s_aa.mat")
    trials = np.concatenate([file["x_train"].T, file["x_test"].T])
    labels = np.append(file["y_train"], np.loadtxt(folder / "labels_data_set_iv.txt")).astype(int)
    learner, right, seconds = OnlineLearner(100), [], []
    for n, (trial, label) in enumerate(zip(trials, labels, strict=True)):
        if n == len(trials) - 100:
            before = learner.confusion.copy()
        began = time.process_time()
        right.append((learner.learn(trial, learner.classes[label]) > 0.5) == label)
        seconds.append(time.process_time() - began)
    return [
        *(f"{share:.0%}" for share in np.reshape(right[-400:], (4, 100)).mean(axis=1)),
        f"{bit_rate(learner.confusion - before, TRIAL_S):.1f}",
        *(f"{s / TRIAL_S:.1%}" for s in (np.median(seconds[-100:]), max(seconds))),
    ]


def calibrate(skill: str, seed: int) -> tuple[int | None, bool]:
    """Return the cues after which the coach stopped, and whether an uncorrected look would have."""
    wearer = Wearer(["C3", "Cz", "C4"], 125, seed, SKILLS[skill], person=seed)
    run = simulate_run(wearer, schedule(trials=CUES // 2, seed=seed))
    coach, naive = Coach(goal="practice" if skill == "none" else "home"), False
    for cues in (cues for cues in LOOKS if cues <= CUES):
        stop = round((run.events[cues - 1].onset_s + 6) * run.rate_hz)
        so_far = replace(run, samples_uv=run.samples_uv[:, :stop], events=run.events[:cues])
        lesson = coach.update(so_far)
        naive |= bool(lesson.model and lesson.model.figures.get("p_value", 1) < SIGNIFICANT)
        if lesson.certain:
            return cues, naive
    return None, naive


def stopping(skill: str, wearers: int) -> list[object]:
    stops, naive = zip(*(calibrate(skill, seed) for seed in range(wearers)), strict=True)
    counts = Counter(stops)
    return [skill, wearers, *(counts[n] for n in LOOKS if n <= CUES), counts[None], sum(naive)]


if __name__ == "__main__":
    spans = [f"trials {n + 1}-{n + 100}" for n in range(16, 416, 100)]
    header = [*spans, "bit/min, last 100", "update, median", "update, slowest"]
    table("The online learner on set IV", header, [set_iv()])
    wearers = int(sys.argv[1]) if sys.argv[1:] else 20
    looks = [f"stopped at {n}" for n in LOOKS if n <= CUES]
    header = ["skill", "wearers", *looks, "not stopped", f"p < {SIGNIFICANT} at some look"]
    rows = [stopping("none", wearers), *(stopping(skill, 10) for skill in ("fair", "good"))]
    table("Stopping a simulated calibration early", header, rows)
