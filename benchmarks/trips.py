"""Room to room with a simulated wearer, and how far the chair goes after each kind of stop.

The menu, the gate, the leases and the receiver are the real ones, on an injected clock.
"""

import argparse
import dataclasses
import logging
import math
import random
import statistics
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from common import table

from mubeta_edge.base.keys import create_secret
from mubeta_edge.chair.limits import STILL
from mubeta_edge.chair.messages import Pose
from mubeta_edge.chair.navigation.destinations import Destinations
from mubeta_edge.chair.navigation.floor import MARGIN_M
from mubeta_edge.chair.settings import DriveSettings
from mubeta_edge.config import Config
from mubeta_edge.decoding.model import Model
from mubeta_hil.chair import FLAT
from mubeta_hil.chair.bench import with_clench
from mubeta_hil.chair.pilot import Result, Skill, command_towards, travel
from mubeta_hil.chair.rough import RoughBench, write_narrow_flat
from mubeta_hil.reference_model import reference_model

MODEL = reference_model()
REAL = {"width_m": 0.65, "length_m": 1.1, "mode": "assisted", "grace_s": 2.0}
STOPS = 10
CLENCH_S = (0.3, 0.7)
IMAGERY_S = (1.5, 2.5)
"""From wanting to stop to the command's firing. Both are given, not measured."""


class Way(NamedTuple):
    drive: dict[str, Any]
    rough: bool = True
    """With 0.815 m doors, losses and hiccups. Otherwise the doors are 1 m wide."""
    reports_pose: bool = True


WAYS = {
    "0.65 by 1.1 m, rough, grace_s = 2": Way(REAL),
    "the same, turning 0.3 m from its rear": Way(REAL | {"pivot_m": 0.3}),
    "the same, with no grace": Way(REAL | {"grace_s": 0.0}),
    "round, calm, assisted": Way({"mode": "assisted"}, rough=False),
    "round, calm, free": Way({"mode": "free"}, rough=False),
    "round, calm, free, with no pose": Way({"mode": "free"}, rough=False, reports_pose=False),
}


def armed_bench(drive: DriveSettings, model: Model, seed: int, **chair: Any) -> RoughBench:
    state_dir = Path(tempfile.mkdtemp(dir=drive.key.parent))
    config = Config(device="chair", state_dir=state_dir, simulated=True, drive=drive)
    bench = RoughBench(config, model, seed, **chair)
    bench.run(0.5)
    bench.tell("on_control", "arm", {})
    bench.run(0.25)
    return bench


def trip(folder: Path, way: Way, seed: int) -> tuple[Result, str]:
    """Return the result, and what disarmed the chair if anything did. No carer comes."""
    plan = folder / "narrow.toml" if way.rough else FLAT
    drive = DriveSettings(key=folder / "chair.key", plan=plan, **way.drive)
    places, chance = Destinations(plan, drive.shape), random.Random(f"route {seed}")
    start, goal = chance.sample([places.points[room.name] for room in places.floor.plan.rooms], 2)
    headings_rad = iter(lambda: chance.uniform(-math.pi, math.pi), None)
    fitting = (h for h in headings_rad if places.floor.gap_m(complex(*start.at), h) >= MARGIN_M)
    pose = Pose(*start.at, next(fitting))
    bench = armed_bench(drive, MODEL, seed, pose=pose, reports_pose=way.reports_pose)
    if way.rough:
        bench.roughen()
    result = travel(bench, places, goal, MODEL.classes[1:], Skill(), seed)
    return result, bench.status["gate"]["reason"] or bench.menu["notice"]


def spread(values: list[float]) -> str:
    return f"{statistics.mean(values):.1f} ± {statistics.pstdev(values):.1f}"


def trips(folder: Path, count: int, ways: dict[str, Way]) -> None:
    rows, notes = [], []
    for label, way in ways.items():
        results = [trip(folder, way, seed) for seed in range(count)]
        done = [result for result, _ in results if result.arrived]
        seconds = [result.seconds for result in done] or [math.nan]
        times = spread(seconds), f"{statistics.median(seconds):.0f}", f"{max(seconds):.0f}"
        commands = spread([result.commands for result in done] or [math.nan])
        collisions = sum(result.collisions for result, _ in results)
        gap_m = max(min(result.least_gap_m for result, _ in results), 0.0)
        rows.append([label, len(done), *times, commands, collisions, f"{gap_m:.3f}"])
        failures = Counter(why for result, why in results if not result.arrived)
        notes += [f"{label}: {n} ended with {why!r}" for why, n in failures.items()]
    header = ["way", "arrived", "their seconds, mean ± SD", "median", "longest", "commands"]
    table(f"{count} trips each", [*header, "collisions", "least gap, m"], rows)
    print("", *notes, f"The wearer: {dataclasses.asdict(Skill())}", sep="\n")


def by_the_wearer(command: str, delay_s: tuple[float, float]) -> Callable[[RoughBench], None]:
    def stop(bench: RoughBench) -> None:
        bench.run(random.uniform(*delay_s))
        bench.step(command)

    return stop


def freeze_the_pose(bench: RoughBench) -> None:
    bench.side.frozen_pose = bench.side.chair.pose


KINDS: dict[str, Callable[[RoughBench], object]] = {
    "emergency stop": lambda bench: bench.wire.publish("mubeta/chair/stop", b""),
    "bad signal": lambda bench: bench.step(reason="lead-off"),
    "network, edge or broker silent": lambda bench: bench.hiccup(1.0),
    "position lost": lambda bench: setattr(bench.side, "reports_pose", False),
    "position frozen": freeze_the_pose,
    f"clench, firing after {CLENCH_S[0]} to {CLENCH_S[1]} s": by_the_wearer("jaw", CLENCH_S),
    f"imagery, after {IMAGERY_S[0]} to {IMAGERY_S[1]} s": by_the_wearer("left", IMAGERY_S),
}


def stop(folder: Path, cause: Callable[[RoughBench], object], seed: int) -> tuple[float, float]:
    """Return the metres to a standstill, and the milliseconds to the order to stop."""
    drive = DriveSettings(key=folder / "chair.key", plan=folder / "corridor.toml", **REAL)
    bench = armed_bench(drive, with_clench(MODEL), seed, pose=Pose(3, 1, 0))
    chair = bench.side.chair
    while chair.twist.linear_m_s < 0.97 * drive.speed_m_s:
        bench.step(command_towards(bench.menu, "End"))
        bench.run(0.25)
    bench.run(random.uniform(0, 1))
    start_s, start_m = bench.now_s, chair.pose.x_m
    cause(bench)
    while chair.twist != STILL:
        bench.step()
    return chair.pose.x_m - start_m, 1000 * (chair.stopped_s - start_s)


def stops(folder: Path) -> None:
    corridor = 'outline = [[0, 0], [12, 2]]\npoints = [{name = "End", at = [11, 1]}]'
    (folder / "corridor.toml").write_text(corridor)
    random.seed(0)
    rows = []
    for kind, cause in KINDS.items():
        ways_m, times_ms = zip(*(stop(folder, cause, seed) for seed in range(STOPS)), strict=True)
        rows.append([kind, min(ways_m), max(ways_m), round(max(times_ms))])
    header = ["stop", "least, m", "most, m", "most to the order, ms"]
    table(f"To a standstill from 0.5 m/s, braking at 1.5 m/s², {STOPS} stops each", header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trips", type=int, default=100, help="for each way")
    parser.add_argument("--ways", type=int, default=len(WAYS), help="only the first so many")
    args = parser.parse_args()
    logging.disable(logging.WARNING)  # every hiccup brings a late lease
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        create_secret(folder / "chair.key")
        write_narrow_flat(folder / "narrow.toml")
        trips(folder, args.trips, dict(list(WAYS.items())[: args.ways]))
        stops(folder)


if __name__ == "__main__":
    main()
