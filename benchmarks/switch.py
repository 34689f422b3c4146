"""The beta-rebound switch: its hits and false commands, on simulated and real wearers."""

from collections.abc import Sequence
from dataclasses import replace

from common import DATA, table

from mubeta.evaluation.evaluate import traces_of
from mubeta.evaluation.figures import figures
from mubeta.evaluation.metrics import tally
from mubeta.recordings.cues import Schedule, schedule
from mubeta.recordings.labels import label
from mubeta.recordings.read import ReadOptions, read_recording
from mubeta.recordings.recording import Recording
from mubeta.recordings.simulate import simulate_run
from mubeta.training.train import Options, train
from mubeta_edge.decoding.model import Model
from mubeta_hil.wearer import SKILLS, Wearer

HEADS = 8
MOVE = "33026"
"""In the game's file, this event begins each 3 s of movement."""

Case = tuple[Recording, Sequence[Recording], Recording]
"""Rest, runs that may raise the threshold, and the run to score."""


def simulated(skill: str, person: int) -> Case:
    def run(seed: int, plan: Schedule) -> Recording:
        return simulate_run(Wearer(["Cz"], seed=seed, person=person, skill=SKILLS[skill]), plan)

    cued = [run(seed, schedule(["feet"], 20, seed, cue_s=3)) for seed in (2, 3)]
    return run(1, Schedule((), 22)), cued[:1], cued[1]


def game() -> list[Case]:
    """The file has no baseline, so its first pauses stand in. They are scored too."""
    path = DATA / "formats" / "gdf" / "tie-fighter-freetime.gdf"
    (run,) = label([read_recording(path, ReadOptions())], f"{MOVE}=feet", cue_s=3)
    return [(run, [], run)]


def physionet() -> list[Case]:
    paths = [DATA / "eegmmidb" / "S001" / f"S001R{n:02}.edf" for n in (1, 6, 10, 14)]
    rest, *runs = (read_recording(path, ReadOptions(channels=("Cz",))) for path in paths)
    rest, runs = replace(rest, events=()), label(runs, "T2=feet")
    return [(rest, [other for other in runs if other is not run], run) for run in runs]


def totals(scored: Sequence[tuple[Model, Recording]]) -> list[str]:
    found = [figures(traces_of(model, [run]), model.trigger) for model, run in scored]
    hits, false = (sum(own["answers"][row][1] for own in found) for row in (1, 0))
    return [
        f"{hits} of {sum(own['cues'] for own in found)}",
        f"{sum(own['hit']['chance'] * own['cues'] for own in found):.1f}",
        f"{false} in {sum(own['idle_min'] for own in found):.1f} min",
    ]


def rows(name: str, cases: Sequence[Case]) -> list[list[str]]:
    found = []
    for budget, graded in ((1, False), (5, False), (1, True)):
        if not graded or cases[0][1]:
            options = Options(recipe="switch", false_per_min=budget)
            scored = [(train([rest, *cued * graded], options), run) for rest, cued, run in cases]
            found.append(
                [name, "rest and other cued runs" if graded else "rest", budget, *totals(scored)]
            )
    return found


def long_rest(person: int) -> list[object]:
    rest, cued, _ = simulated("good", person)
    model = train([rest, *cued], Options(recipe="switch"))
    idle = simulate_run(Wearer(["Cz"], seed=9, person=person), Schedule((), 600))
    found = tally(traces_of(model, [idle]), model.trigger)
    return [person, model.grade, f"{found.false} in {found.idle_s / 60:.1f} min"]


if __name__ == "__main__":
    wearers = {
        f"simulated, {skill}, {HEADS} heads": [simulated(skill, n) for n in range(HEADS)]
        for skill in ("good", "fair", "none")
    }
    wearers |= {"tie-fighter-freetime.gdf": game(), "S001, runs 6, 10 and 14": physionet()}
    header = ["wearer", "threshold from", "budget", "hits", "by chance", "false commands"]
    table("The switch", header, [row for item in wearers.items() for row in rows(*item)])
    title = "A graded switch in a long rest at another sitting (simulated, budget 1)"
    table(title, ["head", "grade", "false commands"], map(long_rest, range(HEADS)))
