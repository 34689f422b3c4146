"""A picture of a recording: a stretch of its traces, and each channel's spectrum."""

from pathlib import Path

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import signal

from mubeta.base.pictures import check_picture, save_picture
from mubeta.recordings.quality import measured_seconds, spectra, typical_amplitude
from mubeta.recordings.recording import Recording
from mubeta_edge.base.settings import check_range
from mubeta_edge.base.text import printable

_TRACE_BAND_HZ = (1, 40)
_TOP_HZ = 70
_MOST_EVENTS = 60
_MOST_IN_LEGEND = 16


def draw(recording: Recording, path: Path, start_s: float, seconds: float) -> None:
    check_picture(path)
    check_range("--start", start_s, 0, recording.duration_s - 1 / recording.rate_hz)
    check_range("--seconds", seconds, 0.1, 600)
    with rc_context({"text.parse_math": False, "font.size": 9}):  # a $ in a name is only a $
        height = np.clip(0.22 * len(recording.channels), 6, 40)
        figure = Figure((14, height), dpi=100, layout="constrained")
        figure.suptitle(printable(recording.name) + " (simulated)" * recording.simulated)
        left, right = figure.subplots(1, 2, width_ratios=(5, 2))
        _traces(left, recording, start_s, min(start_s + seconds, recording.duration_s))
        _spectra(right, recording)
        save_picture(figure, path)


def _traces(axes: Axes, recording: Recording, start_s: float, stop_s: float) -> None:
    rate_hz = recording.rate_hz
    shown = np.arange(int(start_s * rate_hz), round(stop_s * rate_hz))
    traces = recording.samples_uv[:, shown]
    traces, title = traces - np.median(traces, axis=1, keepdims=True), ""
    if rate_hz > 2 * _TRACE_BAND_HZ[1] and len(shown) > rate_hz:
        band = signal.butter(4, _TRACE_BAND_HZ, "band", fs=rate_hz, output="sos")
        traces = signal.sosfiltfilt(band, traces, padtype="even", padlen=int(rate_hz))
        title = "{} to {} Hz, ".format(*_TRACE_BAND_HZ)
    step_uv = float(f"{10 * typical_amplitude(traces, rate_hz) or 100:.1g}")
    traces[:, recording.missing()[shown]] = np.nan
    for n, trace in enumerate(traces):
        axes.plot(shown / rate_hz, n - trace / step_uv, color=_colour(n), linewidth=0.6)
    events = [e for e in recording.events if start_s - e.duration_s <= e.onset_s < stop_s]
    names = sorted({event.name for event in events})
    for onset_s, duration_s, name in events[:_MOST_EVENTS]:
        colour = colormaps["Pastel2"](names.index(name) % 8)
        axes.axvspan(onset_s, onset_s + duration_s, color=colour, alpha=0.5, zorder=0)
        axes.text(max(onset_s, start_s), -0.95, f" {printable(name)[:16]}", va="top", clip_on=True)
    axes.set_yticks(range(len(traces)), [printable(name)[:24] for name in recording.channels])
    axes.set(xlim=(start_s, stop_s), ylim=(len(traces), -1), xlabel="seconds")
    axes.set_title(f"{title}{step_uv:g} µV between rows")


def _spectra(axes: Axes, recording: Recording) -> None:
    for n, seconds in enumerate(measured_seconds(recording)):
        hz, power = spectra(seconds, recording.rate_hz)
        shown = (hz > 0) & (hz <= _TOP_HZ)
        density = np.median(power, axis=0)[shown] * seconds.shape[1] / recording.rate_hz
        decibels = 10 * np.log10(np.maximum(density, 1e-6))
        axes.plot(hz[shown], decibels, color=_colour(n), linewidth=0.9)
    if len(recording.channels) <= _MOST_IN_LEGEND:
        axes.legend([printable(name)[:24] for name in recording.channels], ncols=2, fontsize=8)
    axes.set(xlabel="Hz", ylabel="dB re 1 µV²/Hz", title="median spectrum of the whole recording")
    axes.grid(alpha=0.3)


def _colour(channel: int) -> str:
    return f"C{channel % 10}"
