"""An ordinary home for the simulated chair: narrow doors, a lossy radio and Wi-Fi that hiccups."""

import json
import math
import random
import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from mubeta_edge.config import Config
from mubeta_edge.decoding.decision import Decision
from mubeta_edge.decoding.model import Model
from mubeta_edge.decoding.pipeline import Pipeline
from mubeta_edge.sources.base import Block
from mubeta_hil.chair.bench import STEP_S, Bench, Wire
from mubeta_hil.chair.body import FLAT
from mubeta_hil.reference_model import reference_model, reference_signal

LOSS_EVERY_S = 10.0
HICCUP_EVERY_S = 20.0
HICCUP_S = (0.1, 0.3)
EDGE_WAKES_S = (0.05, STEP_S - 0.05)
"""As the service does with an armed chair: once for a time-out, and once for the decision."""


def write_narrow_flat(path: Path, door_m: float = 0.815) -> Path:
    """Write the flat with its 1 m doors narrowed about their middles."""
    text = FLAT.read_text()
    walls = tomllib.loads(text)["walls"]
    ends = [complex(*end) for wall in walls for end in wall]
    for wall in walls:
        for n, end in enumerate(complex(*end) for end in wall):
            outward = end - complex(*wall[1 - n])
            outward /= abs(outward)
            if any(abs(end + outward - other) < 1e-6 for other in ends):
                moved = end + outward * (1 - door_m) / 2
                wall[n] = [round(moved.real, 4), round(moved.imag, 4)]
    path.write_text(re.sub(r"(?ms)^walls = .*?^]", f"walls = {json.dumps(walls)}", text))
    return path


@cache
def after_a_loss(samples: int) -> tuple[str | None, ...]:
    """Return what the edge's own decoding says against driving, hop by hop, after this loss."""
    model = reference_model()
    pipeline, count = Pipeline(model), 100 * model.hop
    counts = reference_signal(model, None, 0, 2 * count)
    pipeline.push(Block(0, counts[:count]))
    decisions = pipeline.push(Block(count + samples, counts[count + samples :]))
    return tuple(decision.degraded or decision.reason for decision in decisions)


class RoughBench(Bench):
    """A bench whose receiver keeps its own time, with losses and hiccups at a phase drawn by lot.

    Each loss takes samples from the headset, and one message from each direction of the network.
    A hiccup holds all messages back, as TCP does, and then delivers them.
    """

    def __init__(
        self, config: Config, model: Model, seed: int, lost_samples: int = 1, **chair: Any
    ) -> None:
        super().__init__(config, model, **chair)
        self._chance, self._lost_samples = random.Random(f"faults {seed}"), lost_samples
        self._loss_s = self._hiccup_s = math.inf
        self._held_until_s = self._chair_due_s = 0.0
        self._reasons: list[str | None] = []
        self._losing: list[Wire] = []

    def roughen(self) -> None:
        self._loss_s = self.now_s + self._chance.uniform(0, LOSS_EVERY_S)
        self._hiccup_s = self.now_s + self._chance.uniform(0, HICCUP_EVERY_S)

    def hiccup(self, seconds: float) -> None:
        self._held_until_s = self.now_s + seconds

    def step(
        self, command: str | None = None, held: str | None = None, reason: str | None = None
    ) -> None:
        if self.now_s >= self._loss_s:
            self._loss_s += LOSS_EVERY_S
            self._reasons = list(after_a_loss(self._lost_samples))
            self._losing = [self.wire, self.side.wire]
        if self.now_s >= self._hiccup_s:
            self._hiccup_s += HICCUP_EVERY_S
            self.hiccup(self._chance.uniform(*HICCUP_S))
        if self._reasons and (lost := self._reasons.pop(0)):
            command, held, reason = None, None, lost
        for decides, wait_s in enumerate(EDGE_WAKES_S):
            self._run_the_chair(self.now_s + wait_s)
            if self._hears(self.wire):
                self.wire.poll(self.now_s)
            if decides:
                self.tell(
                    "on_decision", Decision(0, (), (), command, held or command, reason=reason)
                )
            self.tell("on_tick")

    def _hears(self, wire: Wire) -> bool:
        if wire.inbox and wire in self._losing:
            self._losing.remove(wire)
            wire.inbox.popleft()
        return self.now_s >= self._held_until_s

    def _run_the_chair(self, until_s: float) -> None:
        """It wakes when it has asked to, and for any message."""
        side = self.side
        if side.wire.inbox:
            self._chair_due_s = self.now_s
        while self._chair_due_s <= until_s:
            self.now_s = max(self.now_s, self._chair_due_s)
            self._chair_due_s = self.now_s + side.step(self.now_s, self._hears(side.wire)) + 1e-6
        self.now_s = until_s
