"""One run's results, and their plain forms."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

from mubeta_edge.base.text import printable
from mubeta_hil.rig import RigSettings
from mubeta_hil.suite.runner import Result

VERSION = 1


@dataclass(frozen=True)
class Run:
    rig: RigSettings
    about: dict[str, str]
    results: list[Result]
    finished: bool

    @property
    def counts(self) -> Counter[str]:
        return Counter(result.outcome for result in self.results)

    @property
    def passed(self) -> bool:
        """A run in which nothing ran shows nothing."""
        return self.finished and self.counts["passed"] > 0 and not self.counts["failed"]

    @property
    def verdict(self) -> str:
        if self.passed or self.counts["failed"]:
            return "Passed" if self.passed else "Failed"
        return "Failed, since no check could run" if self.finished else "Cut short"

    @property
    def tally(self) -> str:
        return ", ".join(f"{self.counts[word]} {word}" for word in ("passed", "failed", "not run"))

    def summary(self) -> str:
        kind = "simulated" if self.rig.simulated else "hardware"
        return f"{self.verdict}: {self.tally}. Rig: {self.rig.name} ({kind})."

    def as_json(self) -> dict[str, Any]:
        checks = [
            {
                "name": result.check.name,
                "group": result.check.group,
                "outcome": result.outcome,
                "reasons": result.reasons,
                "figures": [
                    {
                        "name": figure.name,
                        "unit": figure.unit,
                        "low": figure.low,
                        "high": figure.high,
                        "values": {
                            label: value if math.isfinite(value) else None
                            for label, value in figure.values.items()
                        },
                    }
                    for figure in result.sheet.figures
                ],
            }
            for result in self.results
        ]
        head = {"rig": self.rig.name, "simulated": self.rig.simulated, "passed": self.passed}
        return {"version": VERSION, **head, "about": self.about, "checks": checks}


def line(result: Result) -> str:
    """Give the first figure of a check that passed, and the reasons of any other."""
    words = result.reasons or [f"{f.name}: {f.measured}" for f in result.sheet.figures[:1]]
    head = f"{result.outcome:8} {result.check.name:19}"
    return head + f"\n{'':{len(head)}}".join(map(printable, words))
