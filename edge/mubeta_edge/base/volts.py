"""Units of voltage, as files and streams spell them."""

import re
import unicodedata

_PREFIXES = {
    "": 1e6,
    "m": 1e3,
    "milli": 1e3,
    "u": 1.0,
    "μ": 1.0,
    "micro": 1.0,
    "n": 1e-3,
    "nano": 1e-3,
}
# A micro sign that went through the wrong code page arrives as one or two other characters.
_VOLTS = re.compile(r"(?:(m|milli|u|μ|micro|n|nano|)|([^\x00-\x7f?]{1,3}|\?))\s*v(?:olts?)?")


def microvolts_in(unit: str) -> float | None:
    """Return the microvolts in one `unit`, or None if it is not a voltage."""
    match = _VOLTS.fullmatch(unicodedata.normalize("NFKC", unit).strip().casefold())
    return None if match is None else 1.0 if match[2] else _PREFIXES[match[1]]
