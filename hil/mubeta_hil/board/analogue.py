"""An ADS1299's analogue side and its electrodes: microvolts in, the chips' frames out."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mubeta_hil.onboard import chip as ads

Floats = NDArray[np.float64]
Signal = Callable[[int], ArrayLike] | NDArray[np.number]
"""Rows shaped (samples, channels), or a function that gives the next so many. Fewer ends it."""

_GAINS = np.array([1, 2, 4, 6, 8, 12, 24])
_NOISE_UV = np.array([1.08, 0.57, 0.31, 0.23, 0.20, 0.16, 0.14])  # rms at 250 Hz, by gain
_REFERENCE_UV = 4.5e6
_HALF_SUPPLY_UV = 2.5e6
_CURRENTS_UA = (0.006, 0.024, 6, 24)
_THRESHOLDS = (0.95, 0.925, 0.9, 0.875, 0.85, 0.8, 0.75, 0.7)
_CMRR = 10 ** (-110 / 20)
_OFFSET_UV = 60
_ELECTRODE, _TEST = 0, 5


@dataclass
class Analogue:
    """How the board is built and wired. Change a field at any time, from any thread.

    Inputs count from 0. The fields after `clock` are defects, none of which a sound board has.
    """

    wiring: Literal["srb1", "srb2", "pairs"] = "srb1"
    """Where the reference electrode goes: srb1, srb2 or pairs."""
    impedance_ohm: dict[int, float] = field(default_factory=dict)
    """By input; the others have 5 kΩ. `math.inf` is an electrode that has come off."""
    reference_off: bool = False
    series_ohm: float = 0.0
    """The protection resistor on each input."""
    clock: float = 1.0
    """The chips' clock, as a share of the nominal."""
    gain_error: dict[int, float] = field(default_factory=dict)
    """A factor by input. -1 inverts it."""
    swapped: tuple[int, int] | None = None
    crosstalk: float = 0.0
    """The share of each input that leaks into its neighbours."""
    noise_uv: float = 0.0
    """Added to the chip's own, rms."""


class Converter:
    """Works out conversions from the registers and the signal.

    When `exact`, the signal is in gain-24 counts, and no filter, noise or offset touches it.
    Otherwise it is in microvolts, with `oversample` rows to a conversion; a column past the last
    input is the reference electrode's own voltage.
    """

    def __init__(
        self,
        signal: Signal | None,
        inputs: int,
        analogue: Analogue,
        exact: bool = False,
        oversample: int = 1,
        seed: int = 0,
    ) -> None:
        self.conversions = 0
        """How many have been used."""
        self.rate_hz = 250
        self.ended = False
        self._signal, self._inputs, self._analogue = signal, inputs, analogue
        self._exact, self._oversample = exact, oversample
        self._random = np.random.default_rng(seed)
        self._offsets_uv = self._random.normal(0, _OFFSET_UV, inputs)
        self._taps = np.ones(1) if exact else _sinc3_taps(oversample)
        self._history = len(self._taps) - oversample
        self._rows = np.zeros((0, inputs + 1))
        self._drawn = 0

    def use(self, conversions: int) -> None:
        """Move on. Conversions that were worked out but not used are worked out again."""
        self.conversions += conversions
        self._rows = self._rows[conversions * self._oversample :]

    def frames(self, states: Sequence[bytes], wanted: int) -> bytes:
        """Return up to `wanted` conversions. A state is a chip's registers, then its reference."""
        self.rate_hz = 16000 >> (states[0][ads.CONFIG1] & 7)
        rows = self._draw(wanted)
        count = max(len(rows) - self._history, 0) // self._oversample
        self.ended = not count
        if not count:
            return b""
        scalp = self._wire(self._filter(rows, count))
        parts = zip(states, np.hsplit(np.arange(self._inputs), len(states)), strict=True)
        words = np.hstack([self._convert(state, inputs, scalp) for state, inputs in parts])
        return words.astype(">i4").view(np.uint8).reshape(-1, 4)[:, 1:].tobytes()

    def _draw(self, conversions: int) -> Floats:
        needed = self._history + conversions * self._oversample
        missing = needed - (len(self._rows) if self._drawn else self._history)
        if missing > 0:
            if self._signal is None:
                fresh: NDArray[np.number] = np.zeros((missing, 0))
            elif callable(self._signal):
                fresh = np.asarray(self._signal(missing))
            else:
                fresh = self._signal[self._drawn : self._drawn + missing]
            if len(fresh):
                padded = np.zeros((len(fresh), self._inputs + 1))
                padded[:, : fresh.shape[1]] = fresh
                before = self._rows if self._drawn else padded[[0] * self._history]
                self._rows = np.concatenate([before, padded])
                self._drawn += len(fresh)
        return self._rows[:needed]

    def _filter(self, rows: Floats, count: int) -> Floats:
        step = self._oversample
        terms = [tap * rows[n : n + count * step : step] for n, tap in enumerate(self._taps)]
        return np.sum(terms, axis=0)

    def _wire(self, rows: Floats) -> Floats:
        analogue = self._analogue
        scalp = rows[:, :-1] - rows[:, -1:] * (1 - _CMRR)
        if analogue.swapped:
            scalp[:, list(analogue.swapped)] = scalp[:, list(analogue.swapped[::-1])]
        if analogue.crosstalk:
            neighbours = np.eye(self._inputs, k=1) + np.eye(self._inputs, k=-1)
            scalp += analogue.crosstalk * scalp @ neighbours
        return scalp * _REFERENCE_UV / 24 / 2**23 if self._exact else scalp

    def _convert(self, state: bytes, inputs: NDArray[np.int_], scalp: Floats) -> NDArray[np.int64]:
        """Return one chip's status words and counts."""
        analogue, count = self._analogue, len(scalp)
        settings = np.frombuffer(state, np.uint8, len(inputs), ads.CH1SET)
        gain_codes, mux = settings >> 4 & 7, settings & 7
        volts_uv, status = self._electrodes(state, inputs, scalp[:, inputs], settings)
        if (mux != _ELECTRODE).any():
            test_uv = self._test_signal(state[ads.CONFIG2], count)[:, None]
            volts_uv = np.where(mux == _ELECTRODE, volts_uv, test_uv * (mux == _TEST))
        if errors := analogue.gain_error:
            volts_uv = volts_uv * [errors.get(n, 1.0) for n in inputs]
        own_uv = _NOISE_UV[gain_codes] * math.sqrt(self.rate_hz / 250) * (not self._exact)
        if not self._exact or analogue.noise_uv:
            noise = self._random.standard_normal(volts_uv.shape)
            volts_uv = volts_uv + noise * np.hypot(own_uv, analogue.noise_uv)
            volts_uv += self._offsets_uv[inputs] * (not self._exact)
        working = (settings < 0x80) * state[ads.REGISTERS]
        words = np.full((count, 1 + len(inputs)), 0xC00000 | status)
        counts = np.rint(volts_uv * (_GAINS[gain_codes] * working * 2**23 / _REFERENCE_UV))
        words[:, 1:] = counts.clip(-(2**23), 2**23 - 1)
        return words

    def _electrodes(
        self, state: bytes, inputs: NDArray[np.int_], scalp_uv: Floats, settings: NDArray[np.uint8]
    ) -> tuple[Floats, int]:
        """Return P minus N, and the status word's lead-off bits."""
        analogue, loff = self._analogue, state[ads.LOFF]
        on_n = analogue.wiring == "srb2"
        sense, other = (
            (ads.LOFF_SENSN, ads.LOFF_SENSP) if on_n else (ads.LOFF_SENSP, ads.LOFF_SENSN)
        )
        bits = 1 << np.arange(len(inputs))
        ohms = np.array([analogue.impedance_ohm.get(n, 5e3) for n in inputs]) + analogue.series_ohm
        driven = state[sense] & bits > 0
        drop_uv = np.minimum(ohms * _CURRENTS_UA[loff >> 2 & 3], _HALF_SUPPLY_UV) * driven
        if loff & 3:
            periods = (1, self.rate_hz / 7.8125, self.rate_hz / 31.25, 4)[loff & 3]
            scalp_uv = scalp_uv + np.outer(self._square(round(periods), len(scalp_uv)), drop_uv)
        elif not self._exact:
            scalp_uv = scalp_uv + drop_uv
        switches = (state[ads.MISC1] & 0x20 > 0) + 2 * (settings & 0x08 > 0)
        floating = switches != ("pairs", "srb1", "srb2").index(analogue.wiring)
        floating |= (np.isinf(ohms) & ~(driven & bool(loff & 3))) | analogue.reference_off
        scalp_uv = np.where(floating, _HALF_SUPPLY_UV * 2, scalp_uv)
        off = other_off = 0
        if state[ads.CONFIG4] & 0x02 and not loff & 3:
            off = int(bits @ (drop_uv > (2 * _THRESHOLDS[loff >> 5] - 1) * _HALF_SUPPLY_UV))
            other_off = state[other] * analogue.reference_off
        return (
            (-scalp_uv, other_off << 12 | off << 4)
            if on_n
            else (scalp_uv, off << 12 | other_off << 4)
        )

    def _test_signal(self, config2: int, count: int) -> Floats:
        level_uv = _REFERENCE_UV / 2400 * (1 + (config2 >> 2 & 1)) * (config2 >> 4 & 1)
        if config2 & 3 == 3:
            return np.full(count, level_uv)
        period = round(self.rate_hz * 2 ** (21 - (config2 & 1)) / ads.CLOCK_HZ)
        return level_uv * self._square(period, count)

    def _square(self, period: int, count: int) -> Floats:
        return _filtered_square(period)[(self.conversions + np.arange(count)) % period]


def _sinc3_taps(oversample: int) -> Floats:
    """Sample the filter's impulse response, a quadratic B-spline three conversions wide."""
    x = np.abs((np.arange(3 * oversample) + 0.5) / oversample - 1.5)
    taps = np.where(x < 0.5, 0.75 - x**2, (1.5 - x) ** 2 / 2)
    return taps / taps.sum()


@lru_cache
def _filtered_square(period: int) -> Floats:
    """One period of a square wave from -1 to 1, as the filter passes it."""
    steps = 16
    square = np.repeat([1.0, -1.0], period * steps // 2)
    taps = _sinc3_taps(steps)
    return np.convolve(np.r_[square[1 - len(taps) :], square], taps, "valid")[::steps]
