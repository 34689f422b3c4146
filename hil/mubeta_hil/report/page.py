"""The report: one HTML file that holds all its plots, runs no script and fetches nothing."""

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure as Canvas

from mubeta_hil.report.canvas import ACCENT, FAINT, INK, picture
from mubeta_hil.report.results import Run
from mubeta_hil.suite.runner import Result
from mubeta_hil.suite.sheet import Figure, Plot

_WRONG, _ALLOWED = "#c81e1e", "#dcfce7"
_FEW_POINTS = 20


def page(run: Run) -> str:
    pages = Environment(
        loader=PackageLoader("mubeta_hil.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return pages.get_template("page.html").render(run=run, pictures=_pictures)


def _pictures(result: Result) -> list[tuple[str, str]]:
    """Return each picture's description and address."""
    sheet = result.sheet
    by_channel = [figure for figure in sheet.figures if len(figure.values) > 2]
    if sheet.plots:  # they say more, unless a figure is wrong
        by_channel = [figure for figure in by_channel if figure.wrong]
    return [
        *((f"{f.name} by channel", picture((5.2, 1.7), _draw_figure, f)) for f in by_channel),
        *(
            (f"{plot.y_label} against {plot.x_label}", picture((5.2, 2.1), _draw_plot, plot))
            for plot in sheet.plots
        ),
    ]


def _draw_figure(canvas: Canvas, figure: Figure) -> None:
    axes = canvas.subplots()
    colours = [_WRONG if label in figure.wrong else ACCENT for label in figure.values]
    axes.scatter([*figure.values], [*figure.values.values()], c=colours, zorder=3)
    for limit in (figure.low, figure.high):
        if limit is not None:
            axes.axhline(limit, color=FAINT, linewidth=1)
    axes.margins(y=0.2)
    bottom, top = axes.get_ylim()
    low, high = (end if n is None else n for n, end in ((figure.low, bottom), (figure.high, top)))
    axes.axhspan(low, high, color=_ALLOWED, zorder=0)
    axes.set(ylim=(bottom, top), ylabel=figure.unit)
    axes.set_title(figure.name, loc="left", fontsize=9)
    axes.tick_params("x", labelsize=9 if len(figure.values) <= 8 else 7)


def _draw_plot(canvas: Canvas, plot: Plot) -> None:
    axes = canvas.subplots()
    if plot.expected:
        axes.plot(*plot.expected, color="#d1d5db", linewidth=4, label="expected")
    for name, (x, y) in plot.lines.items():
        few = np.size(x) <= _FEW_POINTS
        axes.plot(x, y, "o" if few else "-", linewidth=0.9, markersize=4, label=name)
        if few and not plot.expected:
            axes.set_xticks(np.asarray(x))
            axes.axhline(0, color=FAINT, linewidth=0.5)
    for at, word in plot.marks[:_FEW_POINTS]:
        axes.axvline(at, color=INK, linewidth=0.7, linestyle=":")
        axes.text(at, 1, word, transform=axes.get_xaxis_transform(), ha="center", va="bottom")
    axes.set(xlabel=plot.x_label, ylabel=plot.y_label)
    columns = 1 + len(plot.lines) // 10
    canvas.legend(loc="outside right upper", frameon=False, fontsize=7, ncols=columns)
