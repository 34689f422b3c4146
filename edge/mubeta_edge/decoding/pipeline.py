"""Blocks of samples in, decisions out: the whole of the edge's decoding, with no I/O."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import locate
from mubeta_edge.base.units import RAIL_COUNTS
from mubeta_edge.decoding.bridge import Bridge
from mubeta_edge.decoding.clench import ClenchFirst, clench_model
from mubeta_edge.decoding.decision import Decision
from mubeta_edge.decoding.decoder import Decoder
from mubeta_edge.decoding.electrodes import ElectrodeWatch
from mubeta_edge.decoding.model import Model
from mubeta_edge.decoding.reduced import without
from mubeta_edge.sources.base import Block

_BAD_ELECTRODE = ("flat", "railed", "lead-off")


def channel_order(model: Model, rate_hz: float, channels: Sequence[str]) -> list[int]:
    """Return the headset's column for each of the model's channels, or say why there is none."""
    if not math.isclose(model.rate_hz, rate_hz, rel_tol=1e-3):
        raise InputError(
            f"the model is for {model.rate_hz:g} Hz but the headset runs at {rate_hz:g} Hz; "
            f"train it again with --rate {rate_hz:g}"
        )
    try:
        return locate(model.channels, channels, "the headset")
    except InputError as error:
        raise InputError(
            f"{error}; train again with --channels {','.join(channels)}, "
            "or correct source.channels in the edge's configuration"
        ) from error


def near_rail(rail_counts: int) -> int:
    """Scaled or rounded on its way through a file, a railed sample falls just short of the rail."""
    return rail_counts - (rail_counts >> 10)


class Pipeline:
    """One model's running state. It bridges short gaps, and carries on without a lost electrode.

    The whole model always runs. While an electrode is lost, a reduced one runs too, and decides.
    """

    def __init__(self, model: Model, rail_counts: int = RAIL_COUNTS) -> None:
        self.bridge = Bridge(model.rate_hz)
        self.left_out: tuple[str, ...] = ()
        """The electrodes that it is doing without."""
        self._model, self._rail_counts = model, near_rail(rail_counts)
        self._whole = Decoder(model, self._rail_counts)
        self._watch = ElectrodeWatch(model, self._rail_counts)
        self._reduced: Decoder | None = None
        self._lost: tuple[int, ...] = ()
        self._recent = np.empty((0, len(model.channels)), np.int32)
        self._lead_off = 0
        """Of the hop under way."""
        self._clench = model.clench and Pipeline(clench_model(model, model.clench), rail_counts)
        self._clench_first = ClenchFirst(model)

    @property
    def wanted(self) -> int:
        """Samples still needed for the next decision."""
        return self._whole.wanted

    def push(self, block: Block) -> list[Decision]:
        """Take samples whose columns are in the model's channel order."""
        if not len(block.counts):
            return []
        block, hop = self.bridge.push(block), self._model.hop
        decisions = self._whole.push(block)
        self._recent = np.concatenate([self._recent[-hop:], block.counts])
        first = block.index + len(block.counts) - len(self._recent)
        self._lead_off |= block.lead_off
        for n, decision in enumerate(decisions):
            if self._watch.busy or self._lost or decision.reason in _BAD_ELECTRODE:
                stop = decision.index + 1 - first
                decisions[n] = self._carry_on(decision, self._recent[stop - hop : stop])
            self._lead_off = block.lead_off
        if self.wanted == hop:
            self._lead_off = 0
        if self._clench:
            return self._clench_first.merge(decisions, self._clench.push(block))
        return decisions

    def _carry_on(self, whole: Decision, counts: NDArray[np.int32]) -> Decision:
        """Take the whole model's decision and its hop, and return the decision that counts."""
        channels, decision = self._model.channels, whole
        if self._reduced:
            kept = [column for column in range(len(channels)) if column not in self._lost]
            block = Block(whole.index + 1 - len(counts), counts, self._lead_off)
            [reduced] = self._reduced.push(block.take(kept))
            if reduced.reason != "starting":
                names = ", ".join(self.left_out)
                off = f"electrodes {names} are" if self.left_out[1:] else f"electrode {names} is"
                decision = reduced._replace(degraded=f"{off} off")
        noisy = whole.reason == "artefact" and whole.channel in channels
        self._watch.step(counts, self._lead_off, channels.index(whole.channel) if noisy else None)
        lost = self._watch.lost if self._reduced or whole.reason else ()
        # Changing over in the middle of a command could give it twice.
        if lost != self._lost and not decision.held:
            self._lost = lost
            model = without(self._model, lost) if lost else None
            self._reduced = Decoder(model, self._rail_counts) if model else None
            self.left_out = tuple(channels[column] for column in lost) if model else ()
        return decision
