"""What the report's pictures share: colours, style, and the way into the page."""

import base64
import io
import warnings
from collections.abc import Callable
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

INK, FAINT, ACCENT = "#1f2937", "#9aa3af", "#6d28d9"
CLASS_COLOURS = ("#6b7280", "#0b6bb5", "#c8500a", "#0a8560", "#b4408a")
"""Idle first. They stay apart in the common kinds of colour blindness."""

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,
    "axes.labelcolor": INK,
    "axes.edgecolor": FAINT,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "svg.hashsalt": "mubeta",  # equal models give equal reports
}


def picture(size_in: tuple[float, float], draw: Callable[..., None], *data: Any) -> str:
    """Call `draw(figure, *data)`, and return the picture as an address that holds it whole."""
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a class may be named in any script
        figure = Figure(size_in, layout="constrained")
        draw(figure, *data)
        svg = io.BytesIO()
        figure.savefig(svg, format="svg", dpi=160, metadata={"Date": None, "Creator": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
