"""Endless noise of a given spectrum, a block at a time."""

import numpy as np
from numpy.typing import NDArray


class Noise:
    """Independent signals of unit variance, one for each column of `amplitudes`.

    `amplitudes` is shaped (block + 1, signals), from 0 Hz to half the rate. Frames of two blocks
    are drawn as spectra and cross-faded at constant power, so no recursive filter is needed.
    """

    def __init__(self, amplitudes: NDArray[np.float64], random: np.random.Generator) -> None:
        self._block = block = len(amplitudes) - 1
        self._amplitudes = amplitudes * block / np.linalg.norm(amplitudes, axis=0)
        self._fade = np.sin(np.pi * (np.arange(2 * block) + 0.5) / (2 * block))[:, None]
        self._random = random
        self._tail = self._frame()[block:]

    def next_block(self) -> NDArray[np.float64]:
        frame = self._frame()
        block, self._tail = self._tail + frame[: self._block], frame[self._block :]
        return block

    def _frame(self) -> NDArray[np.float64]:
        real, imaginary = self._random.standard_normal((2, *self._amplitudes.shape))
        return np.fft.irfft((real + 1j * imaginary) * self._amplitudes, axis=0) * self._fade


def pink(hz: NDArray[np.float64]) -> NDArray[np.float64]:
    """Power that falls as 1/f^1.4, as on the scalp, levelling off below half a hertz."""
    return (hz > 0) * (0.25 + hz**2) ** -0.35


def peak(hz: NDArray[np.float64], centre_hz: float, width_hz: float) -> NDArray[np.float64]:
    return np.exp(-(((hz - centre_hz) / (2 * width_hz)) ** 2))
