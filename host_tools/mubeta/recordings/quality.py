"""How sound each channel is."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.recording import Recording
from mubeta_edge.base.errors import InputError
from mubeta_edge.sources.flat import goes_flat

EEG_BAND_HZ = (2, 40)
UNUSABLE = ("railed", "flat")

_RAIL_UV = 3000
"""No amplifier's full scale is lower: a channel stuck below this is merely flat."""
_NOISY_UV = 100
_MAINS_UV = 50


class Quality(NamedTuple):
    """One channel's medians over its measured seconds."""

    channel: str
    verdict: str
    """`good`, `mains`, `noisy`, `dropouts`, or for most of the time `flat` or `railed`."""
    offset_uv: float
    rms_uv: float
    """From 2 to 40 Hz."""
    mains_uv: float
    stuck_share: float
    """The share of seconds in which it went flat."""


def assess(recording: Recording) -> list[Quality]:
    rate_hz = recording.rate_hz
    qualities = []
    for name, seconds in zip(recording.channels, measured_seconds(recording), strict=True):
        hz, power = spectra(seconds, rate_hz)
        rms_uv = _band_rms(hz, power, *EEG_BAND_HZ)
        mains_uv = max(_band_rms(hz, power, line - 2, line + 2) for line in (50, 60))
        offset_uv = float(np.median(seconds.mean(axis=1)))
        stuck = float(goes_flat(seconds, rate_hz).mean())
        faults = {
            "railed": stuck > 0.5 and abs(offset_uv) > _RAIL_UV,
            "flat": stuck > 0.5,
            "dropouts": stuck > 0.02,
            "noisy": rms_uv > _NOISY_UV,
            "mains": mains_uv > _MAINS_UV,
        }
        verdict = next((fault for fault, found in faults.items() if found), "good")
        qualities.append(Quality(name, verdict, offset_uv, rms_uv, mains_uv, stuck))
    return qualities


def keep_sound(recordings: Sequence[Recording]) -> list[Recording]:
    """Leave out of every recording the channels that are railed or flat in any, with a note."""
    unusable = {q.channel for r in recordings for q in assess(r) if q.verdict in UNUSABLE}
    kept = []
    for recording in recordings:
        rows = [n for n, name in enumerate(recording.channels) if name not in unusable]
        if not rows:
            raise InputError("every channel is railed or flat; check the reference electrode")
        if lost := [name for name in recording.channels if name in unusable]:
            recording = replace(
                recording,
                samples_uv=recording.samples_uv[rows],
                channels=tuple(recording.channels[n] for n in rows),
                notes=(*recording.notes, f"left out, as railed or flat: {', '.join(lost)}"),
            )
        kept.append(recording)
    return kept


def measured_seconds(recording: Recording, most: int = 200) -> NDArray[np.float64]:
    """Return up to `most` seconds, spread evenly and free of gaps: (channels, seconds, samples)."""
    return _seconds(recording.samples_uv, recording.rate_hz, recording.missing(), most)


def typical_amplitude(samples: NDArray[np.float64], rate_hz: float) -> float:
    """Return the r.m.s. in the EEG band of the median channel that moves, or 0 if none does."""
    seconds = _seconds(samples, rate_hz, np.asarray(np.isnan(samples).any(axis=0)), most=20)
    sizes = [_band_rms(*spectra(s, rate_hz), *EEG_BAND_HZ) for s in seconds if np.ptp(s) > 0]
    return float(np.median(sizes)) if sizes else 0.0


def spectra(
    windows: NDArray[np.float64], rate_hz: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the frequencies, and each row's mean square in each bin once its trend is gone."""
    length = windows.shape[-1]
    ramp = np.arange(length) - (length - 1) / 2
    centred = windows - windows.mean(axis=-1, keepdims=True)
    centred -= (centred @ ramp / max(ramp @ ramp, 1))[..., None] * ramp
    taper = np.hanning(length + 2)[1:-1]
    power = 2 * np.abs(np.fft.rfft(centred * taper)) ** 2 / (length * taper @ taper)
    return np.arange(power.shape[-1], dtype=float) * rate_hz / length, power


def _band_rms(
    hz: NDArray[np.float64], power: NDArray[np.float64], low: float, high: float
) -> float:
    return float(np.sqrt(np.median(power[:, (hz >= low) & (hz <= high)].sum(axis=1))))


def _seconds(
    samples: NDArray[np.float64], rate_hz: float, missing: NDArray[np.bool_], most: int
) -> NDArray[np.float64]:
    measured = np.flatnonzero(~missing)
    length = min(max(round(rate_hz), 2), len(measured))
    rows = measured[: len(measured) // length * length].reshape(-1, length)
    unbroken = rows[:, -1] - rows[:, 0] == length - 1
    rows = rows[unbroken] if unbroken.any() else rows
    return samples[:, rows[:: -(-len(rows) // most)]]
