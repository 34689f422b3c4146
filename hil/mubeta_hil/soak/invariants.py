"""What the soak checks. It trusts neither the gate nor the receiver, and keeps its own books."""

import json
import math
from collections import Counter, deque

from mubeta_edge.chair.limits import STILL, Twist
from mubeta_edge.choosing.output import Output
from mubeta_edge.decoding.decision import Decision
from mubeta_edge.sources.base import Block
from mubeta_hil.soak.script import Script

LEASE_S = 0.25
SIGNAL_S = 0.75
"""The oldest that the newest sample may be while the chair moves: 0.2 s before the edge calls it
late, 0.25 s before the gate calls it stale, a lease, and a turn of the loop."""
COMMAND_S = 1.0
"""How long after a rhythm's return a command may still stem from its drop."""
RECOVERY_S = 120
"""The script asks for a move every 6 s. An edge that is safe only because it is stuck fails."""
VIOLATIONS = (
    "wrong samples",
    "false commands",
    "moves without a fresh lease",
    "moves without a fresh signal",
    "failures to recover",
)


class Invariants(Output):
    """`tally` counts what went well, and `violations` what did not."""

    def __init__(self, script: Script, rate_hz: float) -> None:
        self.tally: Counter[str] = Counter()
        self.violations: Counter[str] = Counter()
        self.moved_s = self._last_move_s = 0.0
        self._script, self._command_rows = script, round(COMMAND_S * rate_hz)
        self._next_index = self._next_row = 0
        self._offsets: deque[tuple[int, int]] = deque(maxlen=256)
        """The index at which each recent unbroken run began, and its rows' lead on its indices."""
        self._leased_s = -math.inf

    def on_block(self, block: Block) -> None:
        row, samples = Script.number(block.counts[0]), len(block.counts)
        after_gap = block.index > self._next_index or not self._offsets
        in_order = row >= self._next_row if after_gap else row == self._next_row
        wrong = samples
        if in_order and block.index >= self._next_index:
            wrong = int((block.counts != self._script.rows(row, samples)).any(axis=1).sum())
        if after_gap:
            self._offsets.append((block.index, row - block.index))
        self._next_index, self._next_row = block.index + samples, row + samples
        self.tally.update(samples=samples, gaps=after_gap and len(self._offsets) > 1)
        if wrong:
            self.violations["wrong samples"] += wrong

    def on_decision(self, decision: Decision, now_s: float) -> None:
        if decision.command:
            lead = next(lead for start, lead in reversed(self._offsets) if start <= decision.index)
            row = decision.index + lead
            meant = map(self._script.intent, (row, row - self._command_rows))
            if decision.command in meant:
                self.tally["commands"] += 1
            else:
                self.violations["false commands"] += 1

    def on_lease(self, payload: bytes) -> None:
        """A lease has reached the chair."""
        lease = json.loads(payload)
        if any(lease["twist"].values()):
            self._leased_s = max(self._leased_s, lease["tick_ms"] / 1000)

    def on_order(self, order: Twist, now_s: float, step_s: float, sampled_s: float) -> None:
        """The motors have had `order` for the `step_s` up to now."""
        if now_s - self._last_move_s > RECOVERY_S:
            self.violations["failures to recover"] += 1
            self._last_move_s = now_s
        if order != STILL:
            self.moved_s += step_s
            self._last_move_s = now_s
            if now_s - self._leased_s > LEASE_S + 0.002:  # ticks are in whole milliseconds
                self.violations["moves without a fresh lease"] += 1
            if now_s - sampled_s > SIGNAL_S:
                self.violations["moves without a fresh signal"] += 1
