"""What the edge concludes, about sixteen times a second."""

from typing import NamedTuple

IDLE = "idle"
"""The reject class. It is class 0 of every model."""
JAW = "jaw"
"""The command that a clench gives. It comes from muscle, not from the brain."""

SCORE_ONE = 1 << 16
"""Scores and evidence are Q16: this is 1."""


class Decision(NamedTuple):
    """One step's outcome. Scores and evidence follow the order of the model's classes."""

    index: int  # type: ignore[assignment]  # it hides tuple.index, which has no use here
    """Index of the newest sample used."""
    scores: tuple[int, ...]
    """They sum to SCORE_ONE."""
    evidence: tuple[int, ...]
    """The smoothed scores that the threshold applies to."""
    command: str | None = None
    """Set on the one step at which a command fires."""
    held: str | None = None
    """The command last fired, for as long as its evidence stays up."""
    held_s: float = 0.0
    reason: str | None = None
    """Why idle is forced: starting, gap, railed, flat, artefact or lead-off."""
    channel: str | None = None
    """The electrode to blame for `reason`, if one is."""
    axes: tuple[int, ...] = ()
    """The rules' inputs, Q16, for guided choice. Empty while idle is forced."""
    degraded: str | None = None
    """Why this is fit for home control but not for driving: an electrode is off, or bursts."""
