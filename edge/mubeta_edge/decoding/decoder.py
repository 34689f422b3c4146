"""One model on one stream: its datapath, its trigger, and the count of samples."""

from collections.abc import Sequence

from mubeta_edge.decoding.datapath.fixed import Fault
from mubeta_edge.decoding.datapath.native import open_datapath
from mubeta_edge.decoding.datapath.reference import SCORES
from mubeta_edge.decoding.decision import SCORE_ONE, Decision
from mubeta_edge.decoding.model import Model
from mubeta_edge.decoding.trigger import Latch, accumulate
from mubeta_edge.sources.base import Block

_REASONS = [fault.name.lower().replace("_", "-") if fault else None for fault in Fault]


class Decoder:
    """Any gap restarts it, and any bad electrode forces idle."""

    def __init__(self, model: Model, rail_counts: int) -> None:
        self._model, self._hop, self._classes = model, model.hop, model.classes
        self._datapath = open_datapath(model.front, model.fis, rail_counts)
        self._width = SCORES + len(model.classes) + len(model.fis.axes)
        self._latch = Latch(model.trigger)
        self._idle = (SCORE_ONE,) + (0,) * (len(model.classes) - 1)
        self._evidence: Sequence[int] = self._idle
        self._next_index: int | None = None
        self._hop_start = 0

    @property
    def wanted(self) -> int:
        """Samples still needed for the next decision."""
        return self._hop_start + self._hop - (self._next_index or 0)

    def push(self, block: Block) -> list[Decision]:
        """Take samples whose columns are in the model's channel order."""
        if block.index != self._next_index:
            if self._next_index is not None:
                self._datapath.restart(Fault.GAP)
            self._hop_start = block.index
        self._next_index = block.index + len(block.counts)
        if block.lead_off:
            return self._push_lead_off(block)
        rows = self._datapath.push(block.counts)
        return [self._decide(row) for row in rows[:, : self._width].tolist()]

    def _push_lead_off(self, block: Block) -> list[Decision]:
        """Mark every hop that the block touches."""
        channel = (block.lead_off & -block.lead_off).bit_length() - 1
        decisions: list[Decision] = []
        start = 0
        while start < len(block.counts):
            stop = self._hop_start + self._hop - block.index
            self._datapath.mark(Fault.LEAD_OFF, channel)
            decisions += map(self._decide, self._datapath.push(block.counts[start:stop]).tolist())
            start = stop
        return decisions

    def _decide(self, row: list[int]) -> Decision:
        model, latch, classes = self._model, self._latch, self._classes
        fault, channel = row[:SCORES]
        scores = self._idle if fault else tuple(row[SCORES : SCORES + len(classes)])
        self._evidence = accumulate(self._evidence, scores, model.trigger.smoothing_q16)
        fired = latch.step(scores, self._evidence, not fault)
        self._hop_start += self._hop
        return Decision(
            self._hop_start - 1,
            scores,
            tuple(self._evidence),
            classes[fired] if fired else None,
            classes[latch.held] if latch.held else None,
            latch.held_hops * self._hop / model.rate_hz,
            _REASONS[fault],
            model.channels[channel] if 0 <= channel < len(model.channels) else None,
            () if fault else tuple(row[SCORES + len(classes) : self._width]),
        )
