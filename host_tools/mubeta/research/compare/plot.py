"""The study's ROC curves, and its error-reject curves."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from mubeta.evaluation.figures import FAR
from mubeta.research.compare.families import FAMILIES
from mubeta.research.compare.outliers import PLANTED
from mubeta.research.compare.report import entry_name
from mubeta.research.compare.study import Results

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
"""They stay apart in the common kinds of colour blindness."""


def figure_of(results: Results) -> Figure:
    figure = Figure((13, 8.5), dpi=100, layout="constrained")
    title = f"Rejection on held-out {results['held_out']}, features of {results['recipe']}"
    figure.suptitle(title + " (simulated wearer)" * results["simulated"])
    *panels, last = figure.subplots(2, 3).ravel()
    for axes, family in zip(panels, [*FAMILIES, None], strict=True):
        axes.set_prop_cycle(color=_COLOURS)
        for entry in results["entries"]:
            on_recipe = entry["features"] == results["recipe"]
            if (entry["classifier"] if on_recipe else None) == family:
                name = entry["reject"] if on_recipe else entry_name(entry, results["recipe"])
                style = "--" if name == "ambiguity" else "-"  # it often lies on `threshold`
                axes.plot(*np.transpose(entry["roc"]), style, label=name)
        axes.plot([0, 1], [0, 1], ":", color="grey", label="chance")
        axes.axvline(FAR, color="grey", linewidth=0.6)
        axes.set(xlabel="idle accepted (FAR)", ylabel="imagery accepted (TAR)", ylim=(0, 1.01))
        _finish(axes, family or "Other features")
    draw_errors(last, results["outliers"]["rejected"], results["outliers"]["errors"])
    return figure


def draw_errors(axes: Axes, rejected: list[float], errors: dict[str, list[float]]) -> None:
    axes.set_prop_cycle(color=_COLOURS)
    for family, curve in errors.items():
        axes.plot(rejected, curve, label=family)
    axes.axvline(PLANTED / (1 + PLANTED), linestyle=":", color="grey", label="share planted")
    axes.set(xlabel="rejected", ylabel="accepted and wrong", ylim=(0, None))
    _finish(axes, "Planted outliers")


def _finish(axes: Axes, title: str) -> None:
    axes.set(title=title, xlim=(0, 1))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1, 0))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
