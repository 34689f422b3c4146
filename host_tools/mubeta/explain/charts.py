"""The rules' memberships, and how the model did."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from mubeta.explain.about import Results, Timeline
from mubeta.explain.words import plateaus
from mubeta_edge.decoding.decision import SCORE_ONE
from mubeta_edge.decoding.model import Model
from mubeta_hil.report.canvas import ACCENT, CLASS_COLOURS, FAINT, INK

_MOST_NUMBERED = 12


def memberships(model: Model, axis: int, values: np.ndarray) -> np.ndarray:
    """Return how far each rule holds at each value, shaped (rules, values)."""
    low, high, below, above = plateaus(model, axis).T[..., None]
    distance = np.maximum(low - values, 0) * below + np.maximum(values - high, 0) * above
    return 2.0 ** -(distance**2)


def draw_memberships(figure: Figure, model: Model, axis: int) -> None:
    axes = figure.subplots()
    low, high, below, above = plateaus(model, axis).T
    bounded = np.flatnonzero((below > 0) | (above > 0))
    reach = 2.4 / np.maximum(below, above)[bounded]
    ends = np.r_[-1, 1, low[bounded] - reach, high[bounded] + reach]
    values = np.linspace(ends.min(), ends.max(), 240)
    curves = memberships(model, axis, values)
    # Many rules with one and the same term would print their numbers on top of one another.
    numbered = len(bounded) <= (_MOST_NUMBERED if len(set((low + high)[bounded])) > 1 else 3)
    for place, n in enumerate(bounded):
        colour = CLASS_COLOURS[model.fis.rules[n].label]
        axes.plot(values, curves[n], color=colour)
        axes.fill_between(values, curves[n], color=colour, alpha=0.08, linewidth=0)
        if numbered:
            middle, height = (low[n] + high[n]) / 2, 1.04 + 0.1 * (place % 3)
            axes.text(middle, height, str(n + 1), color=colour, ha="center", weight="bold")
    axes.axvline(0, ymax=0.75, color=FAINT, linewidth=0.8, linestyle=":")
    axes.set(xlim=values[[0, -1]], ylim=(0, 1.35), yticks=(0, 1), ylabel="membership")
    axes.spines.left.set_bounds(0, 1)


def draw_roc(figure: Figure, results: Results) -> None:
    axes = figure.subplots()
    far, tar = np.transpose(results.roc)
    axes.fill_between(far, tar, color=ACCENT, alpha=0.1, linewidth=0)
    axes.plot(far, tar, color=ACCENT, clip_on=False)
    axes.plot((0, 1), (0, 1), color=FAINT, linestyle="--", linewidth=1)
    axes.text(0.62, 0.52, "chance", color=FAINT)
    axes.set(
        xlim=(0, 1), ylim=(0, 1), xlabel="idle accepted (FAR)", ylabel="imagery accepted (TAR)"
    )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks((0, 0.5, 1))
        axis.set_major_formatter(PercentFormatter(1))


def draw_timeline(figure: Figure, model: Model, timeline: Timeline) -> None:
    commands = model.classes[1:]
    rows = figure.subplots(len(commands), sharex=True, squeeze=False)[:, 0]
    for axes, name, colour, evidence in zip(
        rows, commands, CLASS_COLOURS[1:], timeline.evidence_percent, strict=False
    ):
        for onset_s, duration_s, _ in (cue for cue in timeline.cues if cue[2] == name):
            axes.axvspan(onset_s, onset_s + duration_s, color=colour, alpha=0.15, linewidth=0)
        axes.plot(timeline.times_s, evidence, color=colour, linewidth=1.2)
        threshold = 100 * model.trigger.threshold_q16 / SCORE_ONE
        axes.axhline(threshold, color=FAINT, linestyle="--", linewidth=0.8)
        fired_s = [time_s for time_s, command in timeline.commands if command == name]
        axes.plot(fired_s, [110] * len(fired_s), "v", color=INK, markersize=5)
        axes.set(ylim=(0, 120), yticks=(0, 100), yticklabels=("0", "100%"), ylabel=name[:14])
        axes.margins(x=0)
    rows[-1].set_xlabel("seconds")
