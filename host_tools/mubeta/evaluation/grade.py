"""What a model is fit for, judged by the unfavourable end of each held-out interval."""

from typing import NamedTuple

from mubeta.evaluation.figures import Figures
from mubeta_edge.decoding.decision import JAW
from mubeta_edge.decoding.model import Grade

SIGNIFICANT = 0.01


class Bar(NamedTuple):
    hit: float
    wrong: float
    false_per_min: float


BARS: dict[Grade, Bar] = {"home": Bar(0.4, 0.2, 3.0), "drive": Bar(0.7, 0.1, 1.0)}


def grade_of(figures: Figures) -> Grade:
    if figures["p_value"] >= SIGNIFICANT:
        return "none"
    grade = grade_by_bars(figures)
    # A calibration holds no talking or chewing, so it cannot show that a clench may steer.
    return "home" if grade == "drive" and figures["classes"][1:] == [JAW] else grade


def grade_by_bars(figures: Figures) -> Grade:
    """Return the grade of a decoder that is better than chance."""
    return next((grade for grade in reversed(BARS) if not shortfalls(figures, grade)), "practice")


def shortfalls(figures: Figures, grade: Grade) -> list[str]:
    """Return the names of the figures that keep a model from `home` or `drive`."""
    bar = BARS[grade]
    hit, wrong, false = (figures[name] for name in bar._fields)
    met = (
        hit and hit["low"] >= bar.hit,
        wrong and wrong["high"] <= bar.wrong,
        false and false["high"] <= bar.false_per_min,
    )
    return [name for name, good in zip(bar._fields, met, strict=True) if not good]
