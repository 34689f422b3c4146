"""A simulated person under the electrodes. Its accuracy says nothing of a real one's."""

from mubeta_hil.wearer.imagery import INTENTS, SKILLS
from mubeta_hil.wearer.wearer import Wearer

__all__ = ["INTENTS", "SKILLS", "Wearer"]
