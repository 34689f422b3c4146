"""Picks that nobody asked for, over a thousand simulated hours of each kind of signal."""

import argparse
import sys

from common import ROOT, simulated_runs, table

from mubeta.training.train import train

sys.path.append(str(ROOT / "tests"))
from helpers.unasked import KINDS, allowed, beliefs_on, signal, unasked_picks

HOURS = {2: 400, 4: 400, 8: 200, 32: 200}
"""For each number of items."""
BUDGET = 1.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=1, help="of the hours")
    share = parser.parse_args().share
    model, rows, broken = train(simulated_runs(2, 15)), [], []
    for kind in KINDS:
        beliefs, row = beliefs_on(model, kind, signal(kind, 1800)), []
        for items, hours in HOURS.items():
            picks = unasked_picks(model, beliefs, items, hours * share, BUDGET)
            broken += [(kind, items)] * int(picks > allowed(hours * share, BUDGET))
            row.append(picks / hours / share)
        flawed = [
            unasked_picks(model, beliefs, 4, 10, BUDGET, f) / 10 for f in ("predictable", "leak")
        ]
        rows.append([kind, *row, *flawed])
    header = [f"{items} items, {hours * share:g} h" for items, hours in HOURS.items()]
    title = f"Unasked picks an hour on a budget of {BUDGET:g}"
    table(title, ["signal", *header, "predictable lots", "lots leak"], rows)
    if broken:
        sys.exit(f"over the budget: {broken}")


if __name__ == "__main__":
    main()
