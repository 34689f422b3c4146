"""A kept pick as a file: gzip around a line of JSON, and then the samples.

The samples are each channel's differences from one sample to the next, as little-endian int32,
stored a byte at a time: all the lowest bytes, then all the next. That packs to half the size.
"""

import gzip
import io
import json
import zlib
from dataclasses import asdict, dataclass
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import check_range, from_table
from mubeta_edge.base.versioned import parse_json

VERSION = 1
MAX_VALUES = 2**21
"""Samples times channels."""
_MAX_HEADER_BYTES = 2**20


@dataclass(frozen=True)
class Header:
    when: str
    """By the edge's clock, which may be wrong."""
    model: str
    """The id of the model that made the pick."""
    seconds: float
    """How long the wearer took, by that model's estimate."""
    rate_hz: float
    channels: tuple[str, ...]
    rail_counts: int
    samples: int
    gaps: tuple[tuple[int, int], ...]
    """Samples that were lost, or taken with an electrode off."""
    round_samples: int
    rounds: tuple[tuple[int, str, str, float], ...]
    """Each round's first sample, the item's previous prompt, its prompt, and the chance that the
    wearer had begun to follow it."""
    simulated: bool = False

    def __post_init__(self) -> None:
        check_range("rate_hz", self.rate_hz, 50, 16000)
        check_range("samples times channels", self.samples * len(self.channels), 1, MAX_VALUES)
        check_range("round_samples", self.round_samples, 1, self.samples)
        for start, stop in self.gaps:
            check_range("gaps", start, 0, min(stop, self.samples))
        for start, _, _, following in self.rounds:
            check_range("rounds' start", start, 0, self.samples)
            check_range("rounds' chance", following, 0, 1)


class Pick(NamedTuple):
    header: Header
    counts: NDArray[np.int32]
    """Shaped (samples, channels), in gain-24 counts."""


def dumps(pick: Pick) -> bytes:
    line = json.dumps({"version": VERSION, **asdict(pick.header)}, separators=(",", ":"))
    steps = np.diff(pick.counts.T, prepend=0).astype("<i4").ravel()
    planes = steps.view(np.uint8).reshape(-1, 4).T
    return gzip.compress(line.encode() + b"\n" + planes.tobytes(), compresslevel=3, mtime=0)


def loads(content: bytes) -> Pick:
    with gzip.open(io.BytesIO(content)) as file:
        header = read_header(file)
        size = 4 * header.samples * len(header.channels)
        try:
            planes = file.read(size + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"the kept pick is damaged: {error}") from error
    if len(planes) != size:
        raise InputError("the kept pick is damaged: its samples are not as many as it says")
    steps = np.frombuffer(planes, np.uint8).reshape(4, -1).T.copy().view("<i4")
    counts = steps.reshape(len(header.channels), -1).cumsum(axis=1, dtype=np.int32)
    return Pick(header, np.ascontiguousarray(counts.T))


def read_header(file: IO[bytes] | gzip.GzipFile) -> Header:
    """`file` comes from `gzip.open`."""
    try:
        table = parse_json(file.readline(_MAX_HEADER_BYTES), VERSION, "the kept pick")
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the kept pick is damaged: {error}") from error
    del table["version"]
    return from_table(Header, table, "the kept pick's header")
