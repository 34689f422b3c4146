"""BCI2000's .dat: a header of text, then each sample's channels and its vector of states.

Read here because MNE has a reader only in its latest releases, which leaves out the gains.
"""

import re
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.channels import choose, listed
from mubeta.recordings.draft import Draft, check_size, held_events
from mubeta.recordings.formats.records import check_signals
from mubeta.recordings.options import ReadOptions
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.text import decode
from mubeta_edge.base.volts import microvolts_in

_KINDS = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_CUE_STATES = ("TargetCode", "StimulusCode")
_MOST_HEADER_BYTES = 2**24
_MOST_STATE_BYTES = 2**16
_STATE = re.compile(r"^(\w+) (\d{1,2}) -?\d+ (\d{1,6}) ([0-7])[ \r]*$", re.M)
_QUANTITY = re.compile(r"([+-]?[\d.]+(?:e[+-]?\d+)?)(\D*)", re.I)


class _State(NamedTuple):
    name: str
    bits: int
    byte: int
    bit: int

    def values(self, vectors: NDArray[np.uint8]) -> NDArray[np.uint64]:
        own = vectors[:, self.byte : self.byte + (self.bit + self.bits + 7) // 8][:, :8]
        words = np.pad(own, ((0, 0), (0, 8 - own.shape[1]))).view("<u8")[:, 0]
        return words >> np.uint64(self.bit) & np.uint64(2 ** min(self.bits, 64) - 1)


def read(path: Path, options: ReadOptions) -> Draft:
    size = path.stat().st_size
    with path.open("rb") as file:
        first = dict(re.findall(r"(\w+)= *(\S+)", decode(file.readline(512)).lower()))
        try:
            start, count = int(first["headerlen"]), int(first["sourcech"])
            state_bytes = int(first.get("statevectorlen") or first["statevectorlength"])
            kind = _KINDS[first.get("dataformat", "int16")]
        except (KeyError, ValueError) as error:
            raise InputError("its BCI2000 header is damaged; copy it again") from error
        check_signals(count)
        if (
            not 0 < start <= min(size, _MOST_HEADER_BYTES)
            or not 0 <= state_bytes < _MOST_STATE_BYTES
        ):
            raise InputError("its BCI2000 header is cut short or claims too much; copy it again")
        header = decode(file.read(max(start - file.tell(), 0)))
    layout = np.dtype([("signal", kind, (count,)), ("states", "u1", (state_bytes,))])
    length, rest = divmod(size - start, layout.itemsize)
    if not length:
        raise InputError("it holds a header but no samples; copy it again")
    notes = ["cut short: read up to its last whole sample"] if rest else []
    labels = _parameter(header, "ChannelNames", count)
    choice = choose([name or f"Ch{n}" for n, name in enumerate(labels, 1)], options)
    rate_hz = _rate_hz(header)
    check_size(len(choice.places), length, rate_hz)
    stored = np.memmap(path, layout, "r", start, (length,))
    gains, offsets = (_parameter(header, f"SourceCh{what}", count) for what in ("Gain", "Offset"))
    samples = np.empty((len(choice.places), length))
    for row, n in zip(samples, choice.places, strict=True):
        row[:] = stored["signal"][:, n]
        row -= _quantity(offsets[n], "SourceChOffset", 0)
        row *= _quantity(gains[n], "SourceChGain", 1)
    units = ["uV" if _QUANTITY.fullmatch(gains[n]) else "" for n in choice.places]
    codes = _cue_codes(header, np.asarray(stored["states"]), options, notes)
    events = held_events(codes, rate_hz, None, options.zero_is_event)
    return Draft(choice, samples, units, rate_hz, events, notes=notes)


def _words(header: str, name: str) -> list[str]:
    found = re.search(rf"\s{name}=([^\r\n]*)", header)
    return found[1].partition("//")[0].split() if found else []


def _parameter(header: str, name: str, count: int) -> list[str]:
    """Return a list's first `count` values, padded with empty ones.

    It begins with its length, or with a label for each value, and ends with a default and a range.
    """
    text = " ".join(_words(header, name))
    found = re.match(r"(?:(\d{1,6})|[{\[](.*?)[}\]])(.*)", text)
    values = found[3].split()[: int(found[1] or len(found[2].split()))] if found else []
    return [*("" if v == "%" else unquote(v) for v in values), *[""] * count][:count]


def _rate_hz(header: str) -> float:
    if not (words := _words(header, "SamplingRate")):
        raise InputError("its BCI2000 header states no SamplingRate, so it is damaged")
    return _quantity(words[0], "SamplingRate", np.nan)


def _quantity(text: str, name: str, default: float) -> float:
    """Read `0.1`, `0.1muV` or `1.2kHz`, in microvolts or hertz."""
    if text in ("", "auto"):
        return default
    match = _QUANTITY.fullmatch(text)
    unit = match[2].lower().replace("mu", "u") if match else "?"
    factor = {"": 1.0, "hz": 1.0, "khz": 1e3}.get(unit) or (match and microvolts_in(unit)) or 1.0
    try:
        return float(match[1] if match else text) * factor
    except ValueError:
        raise InputError(f"its header's {name} is {text[:20]!r}, so it is damaged") from None


def _cue_codes(
    header: str, vectors: NDArray[np.uint8], options: ReadOptions, notes: list[str]
) -> NDArray[np.uint64]:
    """Return the state that `--label-column` names, or else the first usual one that is used."""
    listing = header.partition("Parameter Definition")[0]
    states = {n.casefold(): _State(n, *map(int, rest)) for n, *rest in _STATE.findall(listing)}
    names = listed([state.name for state in states.values()], 40)
    wanted = None if options.events else options.label_column
    if wanted:
        if wanted.casefold() not in states:
            raise InputError(f"--label-column: no state is {wanted!r}; there are {names}")
        return states[wanted.casefold()].values(vectors)
    for name in _CUE_STATES:
        if name.casefold() in states and (codes := states[name.casefold()].values(vectors)).any():
            notes.append(f"took its labels from the state {name} (--label-column)")
            return codes
    notes.append(f"no usual state marks its cues; name one with --label-column: {names}")
    return np.zeros(0, np.uint64)
