"""Loading pylsl, which is optional."""

from types import ModuleType

from mubeta_edge.base.errors import InputError


def load_pylsl() -> ModuleType:
    try:
        import pylsl
    except ImportError as error:
        raise InputError('LSL needs pylsl; in the checkout, run: pip install ".[lsl]"') from error
    except RuntimeError as error:  # pylsl has no library of its own for this processor
        raise InputError(
            "pylsl cannot load liblsl; install that, and put its path in PYLSL_LIB"
        ) from error
    return pylsl
