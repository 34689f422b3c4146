"""Motor-imagery decoders as scikit-learn estimators, and guided choice.

The names in `__all__` are the stable Python API. Every module below this one is internal.
"""

import sys
from importlib import import_module
from types import ModuleType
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


class _Moved(ModuleType):
    """Stands in for a module that version 0.1's pickled estimators name. `__doc__` is its home."""

    def __getattr__(self, name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(import_module(str(self.__doc__)), name)


for _old, _home in {
    "mubeta.decoder": "mubeta.training.decoder",
    "mubeta.classifiers": "mubeta.training",
    "mubeta.classifiers.chiu": "mubeta.training.chiu",
    "mubeta_edge.model.schema": "mubeta_edge.decoding.model",
}.items():
    sys.modules[_old] = _Moved(_old, _home)
