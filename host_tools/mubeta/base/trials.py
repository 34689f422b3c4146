"""Labelled pieces of EEG, and the bands that they are filtered in."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from mubeta.base import biquads
from mubeta_edge.decoding.decision import IDLE

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

_BATCH_SAMPLES = 2**16


@dataclass(frozen=True)
class Band:
    """A causal band-pass filter: FIR taps, or second-order sections as SciPy lays them out."""

    low_hz: float
    high_hz: float
    sections: tuple[tuple[float, ...], ...] = ()
    taps: tuple[float, ...] = ()

    @classmethod
    def butterworth(cls, low_hz: float, high_hz: float, rate_hz: float, order: int = 2) -> Self:
        if order == 2:
            sos = biquads.band_pass(low_hz, high_hz, rate_hz)
        else:
            from scipy import signal  # slow to load

            sos = signal.butter(order, (low_hz, high_hz), "band", fs=rate_hz, output="sos")
        # A gain of 1 in each section makes the most of fixed-point precision.
        delays = np.exp(-2j * np.pi * np.sqrt(low_hz * high_hz) / rate_hz * np.arange(3))
        sos[:, :3] /= np.abs(sos[:, :3] @ delays / (sos[:, 3:] @ delays))[:, None]
        return cls(low_hz, high_hz, tuple(map(tuple, sos.tolist())))

    def __str__(self) -> str:
        return f"{self.low_hz:g}-{self.high_hz:g} Hz"

    def apply(self, samples: Floats) -> Floats:
        """Filter along the last axis, starting from the first sample's level."""
        samples = samples - samples[..., :1]
        if not self.taps and len(self.sections) <= 2:
            return biquads.filtered(np.array(self.sections), samples)
        from scipy import signal  # slow to load, but quicker on long filters

        if self.taps:
            samples = signal.lfilter(self.taps, 1, samples)
        return signal.sosfilt(np.array(self.sections), samples) if self.sections else samples


@dataclass(frozen=True, eq=False)
class Trials:
    """Labelled pieces of EEG of one length, in the order they were recorded.

    Cut from a continuous recording, the pieces do not overlap, idle is class 0, and pieces from
    one cue or one pause share a group. Cue-locked trials each form a group of their own.
    """

    samples_uv: Floats
    """Shaped (trials, channels, samples)."""
    start: int
    """The samples before this only settle the filters."""
    labels: Indices
    """Positions in `classes`."""
    groups: Indices
    classes: tuple[str, ...]
    rate_hz: float
    channels: tuple[str, ...]
    cue_locked: bool
    _covariances: dict[Band, Floats] = field(default_factory=dict, init=False, repr=False)
    _chosen_from: "tuple[Trials, NDArray[Any]] | None" = field(default=None, init=False, repr=False)

    @property
    def window_s(self) -> float:
        return (self.samples_uv.shape[2] - self.start) / self.rate_hz

    @property
    def has_idle(self) -> bool:
        return self.classes[0] == IDLE

    def select(self, keep: NDArray[Any]) -> Self:
        samples, labels, groups = self.samples_uv[keep], self.labels[keep], self.groups[keep]
        chosen = replace(self, samples_uv=samples, labels=labels, groups=groups)
        object.__setattr__(chosen, "_chosen_from", (self, keep))
        return chosen

    def covariances(self, band: Band) -> Floats:
        """Return each trial's (channels, channels) covariance in the band, in µV²."""
        if self._chosen_from:
            # Every fold asks for the same bands. Keep them, in no more room than the samples take.
            whole, keep = self._chosen_from
            known, (_, channels, samples) = whole._covariances, whole.samples_uv.shape
            if band not in known and len(known) < samples // channels:
                known[band] = whole.covariances(band)
            if band in known:
                return known[band][keep]
        batches = np.array_split(self.samples_uv, 1 + self.samples_uv.size // _BATCH_SAMPLES)
        filtered = (band.apply(batch)[..., self.start :] for batch in batches if len(batch))
        return np.concatenate([x @ x.transpose(0, 2, 1) / x.shape[2] for x in filtered])
