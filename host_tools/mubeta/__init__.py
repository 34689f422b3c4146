"""Motor-imagery decoders as scikit-learn estimators, and guided choice.

The names in `__all__` are the stable Python API. Every module below this one is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mubeta.evaluation.chooser import Chooser
    from mubeta.furia.estimator import FuRIA
    from mubeta.training.chiu import ChiuFIS
    from mubeta.training.decoder import Decoder

__all__ = ["ChiuFIS", "Chooser", "Decoder", "FuRIA"]

# Imported on first use, so that the command line starts quickly and works in a base install.
_HOMES = {
    "ChiuFIS": "mubeta.training.chiu",
    "Chooser": "mubeta.evaluation.chooser",
    "Decoder": "mubeta.training.decoder",
    "FuRIA": "mubeta.furia.estimator",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'mubeta' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
