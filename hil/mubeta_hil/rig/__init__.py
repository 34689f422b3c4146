"""A bench: what is attached (`settings`), apart from how it is driven (`rig`, `simulated`)."""

from mubeta_hil.rig.open import open_rig
from mubeta_hil.rig.rig import Rig, Unable
from mubeta_hil.rig.settings import SIMULATOR, RigSettings, load_rig

__all__ = ["SIMULATOR", "Rig", "RigSettings", "Unable", "load_rig", "open_rig"]
