"""Hours of random faults on a fast clock: firmware, link, service, gate, receiver and chair."""

from mubeta_hil.soak.invariants import VIOLATIONS
from mubeta_hil.soak.run import FAULTS, Soak, open_soak

__all__ = ["FAULTS", "VIOLATIONS", "Soak", "open_soak"]
