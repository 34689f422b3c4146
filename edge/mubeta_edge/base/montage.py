"""Electrode names: one spelling for each, and matching one list against another."""

import re
from collections.abc import Sequence

from mubeta_edge.base.errors import InputError

DEFAULT_CHANNELS = ("FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "CPz")
DEFAULT_RATE_HZ = 250

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_ELECTRODE = re.compile(
    r"(?:(?:EEG|RAW)[\s:_.-]*)?"
    r"(?P<row>N|FP|AF|F|FC|FT|C|T|CP|TP|P|PO|O|I|A|M)(?P<place>Z|10|[1-9])"
    r"(?:[\s:_-]+(?:REF|LE|AVG|AV|CAR|A1|A2|A1A2|M1|M2))?"
)


def standard_name(name: str) -> str:
    """Spell an electrode as the 10-10 system does: `EEG FP1-Ref` is `Fp1`, and `T3..` is `T7`.

    Any other name only loses its padding, and the unit that `mubeta convert` adds in a CSV.
    """
    bare = name.removesuffix(" (uV)").strip(" .\t\0")
    match = _ELECTRODE.fullmatch(bare.upper())
    if match is None:
        return bare
    spelt = match["row"].replace("FP", "Fp") + match["place"].lower()
    return _OLD_NAMES.get(spelt, spelt)


def is_electrode(name: str) -> bool:
    """Say whether a name is a place in the 10-10 system."""
    return _ELECTRODE.fullmatch(standard_name(name).upper()) is not None


def locate(wanted: Sequence[str], present: Sequence[str], where: str) -> list[int]:
    """Return the position in `present` of each wanted channel. `where` names their owner."""
    keys = [standard_name(name).casefold() for name in present]
    missing = [name for name in wanted if standard_name(name).casefold() not in keys]
    if missing:
        raise InputError(
            f"{where} has no channel {', '.join(missing)}; it has {', '.join(present)}"
        )
    return [keys.index(standard_name(name).casefold()) for name in wanted]
