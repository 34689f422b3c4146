"""Simulated headsets: the real firmware on a simulated board, and an OpenBCI Cyton."""

from mubeta_hil.board.analogue import Analogue
from mubeta_hil.board.virtual import VirtualBoard

__all__ = ["Analogue", "VirtualBoard"]
