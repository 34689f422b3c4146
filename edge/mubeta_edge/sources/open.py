"""From settings to a source."""

from importlib import import_module

from mubeta_edge.sources.base import Source
from mubeta_edge.sources.settings import SourceSettings

__all__ = ["SourceSettings", "open_source"]

_CLASSES = {
    "serial": ("link", "LinkSource"),
    "pieeg": ("pieeg", "PiEegSource"),
    "cyton": ("cyton", "CytonSource"),
    "lsl": ("lsl", "LslSource"),
    "file": ("file", "FileSource"),
}


def open_source(settings: SourceSettings) -> Source:
    """Return at once. The source connects as it is read, and its health says what it waits for."""
    module, name = _CLASSES[settings.kind]
    return getattr(import_module(f"mubeta_edge.sources.{module}"), name)(settings)
