"""A source's books: sample numbers, gaps, stalls and the measured rate. Time is passed in."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from mubeta_edge.base.units import COUNT_UV, LIMIT_COUNTS
from mubeta_edge.sources.base import Block, Health
from mubeta_edge.sources.repeats import Repeats

STALL_S = 0.5
_RATE_WINDOW_S = 30
_SHORT_GAP_S = 0.02
_REPEATING = "the source repeats old samples; restart the headset, and any program that reads it"


class Continuity:
    """Unless the source is `live`, what it repeats is taken as meant."""

    def __init__(self, rate_hz: float, live: bool = True) -> None:
        self.blocks: deque[Block] = deque()
        """Numbered, and not yet handed to the reader."""
        self.detail = ""
        """Why no samples come, with the remedy. The next sample clears it."""
        self.battery_v: float | None = None
        self.heard_s: float | None = None
        """When the newest sample came."""
        self.measured_rate_hz: float | None = None
        self._rate_hz, self._live = rate_hz, live
        self._index = self._gaps = self._lost = self._skipped = 0
        self._broken = True
        self._repeats, self._repeating = Repeats(rate_hz), False
        self._mark_s = 0.0
        self._marks: deque[tuple[float, int]] = deque(maxlen=_RATE_WINDOW_S)

    def skip(self, samples: int) -> None:
        """This many samples are known to be lost."""
        self._skipped += samples

    def interrupt(self, detail: str = "") -> None:
        """The device's count has broken off, so only the clock can tell how much is lost."""
        self._broken = True
        self.detail = detail or self.detail
        if detail:  # a sender that is started afresh may play the same recording again
            self._repeats, self._repeating = Repeats(self._rate_hz), False

    def add(self, counts: NDArray[np.int32], now_s: float, lead_off: int = 0) -> None:
        lost, self._skipped = self._skipped, 0
        self._repeating = self._live and self._repeats.push(counts)
        if self._repeating:
            self._broken, self.detail = True, _REPEATING
            return
        if self.heard_s is None:
            lost = 0
        elif self._broken:
            lost = max(round((now_s - self.heard_s) * self._rate_hz) - len(counts), lost, 1)
        if lost:
            self._gaps += 1
            self._lost += lost
        if lost > _SHORT_GAP_S * self._rate_hz or (lost and self._broken):
            self._marks.clear()
            self._mark_s = now_s + 1  # the samples around a gap have often waited in a buffer
        self.blocks.append(Block(self._index + lost, counts, lead_off, self._broken and lost > 0))
        self._index += lost + len(counts)
        self.heard_s, self._broken, self.detail = now_s, False, ""
        if now_s >= self._mark_s:
            self._mark_s = now_s + 1
            self._marks.append((now_s, self._index))
            if len(self._marks) > 1:
                since_s, since_index = self._marks[0]
                self.measured_rate_hz = round((self._index - since_index) / (now_s - since_s), 2)

    def add_microvolts(self, rows_uv: NDArray[np.float64], now_s: float) -> None:
        """A row that is not all numbers is a lost sample."""
        sound = np.isfinite(rows_uv).all(axis=1)
        edges = np.flatnonzero(np.diff(sound)) + 1
        for run_uv in np.split(rows_uv, edges):
            if not np.isfinite(run_uv).all():
                self.skip(len(run_uv))
            elif len(run_uv):
                counts = np.rint(run_uv / COUNT_UV).clip(-LIMIT_COUNTS, LIMIT_COUNTS)
                self.add(counts.astype(np.int32), now_s)

    def health(self, now_s: float) -> Health:
        figures = self._gaps, self._lost, self.measured_rate_hz, self.battery_v
        if self._repeating:
            return Health("stalled", self.detail, *figures)
        if self._broken or self.heard_s is None:
            return Health("connecting", self.detail, *figures)
        if now_s - self.heard_s > STALL_S:
            return Health("stalled", self.detail or "the samples have stopped", *figures)
        return Health("streaming", self.detail, *figures)
