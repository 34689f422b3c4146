"""Learning from use: replayed use of two runs with the starter, then the time to a pick on a third.

Each person is left out of the starter and of the prior. `learning.py 4 8 12` holds out each of
those runs in turn; by default only run 12 is.
"""

import sys

from common import DATA, ROOT, population_without, table

from mubeta.evaluation.picking import PATIENCE_S, answered, gains, pick_figures
from mubeta.evaluation.splice import StandIn, Stretch
from mubeta.recordings.labels import label
from mubeta.recordings.options import ReadOptions
from mubeta.recordings.read import read_recording
from mubeta.recordings.recording import Recording
from mubeta.training.design import RecipeOptions
from mubeta.training.learning.learn import FEWEST_PICKS, learn
from mubeta.training.starter import starter
from mubeta_edge.base.montage import DEFAULT_CHANNELS
from mubeta_edge.choosing.default_guide import guide_of
from mubeta_edge.decoding.model import Model

sys.path.append(str(ROOT / "tests"))
from helpers.use import used

RUNS = (4, 8, 12)
TRIES = 12
"""Picks that the wearer attempts with each run."""
REPLAY_S = 1500


def run_of(person: str, number: int) -> Recording:
    path = DATA / "twelve" / person / f"{person}R{number:02}.edf"
    run = read_recording(path, ReadOptions(channels=DEFAULT_CHANNELS))
    return label([run], "T1=left,T2=right")[0]


def pick_s(model: Model, run: Recording) -> float:
    """The median of 2,000 tries. Every model is given the same prompts and the same EEG."""
    guide = guide_of(model)
    answers = answered(model.front, model.fis, guide, StandIn([Stretch(run)]), REPLAY_S)
    assert answers
    parts = [gains(guide, model.classes, answers)] * 20
    return pick_figures(guide, model.hop / model.rate_hz, parts)["pick_s"]["value"] or PATIENCE_S


def rows_of(person: str, held_out: list[int]) -> list[list[object]]:
    runs, others = {n: run_of(person, n) for n in RUNS}, population_without(person)
    old = starter(DEFAULT_CHANNELS, runs[4].rate_hz, None, others)
    needed = {n for third in held_out for n in RUNS if n != third}
    kept = {n: used(old, StandIn([Stretch(runs[n])], n).answer, TRIES, n)[0] for n in needed}
    rows: list[list[object]] = []
    for third in held_out:
        picks, new, said = [p for n in RUNS if n != third for p in kept[n]], None, "too few picks"
        if len(picks) >= FEWEST_PICKS:
            new, found = learn(old, picks, options=RecipeOptions(population=others))
            said = f"{found.old_s:.0f} to {found.new_s:.0f}" + ", not deployed" * (new is None)
        before_s = pick_s(old, runs[third])
        after_s = pick_s(new, runs[third]) if new else before_s
        rows.append([person, third, len(picks), said, before_s, after_s, after_s / before_s])
    return rows


def main() -> None:
    held_out = [int(word) for word in sys.argv[1:]] or [12]
    people = sorted(path.name for path in (DATA / "twelve").iterdir() if path.is_dir())
    header = ["person", "third run", "picks", "`learn` said", "starter, s", "after, s", "ratio"]
    rows = (row for person in people for row in rows_of(person, held_out))
    table("Seconds to a pick; settings were chosen on the first six people", header, rows)


if __name__ == "__main__":
    main()
