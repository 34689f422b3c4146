"""The last few minutes of signal, in memory, and a pick's share of them."""

from collections import deque
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from mubeta_edge.choosing.guided import GuidedMenu
from mubeta_edge.choosing.rounds import Asked
from mubeta_edge.decoding.model import Model
from mubeta_edge.decoding.pipeline import channel_order
from mubeta_edge.service.kept.pick_file import MAX_VALUES, Header, Pick
from mubeta_edge.sources.base import Block, Source

LONGEST_S = 240.0
BEFORE_S = 15.0
"""Kept from before the wearer seems to have begun, since a better model may see them sooner."""
_BEGUN = 0.05
_LEAD_IN_S = 3.0
"""For the filters to settle before the first round."""


class Picked(NamedTuple):
    """A pick as it happens, with time counted in samples."""

    model: Model
    when: datetime
    rounds: list[Asked]
    round_samples: int
    stop: int

    @classmethod
    def just_now(cls, model: Model, menu: GuidedMenu, indices: Sequence[int]) -> "Picked":
        """`indices` are those of the latest decisions, up to the one that picked."""
        rounds = [
            asked._replace(start=indices[-1 - ago] + 1)
            for asked in menu.behind_pick
            if 0 <= (ago := menu.rounds.hops - asked.start) < len(indices)
        ]
        length = menu.rounds.guide.round_hops * model.hop
        return cls(model, datetime.now().astimezone(), rounds, length, indices[-1] + 1)

    @property
    def seconds(self) -> float:
        """Nobody tells the edge when the wearer began, so this is the expected time since then."""
        stops = [*(asked.start for asked in self.rounds[1:]), self.stop]
        spans = zip(self.rounds, stops, strict=False)
        return sum(asked.following * (stop - asked.start) for asked, stop in spans) / (
            self.model.rate_hz
        )


class Recent:
    def __init__(self, source: Source, simulated: bool) -> None:
        self.blocks: deque[Block] = deque()
        self._source, self._simulated = source, simulated
        self._most = min(round(LONGEST_S * source.rate_hz), MAX_VALUES // len(source.channels))

    def add(self, block: Block) -> None:
        blocks = self.blocks
        blocks.append(block)
        while blocks and blocks[0].index < block.index + len(block.counts) - self._most:
            blocks.popleft()

    def cut(self, blocks: Sequence[Block], picked: Picked, model_id: str) -> Pick | None:
        """Return the pick with its samples, from a copy of `blocks`. Any thread may call this."""
        source, rate_hz = self._source, self._source.rate_hz
        lead_in = round(_LEAD_IN_S * rate_hz)
        begun = min((r.start for r in picked.rounds if r.following >= _BEGUN), default=0)
        oldest = blocks[0].index if blocks else picked.stop
        earliest = max(begun - BEFORE_S * rate_hz, oldest + lead_in)
        if not (rounds := [asked for asked in picked.rounds if asked.start >= earliest]):
            return None
        first, columns = (
            rounds[0].start - lead_in,
            channel_order(picked.model, rate_hz, source.channels),
        )
        used = sum(1 << column for column in columns)
        counts = np.zeros((picked.stop - first, len(columns)), np.int32)
        missing = np.ones(len(counts), bool)
        for block in blocks:
            start = max(block.index, first)
            stop = min(block.index + len(block.counts), picked.stop)
            if start < stop and not block.lead_off & used:
                rows = block.counts[start - block.index : stop - block.index]
                counts[start - first : stop - first] = rows[:, columns]
                missing[start - first : stop - first] = False
        edges = np.flatnonzero(np.diff(missing, prepend=False, append=False)).tolist()
        header = Header(
            picked.when.isoformat(timespec="seconds"),
            model_id,
            round(picked.seconds, 1),
            rate_hz,
            picked.model.channels,
            source.rail_counts,
            len(counts),
            tuple(zip(edges[::2], edges[1::2], strict=True)),
            min(picked.round_samples, len(counts)),
            tuple((r.start - first, r.previous, r.prompt, round(r.following, 4)) for r in rounds),
            self._simulated,
        )
        return Pick(header, counts)
