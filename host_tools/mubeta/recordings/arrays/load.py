"""The arrays in a MATLAB or NumPy file, by their full names, such as `data[2].X`."""

import io
import math
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.formats.matlab import check_matlab, check_unpacked
from mubeta_edge.base.errors import InputError

Arrays = dict[str, NDArray[Any]]

_MOST_ARRAYS = 20_000
_MOST_CELLS = 200_000
_PICKLED = "pickled objects, which could run code when opened"


def load_arrays(path: Path, notes: list[str]) -> Arrays:
    """Return the arrays of numbers or text, each without its axes of length one."""
    with path.open("rb") as file:
        start = file.read(6)
    try:
        with warnings.catch_warnings(action="ignore"):
            if start == b"\x93NUMPY":
                found = _npy(path)
            else:
                found = _npz(path, notes) if start.startswith(b"PK") else _matlab(path)
            arrays = dict(islice(_flatten("", found), _MOST_ARRAYS + 1))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # neither SciPy nor NumPy has one error for a damaged file
        raise InputError(f"it is damaged ({error!s:.200}); copy or save it again") from error
    if len(arrays) > _MOST_ARRAYS:
        raise InputError(f"it is past the limit of {_MOST_ARRAYS:,} arrays")
    return arrays


def _matlab(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat

    if not check_matlab(path, _MOST_CELLS):
        raise InputError(
            "it is a MATLAB file of version 7.3, or damaged; in MATLAB or Octave, load it and "
            "save it again with -v7"
        )
    with path.open("rb") as file:
        return loadmat(file, simplify_cells=True)


def _npy(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        array = _array(file, path.stat().st_size)
    if array is None:
        raise InputError(f"it holds {_PICKLED}; save arrays of numbers or text with numpy.savez")
    return {"array": array}


def _npz(path: Path, notes: list[str]) -> dict[str, Any]:
    found = {}
    with zipfile.ZipFile(path) as archive:
        parts = [part for part in archive.infolist() if part.filename.endswith(".npy")]
        check_unpacked(sum(part.file_size for part in parts), path.stat().st_size)
        for part in parts[: _MOST_ARRAYS + 1]:
            with archive.open(part) as file:
                found[part.filename.removesuffix(".npy")] = _array(file, part.file_size)
    if pickled := ", ".join(name[:40] for name, array in found.items() if array is None)[:200]:
        if all(array is None or array.ndim < 2 for array in found.values()):
            raise InputError(f"it holds {_PICKLED} ({pickled}); save arrays of numbers or text")
        notes.append(f"left out, as {_PICKLED}: {pickled}; save text with .astype(str)")
    return found


def _array(file: IO[bytes], size: int) -> NDArray[Any] | None:
    """NumPy allocates whatever a header claims, so check that first. None stands for a pickle."""
    layout = np.lib.format
    header = io.BytesIO(file.read(2**16))
    first = layout.read_magic(header) == (1, 0)
    shape, _, kind = (layout.read_array_header_1_0 if first else layout.read_array_header_2_0)(
        header
    )
    if kind.hasobject:
        return None
    if not 0 <= math.prod(shape) * max(kind.itemsize, 1) <= size - header.tell():
        raise ValueError(f"an array claims {math.prod(shape):,} values in {size:,} bytes")
    check_unpacked(size, size)
    file.seek(0)
    return layout.read_array(file, allow_pickle=False)


def _flatten(name: str, value: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    value = _plain(value)
    if isinstance(value, dict):
        for field, inner in value.items():
            if not field.startswith("_"):
                yield from _flatten(f"{name}.{field}".lstrip("."), inner)
    elif isinstance(value, list):
        items = list(map(_plain, value))
        if all(map(_is_single, items)):  # a cell of names
            yield name, _vector(items)
        elif all(isinstance(i, dict) and all(map(_is_single, i.values())) for i in items):
            for field in items[0]:  # a structure for each event or electrode
                yield f"{name}.{field}", _vector([item.get(field, "") for item in items])
        else:
            for n, item in enumerate(items):
                yield from _flatten(f"{name}[{n}]", item)
    elif (array := np.asarray(value)).dtype.kind in "biufUS" and array.size:
        text = array.dtype.kind == "S"
        yield name, np.atleast_1d((np.char.decode(array, "latin-1") if text else array).squeeze())


def _plain(value: Any) -> Any:
    """Turn each kind of structure into a dict, and a cell into a list."""
    if hasattr(value, "_fieldnames"):
        return {field: getattr(value, field) for field in value._fieldnames}
    if isinstance(value, np.ndarray) and value.dtype.names:
        return {field: value[field] for field in value.dtype.names}
    if isinstance(value, np.ndarray) and value.dtype.hasobject:
        return value.ravel().tolist()
    return value


def _is_single(value: Any) -> bool:
    return np.isscalar(value) or (isinstance(value, np.ndarray) and value.size == 0)


def _vector(items: list[Any]) -> NDArray[Any]:
    if any(isinstance(item, str | bytes | complex) for item in items):
        return np.array([str(item)[:80] if np.isscalar(item) else "" for item in items])
    return np.array([item if np.isscalar(item) else np.nan for item in items], float)
