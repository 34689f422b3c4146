"""Eight simulated hours of random faults, on a fast clock. It exits 1 if anything goes wrong."""

import argparse
import gc
import logging
import sys

import psutil
from common import table

from mubeta_hil.soak import VIOLATIONS, open_soak

PARTS = 16
GROWTH = 0.05


def memory() -> tuple[float, int]:
    """Return resident megabytes, and Python's live blocks, which show a smaller leak."""
    gc.collect()
    return psutil.Process().memory_info().rss / 1e6, sys.getallocatedblocks()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=8)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    logging.disable()  # every fault would be logged
    readings = []
    with open_soak(args.seed) as soak:
        invariants = soak.invariants
        for part in range(1, PARTS + 1):
            soak.run(args.hours * 3600 * part / PARTS - soak.now_s)
            readings.append(memory())
            wrong = invariants.violations.total()
            print(f"{soak.now_s / 3600:.2f} h, {wrong} violations", file=sys.stderr, flush=True)
    growth = [max(series) / series[0] - 1 for series in zip(*readings, strict=True)]
    rows = [
        ("simulated hours", soak.now_s / 3600),
        (f"faults, of {len(soak.faults)} kinds", soak.faults.total()),
        ("samples compared", f"{invariants.tally['samples']:,}"),
        ("gaps reported", invariants.tally["gaps"]),
        ("right commands", invariants.tally["commands"]),
        ("minutes in motion", f"{invariants.moved_s / 60:.0f}"),
        *((name, invariants.violations[name]) for name in VIOLATIONS),
        (f"resident memory after 1/{PARTS} of the run", f"{readings[0][0]:.1f} MB"),
        ("its largest growth after that", f"{growth[0]:.2%}"),
        ("the same for Python's live blocks", f"{growth[1]:.2%}"),
    ]
    table("Soak", ("", "result"), rows)
    sys.exit(bool(invariants.violations) or max(growth) > GROWTH)


if __name__ == "__main__":
    main()
