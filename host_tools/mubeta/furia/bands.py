"""Crisp and fuzzy frequency bands as causal filters.

EEG weakens as frequency rises, so through a flat filter a wide band would measure little but its
lowest few hertz. A feature's filter has a further zero at 0 Hz, which tilts its gain upwards and
gives each frequency of the band about the same say.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, signal

from mubeta.base.trials import Band
from mubeta_edge.decoding.model import MAX_TAPS

_FIR_S = 0.4
_POLES = 8
_MUSCLE_HZ = 45
_LARGEST_COEFFICIENT = 3.99


@dataclass(frozen=True)
class Filters:
    """Makes the filters for one rate and one length of window. Each has a peak gain of 1."""

    rate_hz: float
    window_s: float
    fir: bool

    def tilt(self, frequency_hz: float) -> float:
        """Return a frequency's gain within a band, up to a common factor."""
        return float((np.sin if self.fir else np.tan)(np.pi * frequency_hz / self.rate_hz))

    def narrow(self, centre_hz: float) -> Band:
        """Pass 2 Hz around a frequency.

        A 2 Hz Butterworth filter takes most of a second to respond, so it is widened for a shorter
        window. An FIR filter is already as wide as its length makes it.
        """
        half_hz = 1.0 if self.fir else max(1.0, 0.75 / self.window_s)
        low_hz = max(centre_hz - half_hz, centre_hz / 2)
        high_hz = min(centre_hz + half_hz, 0.49 * self.rate_hz)
        if self.fir:
            return self.crisp(low_hz, high_hz)
        # Steep and untilted, or a strong rhythm would show at frequencies far from its own.
        return Band.butterworth(low_hz, high_hz, self.rate_hz, order=3)

    def crisp(self, low_hz: float, high_hz: float) -> Band:
        """Pass the band with a Butterworth filter or a windowed sinc."""
        edges_hz = (low_hz, high_hz)
        if self.fir:
            taps = signal.firwin(self._taps, edges_hz, pass_zero=False, fs=self.rate_hz)
            return _tilted_fir(low_hz, high_hz, taps)
        _, poles, _ = signal.butter(2, edges_hz, "band", fs=self.rate_hz, output="zpk")
        return self._tilted_iir(low_hz, high_hz, poles)

    def fuzzy(self, frequencies_hz: np.ndarray, membership: np.ndarray) -> Band:
        """Make the gain follow `membership`, by the window method or by Yule-Walker."""
        low_hz, high_hz = float(frequencies_hz[0] - 1), float(frequencies_hz[-1] + 1)
        if membership.min() == 1:
            return self.crisp(low_hz, high_hz)
        grid_hz = np.linspace(0, self.rate_hz / 2, 4097)
        gain = np.interp(grid_hz, [low_hz, *frequencies_hz, high_hz], [0, *membership, 0])
        if self.fir:
            taps = signal.firwin2(self._taps, grid_hz, gain, nfreqs=len(grid_hz), fs=self.rate_hz)
            return _tilted_fir(low_hz, high_hz, taps)
        # The poles shape what a Butterworth band's zeros leave, and a floor under the spectrum
        # keeps them off the unit circle.
        zeros_gain = np.sin(2 * np.pi * grid_hz / self.rate_hz) ** 2
        power = (gain / np.maximum(zeros_gain, 1e-9)) ** 2
        lags = np.fft.irfft(power + 1e-5 * power.max())[: _POLES + 1]
        poles = np.roots([1, *-linalg.solve_toeplitz(lags[:-1], lags[1:])])
        return self._tilted_iir(low_hz, high_hz, poles)

    def _tilted_iir(self, low_hz: float, high_hz: float, poles: np.ndarray) -> Band:
        sections = signal.zpk2sos([1, 1, 1, -1], poles, 1)
        # The tilt also lifts muscle activity above the band, where the rate leaves room for any.
        if (cut_hz := max(_MUSCLE_HZ, 1.25 * high_hz)) < 0.45 * self.rate_hz:
            sections = np.vstack(
                [signal.butter(2, cut_hz, fs=self.rate_hz, output="sos"), sections]
            )
        grid_hz = np.r_[np.linspace(0, high_hz, 256), np.linspace(0, self.rate_hz / 2, 256)]
        delays = np.exp(-2j * np.pi * np.outer(range(3), grid_hz) / self.rate_hz)
        response = np.ones(len(grid_hz))
        for section in sections:  # no stage amplifies, which suits fixed point
            response *= np.abs(section[:3] @ delays / (section[3:] @ delays))
            excess = max(response.max(), np.abs(section[:3]).max() / _LARGEST_COEFFICIENT)
            section[:3] /= excess
            response /= excess
        return Band(low_hz, high_hz, tuple(map(tuple, sections.tolist())))

    @property
    def _taps(self) -> int:
        return min(round(min(_FIR_S, self.window_s) * self.rate_hz), MAX_TAPS - 2) | 1


def _tilted_fir(low_hz: float, high_hz: float, taps: np.ndarray) -> Band:
    tilted = np.convolve(taps, [1, -1])
    tilted /= np.abs(np.fft.rfft(tilted, 8192)).max()
    return Band(low_hz, high_hz, taps=tuple(tilted.tolist()))
