"""Everything at the electrodes that is not the brain."""

import numpy as np
from numpy.typing import NDArray

from mubeta_hil.wearer.head import nearness
from mubeta_hil.wearer.noise import Noise, peak, pink

_BLINK_UV, _BLINK_S = 220.0, 0.35
_JAW_UV, _JAW_S = 200.0, 1.0
_MAINS_UV = 15.0
_OFFSET_UV = 30_000.0
_DRIFT_UV = 400.0
_LOOSE_UV = 2000.0


class Artefacts:
    """Blinks, jaw, mains, offset and drift, a block at a time."""

    def __init__(
        self,
        scalp: NDArray[np.float64],
        hz: NDArray[np.float64],
        mains_hz: float,
        blinks_per_min: float,
        clenches_per_min: float,
        random: np.random.Generator,
    ) -> None:
        self._rate_hz, self._block = 2 * float(hz[-1]), len(hz) - 1
        self._random, self._mains_hz = random, mains_hz
        self._per_min = (blinks_per_min, clenches_per_min)
        self._eyes = _BLINK_UV * nearness(scalp, ["Fp1", "Fp2"], 0.45).mean(axis=1)
        self._muscles = _JAW_UV * nearness(scalp, ["T7", "T8"], 0.6).T
        muscle = peak(hz, 70, 25) * hz / (hz + 20)
        self._noise = Noise(np.column_stack([muscle, muscle, pink(hz)]), random)
        self._pickup = _MAINS_UV * random.uniform(0.5, 1.5, len(scalp))
        self._offsets = random.uniform(-_OFFSET_UV, _OFFSET_UV, len(scalp))
        self._drift_hz = 1 / random.uniform(120, 900, len(scalp))
        self._drift_phase = random.uniform(0, 2 * np.pi, len(scalp))
        self._spill = np.zeros((self._block, 2))
        self._index = 0

    def next_block(self) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
        """Return microvolts: what is always there, what a held clench adds, and a loose lead."""
        time_s = (self._index + np.arange(self._block))[:, None] / self._rate_hz
        self._index += self._block
        noise, bursts = self._noise.next_block(), self._bursts()
        clench = noise[:, :2] @ self._muscles
        # Past half the rate, an amplifier's own filter has removed it.
        mains = np.sin(2 * np.pi * self._mains_hz * time_s) * (2 * self._mains_hz < self._rate_hz)
        drift = _DRIFT_UV * np.sin(2 * np.pi * self._drift_hz * time_s + self._drift_phase)
        always = self._offsets + drift + mains * self._pickup
        always += bursts[:, :1] * self._eyes + bursts[:, 1:] * clench
        return always, clench, _LOOSE_UV * (noise[:, 2] + mains[:, 0])

    def _bursts(self) -> NDArray[np.float64]:
        """Return the envelopes of blinks and clenches. One may end in the next block."""
        envelopes = np.vstack([self._spill, np.zeros_like(self._spill)])
        for column, seconds in enumerate((_BLINK_S, _JAW_S)):
            shape = np.hanning(round(seconds * self._rate_hz))
            count = self._random.poisson(self._per_min[column] * self._block / self._rate_hz / 60)
            for start in self._random.integers(self._block, size=count):
                envelopes[start : start + len(shape), column] += (
                    self._random.uniform(0.7, 1.3) * shape
                )
        self._spill = envelopes[self._block :]
        return envelopes[: self._block]
