"""One feature drawn: where on the head it listens, and to which frequencies."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Ellipse, Polygon
from scipy import signal
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from mubeta.base import head
from mubeta.explain import about
from mubeta_edge.decoding.model import Bank, Feature, Model
from mubeta_hil.report.canvas import ACCENT, FAINT, INK

_SHOWN_HZ = 60
_VOXEL_RADII = 0.01 / head.RADIUS_M
_REACH_RADII = 0.35
"""How far from an electrode the scalp is coloured."""
_MOST_LABELLED = 12
_MEMBERSHIP = LinearSegmentedColormap.from_list("membership", ["#e4dafc", ACCENT, "#2e1065"])
_SIGNED = LinearSegmentedColormap.from_list("signed", ["#0f766e", "#ffffff", ACCENT])


def draw_feature(figure: Figure, model: Model, feature: Feature) -> None:
    noted = about.of_feature(feature)
    if noted.region:
        above, behind, band = figure.subplots(1, 3, width_ratios=(1, 1, 0.9))
        _region(above, model, np.array(noted.region), from_above=True)
        _region(behind, model, np.array(noted.region), from_above=False)
    else:
        scalp, band = figure.subplots(1, 2, width_ratios=(1, 1))
        if len(noted.pattern) == len(model.channels):
            _scalp(scalp, model, np.array(noted.pattern), "where its source shows")
        else:
            _scalp(scalp, model, _weights(model, feature), "electrode weights")
    _gain(band, model, model.front.banks[feature.bank])


def _weights(model: Model, feature: Feature) -> np.ndarray:
    rows = model.front.banks[feature.bank].weights_q20[feature.first_row :][: feature.rows]
    return np.array(rows[0], float) if len(rows) == 1 else np.linalg.norm(rows, axis=0)


def _outline(axes: Axes, caption: str, nose: bool = True) -> Circle:
    line: dict[str, Any] = {"facecolor": "white", "edgecolor": FAINT, "linewidth": 1.2, "zorder": 0}
    if nose:
        axes.add_patch(Polygon([(-0.13, 0.97), (0, 1.15), (0.13, 0.97)], **line))
    for side, letter in ((-1, "L"), (1, "R")):
        axes.add_patch(Ellipse((side, 0), 0.18, 0.4, **line))
        axes.text(0.98 * side, 0.85, letter, ha="center", color=FAINT)
    skull = Circle((0, 0), 1, **line)
    axes.add_patch(skull)
    axes.set(xlim=(-1.15, 1.15), ylim=(-1.3, 1.2), aspect="equal")
    axes.text(0, -1.08, caption, ha="center", va="top")
    axes.set(xticks=(), yticks=(), frame_on=False)
    return skull


def _region(axes: Axes, model: Model, cells: np.ndarray, from_above: bool) -> None:
    """Look through the head: each spot shows the highest membership along the line of sight."""
    skull = _outline(axes, "from above" if from_above else "from behind", from_above)
    plane = [0, 1] if from_above else [0, 2]
    index = np.floor(cells[:, plane] / 1000 / head.RADIUS_M / _VOXEL_RADII).clip(-12, 11) + 12
    seen = np.full((24, 24), -1.0)
    np.maximum.at(seen, tuple(index.T.astype(int)), cells[:, 3] / 100)
    edges = np.arange(-12, 13) * _VOXEL_RADII
    shown = np.ma.masked_less(seen.T, 0)
    mesh = axes.pcolormesh(edges, edges, shown, cmap=_MEMBERSHIP, vmin=0, vmax=1, rasterized=True)
    mesh.set_clip_path(skull)
    across, up = head.positions(model.channels)[:, plane].T
    axes.scatter(across, up, s=3, color=FAINT, linewidths=0)


def _scalp(axes: Axes, model: Model, values: np.ndarray, caption: str) -> None:
    values = values / max(np.abs(values).max(), 1e-12)
    placed = ~np.isnan(head.positions(model.channels)[:, 0])
    if not placed[np.abs(values).argmax()]:
        largest = np.argsort(-np.abs(values))[:8][::-1]
        axes.barh([model.channels[n][:12] for n in largest], values[largest], color=ACCENT)
        axes.set(xlabel=caption, xlim=(-1, 1))
        return
    skull = _outline(axes, caption)
    names, values = np.array(model.channels)[placed], values[placed]
    spots = head.from_above(head.positions(names.tolist()))
    spots /= max(1.1, np.linalg.norm(spots, axis=1).max() / 0.95)
    grid = np.stack(np.meshgrid(*[np.linspace(-1, 1, 64)] * 2), axis=-1).reshape(-1, 2)
    field = RBFInterpolator(spots, values, smoothing=1e-6, kernel="linear", degree=0)(grid)
    field *= np.clip(2 - 2 * cdist(grid, spots).min(axis=1) / _REACH_RADII, 0, 1)
    image = axes.imshow(
        field.reshape(64, 64),
        _SIGNED,
        vmin=-1.3,
        vmax=1.3,
        origin="lower",
        extent=(-1, 1, -1, 1),
        interpolation="bilinear",
        zorder=0.5,
    )
    image.set_clip_path(skull)
    axes.add_patch(Circle((0, 0), 1, fill=False, edgecolor=FAINT, linewidth=1.2))
    axes.set(xlim=(-1.15, 1.15), ylim=(-1.3, 1.2))
    axes.scatter(spots[:, 0], spots[:, 1], s=5, color=INK, linewidths=0)
    for n in range(len(names)) if len(names) <= _MOST_LABELLED else [np.abs(values).argmax()]:
        axes.text(spots[n, 0], spots[n, 1] + 0.04, names[n], ha="center", fontsize=6.5)


def gain(model: Model, bank: Bank, hz: np.ndarray) -> np.ndarray:
    """Return the gain of the filters that the edge runs, from their integer tables."""
    response = signal.freqz(np.divide(bank.taps_q28 or [2**28], 2**28), 1, hz, fs=model.rate_hz)[1]
    for *numerator, a1, a2 in (*model.front.notches_q28, *bank.sections_q28):
        response *= signal.freqz(numerator, [2**28, a1, a2], hz, fs=model.rate_hz)[1]
    return np.abs(response)


def _gain(axes: Axes, model: Model, bank: Bank) -> None:
    hz = np.linspace(0, min(max(_SHOWN_HZ, 1.1 * bank.band_hz[1]), model.rate_hz / 2), 241)
    gains = gain(model, bank, hz)
    gains /= max(gains.max(), 1e-12)
    axes.axvspan(*bank.band_hz, color=ACCENT, alpha=0.12, linewidth=0)
    axes.plot(hz, gains, color=ACCENT)
    axes.set(xlabel="Hz", xlim=(0, hz[-1]), ylim=(0, 1.05), yticks=(0, 1), box_aspect=0.8)
    axes.set_ylabel("gain", labelpad=-4)
