"""Guided choice when the radio drops samples, or an electrode is lost.

usage: lossy.py [--starter]

Each run of data/twelve is held out in turn, and a stand-in made of its pieces answers the prompts:
four items, one unasked pick an hour, the same seeds in every condition. The model is trained on the
other runs, or is a starter that leaves the person out. The first table drives `mubeta.Chooser`. The
second estimates the time from 400 s of rounds a run, as training does, which is far less noisy.
"""

import sys
from dataclasses import replace

import numpy as np
from common import DATA, population_without, table

from mubeta import Chooser
from mubeta.evaluation.picking import answered, gains, pick_figures
from mubeta.evaluation.replay import conform, replay
from mubeta.evaluation.splice import StandIn, Stretch
from mubeta.recordings.labels import label
from mubeta.recordings.read import read_recording
from mubeta.recordings.recording import Gap, Recording
from mubeta.training.starter import starter
from mubeta.training.train import Options, train
from mubeta_edge.base.montage import DEFAULT_CHANNELS
from mubeta_edge.choosing.default_guide import guide_of
from mubeta_edge.decoding.model import Model
from mubeta_edge.decoding.reduced import without

RATE_HZ = 160
ITEMS = ["lamp", "fan", "radio", "blind"]
BLOCK = RATE_HZ // 4
SETTLE_S, PATIENCE_S = 30, 600
LOST_SHARE = 0.01
OFFSETS_UV = 150_000 * np.resize([1, -1], (8, 1))
RAIL_UV = 187_500
CONDITIONS = ["whole", "1% lost", "an electrode off"]
TRIES = 4
REPLAY_S = 400
LOSSES = {"none": (0, 1), "1%": (0.01, 1), "3% in gaps to 50 ms": (0.03, 8), "10%": (0.1, 1)}
"""The share of samples lost, and the longest gap."""


def pick(model: Model, run: Recording, condition: str, seed: int) -> tuple[float, bool]:
    """Return the seconds to the first pick, and whether it was wrong."""
    chooser, wearer = Chooser(model, ITEMS, 1, seed), StandIn([Stretch(run)], seed)
    random, wanted = np.random.default_rng(seed), ITEMS[seed % len(ITEMS)]

    def answer(prompt: str, samples: int) -> list[str]:
        samples_uv = wearer.answer(prompt, samples).copy()
        if condition == "1% lost":
            samples_uv[:, random.random(samples) < LOST_SHARE] = np.nan
        elif condition == "an electrode off":
            samples_uv[seed % 8] = RAIL_UV * (seed // 8 % 2)  # each in turn, flat or railed
        return chooser.push(samples_uv)

    answer("idle", SETTLE_S * RATE_HZ)
    for n in range(1, PATIENCE_S * RATE_HZ // BLOCK):
        if picked := answer(chooser.prompts[wanted], BLOCK):
            return n * BLOCK / RATE_HZ, picked[0] != wanted
    return PATIENCE_S, False


def estimate(model: Model, run: Recording, lost: list[int]) -> float:
    """Return the seconds to a pick without these electrodes."""
    guide, reduced = guide_of(model), without(model, lost) if lost else model
    wearer = StandIn([Stretch(conform(run, RATE_HZ, reduced.channels))])
    answers = answered(reduced.front, reduced.fis, guide, wearer, REPLAY_S)
    figures = pick_figures(guide, model.hop / RATE_HZ, [gains(guide, model.classes, answers)])
    return figures["pick_s"]["value"] or PATIENCE_S


def tally(model: Model, run: Recording, share: float, longest: int) -> list[float]:
    """Return decisions, clean ones, idle minutes and commands in them, on offsets of 150 mV."""
    random, samples = np.random.default_rng(0), run.samples_uv.shape[1]
    lost = np.zeros(samples + longest, bool)
    for start in np.flatnonzero(random.random(samples) < share * 2 / (1 + longest)):
        lost[start : start + random.integers(1, longest + 1)] = True
    edges = np.flatnonzero(np.diff(lost[:samples], prepend=False, append=False)).tolist()
    gaps = tuple(map(Gap, edges[::2], edges[1::2]))
    run = replace(run, samples_uv=(run.samples_uv + OFFSETS_UV) * ~lost[:samples], gaps=gaps)
    decisions = list(replay(model, run))
    clean = [decision for decision in decisions if decision.reason is None]
    cued = np.zeros(samples + 6 * RATE_HZ, bool)
    for onset_s, duration_s, _ in run.events:
        cued[round(onset_s * RATE_HZ) : round((onset_s + duration_s + 1) * RATE_HZ)] = True
    idle = [decision for decision in clean if not cued[decision.index]]
    false = sum(bool(decision.command) for decision in idle)
    return [len(decisions), len(clean), len(idle) * model.hop / RATE_HZ / 60, false]


def compare(title: str, conditions: list[str], seconds: dict[str, list[float]]) -> None:
    times = np.array(list(seconds.values()))
    rows = [[name, *(f"{s:.0f}" for s in row)] for name, row in seconds.items()]
    rows.append(["median", *(f"{s:.0f}" for s in np.median(times, axis=0))])
    for name, part in (("all", times), ("last six", times[6:])):
        rows.append([f"median ratio, {name}", *np.median(part / part[:, :1], axis=0).tolist()])
    table(title, ["person", *conditions], rows)


def main(from_starter: bool) -> None:
    driven, estimated, wrong, tallies = {}, {}, 0, []
    for person, folder in enumerate(sorted((DATA / "twelve").glob("S*"))):
        paths = (folder / f"{folder.name}R{number:02}.edf" for number in (4, 8, 12))
        runs = [conform(read_recording(path), RATE_HZ, DEFAULT_CHANNELS) for path in paths]
        runs, picks, estimates = label(runs, "T1=left,T2=right"), [], []
        for n, run in enumerate(runs):
            if from_starter:
                model = starter(run.channels, RATE_HZ, None, population_without(folder.name))
            else:
                model = train(
                    runs[:n] + runs[n + 1 :], Options(population=population_without(folder.name))
                )
                tallies.append([tally(model, run, *loss) for loss in LOSSES.values()])
            seeds = range((3 * person + n) * TRIES, (3 * person + n + 1) * TRIES)
            picks += [[pick(model, run, name, seed) for name in CONDITIONS] for seed in seeds]
            estimates.append(
                [estimate(model, run, lost) for lost in [[], *([k] for k in range(8))]]
            )
        driven[folder.name] = np.median(np.array(picks)[..., 0], axis=0)
        estimated[folder.name] = np.median(estimates, axis=0)
        wrong += np.array(picks, int)[..., 1].sum(axis=0)

    compare("Seconds to a first pick", CONDITIONS, driven)
    print(f"\nWrong picks, of {3 * TRIES * len(driven)} tries each:", *wrong)
    compare("Estimated seconds, by the electrode lost", ["none", *DEFAULT_CHANNELS], estimated)
    if tallies:
        totals = zip(LOSSES, np.sum(tallies, axis=0), strict=True)
        table(
            "Lost samples on offsets of 150 mV; the budget is 1 false command a minute",
            ["lost", "decides", "idle minutes", "false commands"],
            ([name, f"{t[1] / t[0]:.1%}", t[2], int(t[3])] for name, t in totals),
        )


if __name__ == "__main__":
    main("--starter" in sys.argv)
