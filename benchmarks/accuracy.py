"""Accuracy beside pyRiemann, by the scoring scripts that come with the data and share no code."""

import json
import os
import subprocess
import sys
from pathlib import Path

from common import DATA, population_without, table

SCRIPTS = DATA.parent / "yardstick"
PEERS = ("CSP+LDA", "TS+LR")
Results = dict[str, dict[str, dict[str, float]]]


def scored(script: str, folder: str, *options: str) -> Results:
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = [sys.executable, SCRIPTS / script, DATA / folder, "--json", *options]
    results: Results = json.loads(subprocess.check_output(command, env=os.environ | {"PATH": path}))
    return results


def self_paced() -> None:
    others = population_without(*sorted(path.name for path in (DATA / "eegmmidb").glob("S*")))
    results = scored("self_paced.py", "eegmmidb", "--", "--population", str(others))
    chance = {"tar": 0.1, "side": 0.5, "hit@1": 0.04}
    rows = [
        [
            person,
            *(
                " / ".join(f"{results[d][person][k]:.2f}" for d in ("mubeta", *PEERS))
                for k in chance
            ),
        ]
        for person in results["mubeta"]
    ]
    title = f"Self-paced left and right: mubeta / {' / '.join(PEERS)}"
    table(title, ["person", *chance], [*rows, ["chance", *chance.values()]])
    keys = ["hit", "wrong", "false/min"]
    rows = [[person, *(row[key] for key in keys)] for person, row in results["mubeta"].items()]
    table("Commands at the threshold that training chose", ["person", *keys], rows)


def cued() -> None:
    rows = []
    for folder, recipe in (("bcic4_2b", "auto"), ("bcic2_iv", "auto"), ("bcic2_iv", "furia")):
        results = scored("trials.py", folder, "--recipe", recipe)
        people = list(results["mubeta"])
        for person in people[:1] if len(people) == 2 else people:
            shares = (f"{results[d][person]['accuracy']:.1%}" for d in ("mubeta", *PEERS))
            features = round(results["mubeta"][person]["features"])
            rows.append([f"{folder} {person}", f"`{recipe}`", features, *shares])
    table("Cued trials (chance is 50%)", ["data", "recipe", "features", "mubeta", *PEERS], rows)


if __name__ == "__main__":
    self_paced()
    cued()
