"""The reference model's signal for a virtual board, with an intent that can change as it plays."""

import numpy as np
from numpy.typing import NDArray

from mubeta_edge.base.units import RAIL_COUNTS
from mubeta_edge.decoding.model import Model
from mubeta_hil.reference_model import reference_signal


class Player:
    def __init__(self, model: Model) -> None:
        self.intent: str | None = None
        self.railed = False
        self._model, self._index = model, 0

    def __call__(self, samples: int) -> NDArray[np.int32]:
        counts = reference_signal(self._model, self.intent, self._index, samples)
        self._index += samples
        return np.full_like(counts, RAIL_COUNTS) if self.railed else counts
