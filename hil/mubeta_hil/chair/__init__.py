"""A simulated wheelchair that obeys the real receiver, and a flat to drive it in."""

from mubeta_hil.chair.body import FLAT, START, SimulatedChair
from mubeta_hil.chair.running import running_chair

__all__ = ["FLAT", "START", "SimulatedChair", "running_chair"]
