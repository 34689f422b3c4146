"""The model file: one JSON object of plain data. Equal models give equal bytes."""

import contextlib
import dataclasses
import hashlib
import json
from pathlib import Path
from typing import NoReturn

import numpy as np

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.files import check_writable, write_atomically
from mubeta_edge.base.settings import from_table
from mubeta_edge.base.text import read_text
from mubeta_edge.decoding.clench import clench_model
from mubeta_edge.decoding.datapath.native import open_datapath
from mubeta_edge.decoding.model import Model

FORMAT = "mubeta-model"
VERSION = 1
MAX_BYTES = 2**21


def dumps(model: Model) -> bytes:
    """Serialise with one top-level key a line."""
    # A field that is None is left out, so that adding one changes no stored model's id.
    fields = dataclasses.asdict(model, dict_factory=lambda f: {k: v for k, v in f if v is not None})
    table = {"format": FORMAT, "version": VERSION, **fields}
    table["test_vector"] = _test_vector(model)
    lines = (
        f'"{key}": {json.dumps(value, separators=(",", ":"), allow_nan=False)}'
        for key, value in table.items()
    )
    content = ("{\n" + ",\n".join(lines) + "\n}\n").encode()
    _check_size(content)
    return content


def loads(content: bytes) -> Model:
    """Parse a model, check its tables, and check that this machine computes what its maker did."""
    _check_size(content)
    try:
        table = json.loads(content, parse_constant=_refuse_constant)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not a whole model file ({error}); `mubeta train` makes one") from error
    if not isinstance(table, dict) or table.pop("format", None) != FORMAT:
        raise InputError("not a mubeta model; `mubeta train` makes one")
    if (version := table.pop("version", None)) != VERSION:
        raise InputError(
            f"the model has format version {str(version)[:20]} and this mubeta reads "
            f"version {VERSION}; upgrade mubeta"
        )
    expected = table.pop("test_vector", None)
    model = from_table(Model, table)
    if expected != _test_vector(model):
        raise InputError(
            "the model fails its test vector: its tables were altered after training, or this "
            "installation computes wrongly; train it again, or change it with `mubeta edit`"
        )
    return model


def load(path: Path) -> Model:
    path = Path(path)
    if (start := _start(path)) and b"{" not in start:
        raise InputError(
            f"{path} is not a model; `mubeta train` makes one, and it goes before any recording"
        )
    content = read_text(path, MAX_BYTES).encode()
    try:
        return loads(content)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def save(model: Model, path: Path) -> None:
    write_atomically(Path(path), dumps(model))


def is_model(path: Path) -> bool:
    """Whether the file begins as `save` writes it. It may be damaged further on."""
    return FORMAT.encode() in _start(path)


def check_model_destination(path: Path) -> None:
    """Fail before the work, and never replace a recording or anything else that is no model."""
    check_writable(path)
    if path.exists() and not is_model(path) and (path.stat().st_size or not path.is_file()):
        raise InputError(f"{path} exists and is not a model; choose another name for -o")


def model_id(model: Model) -> str:
    """Return a short name that differs between any two models."""
    return hashlib.sha256(dumps(model)).hexdigest()[:12]


def _start(path: Path) -> bytes:
    """Return a file's first bytes. Reading a pipe's would use them up."""
    with contextlib.suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(200)
    return b""


def _test_vector(model: Model) -> str:
    """Digest the rules, and every stage's output for a fixed noise of about 20 µV on an offset.

    The rules go in as they stand because noise need not come near all of them.
    """
    front = model.front
    samples = (front.memory_hops + front.settle_hops + 4) * front.hop
    stream = hashlib.shake_128(FORMAT.encode()).digest(2 * samples * front.channels)
    noise = np.frombuffer(stream, "<i2").astype(np.int32).reshape(samples, front.channels)
    rows = open_datapath(front, model.fis).push((noise >> 4) + 2**20)
    rules = [[rule.label, rule.cost_q16, rule.terms_q16] for rule in model.fis.rules]
    beside = _test_vector(clench_model(model, model.clench)) if model.clench else ""
    text = json.dumps(rules) + beside
    return hashlib.sha256(rows.astype("<i4").tobytes() + text.encode()).hexdigest()


def _check_size(content: bytes) -> None:
    if len(content) > MAX_BYTES:
        raise InputError(f"the model is larger than the limit of {MAX_BYTES:,} bytes")


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not a number")
