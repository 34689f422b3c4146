"""Crisp and fuzzy frequency bands as causal filters."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, signal

from mubeta.training.design import Band
from mubeta_edge.model.schema import MAX_TAPS

_FIR_S = 0.4
_POLES = 8


@dataclass(frozen=True)
class Filters:
    """Makes the filters for one rate and one length of window."""

    rate_hz: float
    window_s: float
    fir: bool

    def narrow(self, centre_hz: float) -> Band:
        """Pass 2 Hz around a frequency.

        A 2 Hz Butterworth filter takes most of a second to respond, so it is widened for a shorter
        window. An FIR filter is already as wide as its length makes it.
        """
        half_hz = 1.0 if self.fir else max(1.0, 0.75 / self.window_s)
        return self.crisp(
            max(centre_hz - half_hz, centre_hz / 2), min(centre_hz + half_hz, 0.49 * self.rate_hz)
        )

    def crisp(self, low_hz: float, high_hz: float) -> Band:
        """Pass the band with a Butterworth filter or a windowed sinc."""
        if not self.fir:
            return Band.butterworth(low_hz, high_hz, self.rate_hz)
        taps = signal.firwin(self._taps, (low_hz, high_hz), pass_zero=False, fs=self.rate_hz)
        return Band(low_hz, high_hz, taps=tuple(taps.tolist()))

    def fuzzy(self, frequencies_hz: np.ndarray, membership: np.ndarray) -> Band:
        """Make the gain follow `membership`, by the window method or by Yule-Walker."""
        low_hz, high_hz = float(frequencies_hz[0] - 1), float(frequencies_hz[-1] + 1)
        grid_hz = np.linspace(0, self.rate_hz / 2, 4097)
        gain = np.interp(grid_hz, [low_hz, *frequencies_hz, high_hz], [0, *membership, 0])
        if self.fir:
            taps = signal.firwin2(self._taps, grid_hz, gain, len(grid_hz), fs=self.rate_hz)
            taps /= np.abs(signal.freqz(taps, worN=4096)[1]).max()
            return Band(low_hz, high_hz, taps=tuple(taps.tolist()))
        # Double zeros at 0 Hz and at half the rate keep drift out. The poles shape the rest, and
        # a floor under the spectrum keeps them off the unit circle.
        zeros_gain = np.sin(2 * np.pi * grid_hz / self.rate_hz) ** 2
        power = (gain / np.maximum(zeros_gain, 1e-9)) ** 2
        lags = np.fft.irfft(power + 1e-5 * power.max())[: _POLES + 1]
        poles = np.roots([1, *-linalg.solve_toeplitz(lags[:-1], lags[1:])])
        sections = signal.zpk2sos([1, 1, -1, -1], poles, 1)
        for count in range(1, len(sections) + 1):  # no stage amplifies, which suits fixed point
            sections[count - 1, :3] /= np.abs(signal.sosfreqz(sections[:count], 4096)[1]).max()
        return Band(low_hz, high_hz, tuple(map(tuple, sections.tolist())))

    @property
    def _taps(self) -> int:
        return min(round(min(_FIR_S, self.window_s) * self.rate_hz), MAX_TAPS - 2) | 1
