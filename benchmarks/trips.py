"""Room to room in the example flat, assisted and free, with a simulated wearer.

The menu, the gate, the leases and the receiver are the real ones, on an injected clock.
"""

import dataclasses
import math
import random
import statistics
import tempfile
from pathlib import Path

from common import table

from mubeta_edge.base.keys import create_secret
from mubeta_edge.chair.messages import Pose
from mubeta_edge.chair.navigation.destinations import Destinations
from mubeta_edge.chair.settings import DriveSettings
from mubeta_edge.chair.shape import Shape
from mubeta_edge.config import Config
from mubeta_hil.chair import FLAT
from mubeta_hil.chair.bench import Bench
from mubeta_hil.chair.pilot import Result, Skill, travel
from mubeta_hil.reference_model import reference_model

TRIPS = 100
WAYS = {
    "assisted": ("assisted", True),
    "free, slowed by the plan": ("free", True),
    "free, with no pose": ("free", False),
}


def trip(
    folder: Path, destinations: Destinations, seed: int, mode: str, reports_pose: bool
) -> Result:
    chance = random.Random(f"route {seed}")
    start, goal = chance.sample(
        [destinations.points[room.name] for room in destinations.floor.plan.rooms], 2
    )
    drive = DriveSettings(key=folder / "chair.key", plan=FLAT, mode=mode)
    config = Config(device="chair", state_dir=folder, simulated=True, drive=drive)
    model = reference_model()
    bench = Bench(
        config,
        model,
        pose=Pose(*start.at, chance.uniform(-math.pi, math.pi)),
        reports_pose=reports_pose,
    )
    bench.run(0.5)
    bench.tell("on_control", "arm", {})
    bench.run(0.25)
    return travel(bench, destinations, goal, model.classes[1:], Skill(), seed)


def spread(values: list[float]) -> str:
    return f"{statistics.mean(values):.1f} ± {statistics.stdev(values):.1f}"


def main() -> None:
    destinations, rows = Destinations(FLAT, Shape(radius_m=DriveSettings.radius_m)), []
    with tempfile.TemporaryDirectory() as name:
        create_secret(Path(name) / "chair.key")
        for label, way in WAYS.items():
            trips = [trip(Path(name), destinations, seed, *way) for seed in range(TRIPS)]
            arrived, seconds, commands, collisions, gaps_m = map(list, zip(*trips, strict=True))
            times = spread(seconds), f"{statistics.median(seconds):.0f}", f"{max(seconds):.0f}"
            safety = sum(collisions), max(min(gaps_m), 0.0)
            rows.append([label, sum(arrived), *times, spread(commands), *safety])
    header = ["way", "arrived", "seconds, mean ± SD", "median", "longest", "commands"]
    table(f"{TRIPS} trips each", [*header, "collisions", "least gap, m"], rows)
    print(f"\nThe wearer: {dataclasses.asdict(Skill())}")


if __name__ == "__main__":
    main()
