"""A check of a MATLAB level 5 file's skeleton, which an EEGLAB .set also is.

SciPy trusts the types and sizes in such a file. One damaged byte can crash the process or fill
the memory, and neither can be caught afterwards.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from mubeta.recordings.draft import MAX_VALUES
from mubeta_edge.base.errors import InputError

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"\0\1IM": "<", b"\1\0MI": ">"}
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {*range(1, 8), 9, 12, 13, 16, 17, 18}
_STRUCT, _SPARSE, _OPAQUE = 2, 5, 17
_PLAIN_CLASSES = range(4, 16)  # text, sparse and numbers; the others hold more matrices
_COMPLEX_BIT = 11
_ALWAYS_ALLOWED_CELLS = 2**16  # a structure with no fields has cells that take no bytes


def check_matlab(path: Path, most_cells: int = 2**31) -> bool:
    """Return whether it is of level 5. Other levels pass unchecked."""
    size = path.stat().st_size
    with path.open("rb") as file:
        if not (order := _BYTE_ORDERS.get(file.read(_HEADER_BYTES)[_HEADER_BYTES - 4 :])):
            return False
        check_unpacked(size, size)
        content = memoryview(file.read())
    try:
        _check(content, order, size, most_cells)
    except InputError:
        raise
    except (ValueError, struct.error, zlib.error, RecursionError) as error:
        raise InputError(f"it is damaged ({error}); copy or export it again") from error
    return True


def check_unpacked(unpacked_bytes: int, file_bytes: int) -> None:
    """Refuse what would fill the memory. No EEG packs a hundred times smaller."""
    if unpacked_bytes > (most := _most_unpacked(file_bytes)):
        raise InputError(
            f"it unpacks to more than the limit of {most:,} bytes for a file of its size; "
            "save fewer runs in it, or save it without compression"
        )


def _most_unpacked(file_bytes: int) -> int:
    return min(max(100 * file_bytes, 2**26), 8 * MAX_VALUES)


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


def _check(content: memoryview, order: str, file_bytes: int, most_cells: int) -> None:
    elements, unpacked_bytes, matrices = _elements(content, order), 0, 0
    for kind, body in elements:
        if kind == _COMPRESSED and file_bytes:  # which is 0 within a packed part
            room = _most_unpacked(file_bytes) - unpacked_bytes
            inner = zlib.decompressobj().decompress(body, room + 1)
            check_unpacked(unpacked_bytes := unpacked_bytes + len(inner), file_bytes)
            _check(memoryview(inner), order, 0, most_cells)
        elif kind == _MATRIX:
            if (matrices := matrices + 1) > most_cells:
                raise InputError(f"it is past the limit of {most_cells:,} cells and fields")
            _check_matrix(elements, order, len(content))
        elif kind not in _PLAIN_TYPES:
            raise ValueError(f"a part has the unknown type {kind}")


def _check_matrix(elements: Iterator[tuple[int, memoryview]], order: str, size: int) -> None:
    (_, flags), (_, shape) = islice(elements, 2)
    word, _ = struct.unpack(f"{order}II", flags)
    array_class = word & 0xFF
    if array_class not in (_SPARSE, _OPAQUE):
        cells = math.prod(length for (length,) in struct.iter_unpack(f"{order}I", shape))
        if array_class == _STRUCT:  # its name, the width of its fields' names, and those
            _, (_, width), (_, fields) = islice(elements, 3)
            cells *= max(len(fields) // max(struct.unpack(f"{order}I", width)[0], 1), 1)
        if cells > max(size // (1 if array_class in _PLAIN_CLASSES else 8), _ALWAYS_ALLOWED_CELLS):
            raise ValueError(f"an array claims {cells:,} values")
    if array_class in _PLAIN_CLASSES:
        # A name, a sparse array's two indices, the values, and their imaginary parts.
        parts = 2 + 2 * (array_class == _SPARSE) + (word >> _COMPLEX_BIT & 1)
        if sum(kind in _PLAIN_TYPES for kind, _ in islice(elements, parts)) != parts:
            raise ValueError("an array does not hold what its type says")
