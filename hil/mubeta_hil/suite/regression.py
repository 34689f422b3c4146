"""EEG to compare with a baseline, and its way through firmware, link and datapath."""

import contextlib
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.units import COUNT_UV, RAIL_COUNTS
from mubeta_edge.decoding.decision import Decision
from mubeta_edge.decoding.model import Model
from mubeta_edge.decoding.pipeline import Pipeline
from mubeta_edge.sources.open import open_source
from mubeta_firmware.setup import RATES_HZ
from mubeta_hil.board import VirtualBoard
from mubeta_hil.rig.model import two_site_model
from mubeta_hil.rig.rig import PATIENCE_S
from mubeta_hil.suite.baseline import Baseline, baseline_of
from mubeta_hil.wearer import Wearer

STORED = Path(__file__).with_name("baseline.json")
MAX_MINUTES = 60
MAX_CHANNELS = 16

_LAST_WAIT_S = 5


@dataclass(frozen=True, eq=False)
class Regression:
    name: str
    model: Model
    counts: NDArray[np.int32]
    """Shaped (samples, the model's channels), at the model's rate."""
    baseline: Path

    def __post_init__(self) -> None:
        if self.counts.shape[1] > MAX_CHANNELS:
            raise InputError(
                f"the model has {self.counts.shape[1]} channels and a headset up to "
                f"{MAX_CHANNELS}; train one with --channels"
            )
        if not 5 <= len(self.counts) / self.model.rate_hz <= 60 * MAX_MINUTES:
            raise InputError(f"{self.name} must last from 5 s to {MAX_MINUTES} minutes")

    def play(self) -> Baseline:
        """Feed the counts to a simulated chip, bit for bit, and return the edge's decisions."""
        counts = self.counts.clip(-RAIL_COUNTS - 1, RAIL_COUNTS)
        pipeline, decisions, done = Pipeline(self.model), list[Decision](), 0
        # Time is the sample index, so the board's own rate does not matter.
        board = VirtualBoard(counts, self.model.channels, RATES_HZ[0], realtime=False, exact=True)
        with board, contextlib.closing(open_source(board.settings)) as source:
            heard_s, patience_s = time.monotonic(), PATIENCE_S
            while done < len(counts) and time.monotonic() < heard_s + patience_s:
                if block := source.read(0.1):
                    decisions += pipeline.push(block)
                    done, heard_s = block.index + len(block.counts), time.monotonic()
                patience_s = _LAST_WAIT_S if board.ended else PATIENCE_S
        return baseline_of(self.model, counts, decisions)


def simulated_regression(baseline: Path = STORED) -> Regression:
    """A seeded wearer, who imagines each hand three times, and a model made by hand."""
    wearer = Wearer(("C4", "C3"), skill=1)
    parts = []
    for intent in ("left", "right") * 3:
        for wearer.intent in (None, intent):
            parts.append(wearer.read(round(4 * wearer.rate_hz)))
    model = two_site_model(wearer.rate_hz, "C4", "C3", mu_uv=8)
    counts = np.rint(np.concatenate(parts) / COUNT_UV).astype(np.int32)
    return Regression("a seeded simulated wearer", model, counts, baseline)
