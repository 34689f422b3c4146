"""A check of a MATLAB level 5 file's skeleton, which is what an EEGLAB .set is.

SciPy trusts the types and sizes in such a file. One damaged byte can crash the process or fill
the memory, and neither can be caught afterwards.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from mubeta_edge.base.errors import InputError

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"\0\1IM": "<", b"\1\0MI": ">"}
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {*range(1, 8), 9, 12, 13, 16, 17, 18}
_SPARSE, _OPAQUE = 5, 17
_PLAIN_CLASSES = range(4, 16)  # text, sparse and numbers; the others hold more matrices
_COMPLEX_BIT = 11
_ALWAYS_ALLOWED_CELLS = 2**16  # a structure with no fields has cells that take no bytes


def check_matlab(path: Path) -> None:
    """Other levels pass unchecked."""
    content = memoryview(path.read_bytes())
    if order := _BYTE_ORDERS.get(bytes(content[_HEADER_BYTES - 4 : _HEADER_BYTES])):
        try:
            _check(content[_HEADER_BYTES:], order)
        except (ValueError, struct.error, zlib.error, RecursionError) as error:
            raise InputError(f"it is damaged ({error}); copy or export it again") from error


def _elements(content: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """A matrix's parts follow it. Its own size is ignored, since Octave can overstate that."""
    at = 0
    while at < len(content):
        kind, size = struct.unpack_from(f"{order}II", content, at)
        at += 8
        if kind == _MATRIX:
            if size:
                yield kind, content[:0]
        elif kind >> 16:  # up to four bytes share the tag's eight
            yield kind & 0xFFFF, content[at - 4 : at][: kind >> 16]
        elif at + size > len(content):
            raise ValueError("a part is cut short")
        else:
            yield kind, content[at : at + size]
            at += size + (0 if kind == _COMPRESSED else -size % 8)


def _check(content: memoryview, order: str) -> None:
    elements = _elements(content, order)
    for kind, body in elements:
        if kind == _COMPRESSED:
            _check(memoryview(zlib.decompressobj().decompress(body)), order)
        elif kind == _MATRIX:
            _check_matrix(elements, order, max(len(content), _ALWAYS_ALLOWED_CELLS))
        elif kind not in _PLAIN_TYPES:
            raise ValueError(f"a part has the unknown type {kind}")


def _check_matrix(elements: Iterator[tuple[int, memoryview]], order: str, most_cells: int) -> None:
    (_, flags), (_, shape) = islice(elements, 2)
    word, _ = struct.unpack(f"{order}II", flags)
    array_class = word & 0xFF
    if array_class not in (_SPARSE, _OPAQUE):
        cells = math.prod(size for (size,) in struct.iter_unpack(f"{order}I", shape))
        if cells > most_cells:
            raise ValueError(f"an array claims {cells:,} values")
    if array_class in _PLAIN_CLASSES:
        # A name, a sparse array's two indices, the values, and their imaginary parts.
        parts = 2 + 2 * (array_class == _SPARSE) + (word >> _COMPLEX_BIT & 1)
        if sum(kind in _PLAIN_TYPES for kind, _ in islice(elements, parts)) != parts:
            raise ValueError("an array does not hold what its type says")
