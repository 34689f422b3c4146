"""Figures and advice as text."""

import textwrap
from collections.abc import Sequence

from mubeta.evaluation.advice import advise, picking_lines
from mubeta.evaluation.figures import Figure, Figures, as_stored
from mubeta_edge.decoding.model import Model

_ROWS = {
    "accuracy": ("accuracy between commands", ".0%"),
    "tar": ("imagery accepted at 10% FAR", ".0%"),
    "roc_area": ("ROC area to FAR 0.2", ".2f"),
    "hit": ("cues hit", ".0%"),
    "wrong": ("cues answered wrongly", ".0%"),
    "wrong_per_min": ("wrong commands a minute", ".2f"),
    "false_per_min": ("false commands an idle minute", ".2f"),
    "latency_s": ("median latency (s)", ".1f"),
    "bits_per_min": ("bits a minute", ".1f"),
    "clench_stop": ("clenches in time for a stop", ".0%"),
}


@as_stored()
def figures_text(figures: Figures) -> str:
    rows = [["", "value", "95% interval", "chance"]]
    rows += [
        [words, *_cells(figures[name], style)]
        for name, (words, style) in _ROWS.items()
        if (figures.get(name) if name == "clench_stop" else figures[name])
    ]
    scope = (
        f"{figures['cues']} cues and {figures['idle_min']:.1f} min of idle; "
        f"{figures['clean_share']:.0%} of the signal was clean."
    )
    return f"{scope}\n\n{table(rows)}"


@as_stored()
def confusion_text(figures: Figures) -> str:
    classes = figures["classes"]
    answers = [["first command", *classes[1:], "none"]]
    for name, (nothing, *commands) in zip(classes, figures["answers"], strict=True):
        answers.append([f"while {name}", *commands, "-" if name == classes[0] else nothing])
    choices = [["best guess", *classes[1:]]]
    choices += [
        [f"for {n}", *row] for n, row in zip(classes[1:], figures["confusion"], strict=True)
    ]
    return "\n\n".join(map(table, [answers, choices] if len(classes) > 2 else [answers]))


@as_stored()
def picking_text(figures: Figures) -> str:
    """Return a paragraph and the blank line after it, or nothing."""
    lines = picking_lines(figures)
    return f"{textwrap.fill(' '.join(lines), 100)}\n\n" if lines else ""


def advice_text(model: Model) -> str:
    meaning, expect, next_steps = advise(model)
    expect = [line for line in expect if line not in picking_lines(model.figures)]  # they lead
    lines = [textwrap.fill(f"Grade: {model.grade}. {meaning}", 100)]
    for title, items in (("What to expect", expect), ("What to try next", next_steps)):
        lines += [f"\n{title}"] * bool(items)
        lines += [
            textwrap.fill(item, 100, initial_indent="- ", subsequent_indent="  ") for item in items
        ]
    return "\n".join(lines)


def _cells(figure: Figure, style: str) -> list[str]:
    numbers = (figure[key] for key in ("value", "low", "high", "chance"))
    value, low, high, chance = ("-" if n is None else format(n, style) for n in numbers)
    return [value, f"{low} to {high}", chance]


def table(rows: Sequence[Sequence[object]]) -> str:
    cells = [[str(cell) for cell in row] for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, rest, widths)]) for name, *rest in cells
    )
