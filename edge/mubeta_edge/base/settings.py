"""Filling frozen dataclasses from TOML or JSON tables, with errors that name the key.

A dataclass checks its own ranges in `__post_init__` and raises `InputError` starting with the
field's name; the table's name is put in front here.
"""

import contextlib
import dataclasses
import difflib
import functools
import math
import re
import tomllib
import types
import typing
from pathlib import Path
from typing import Any, Literal, TypeVar

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.text import read_text

T = TypeVar("T")

_WORDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text in quotes"}
_TABLE_START = re.compile(r"^(?=[ \t]*\[\[?\w+\]\]?[ \t]*(?:#.*)?$)", re.MULTILINE)
_hints: Any = functools.cache(typing.get_type_hints)


class UnknownSetting(InputError):
    def __init__(self, prefix: str, key: str, hint: str) -> None:
        super().__init__(f"unknown setting {prefix}{key[:60]}; {hint}")
        self.prefix, self.key = prefix, key


def read_toml(path: Path, *, repeats: bool = False) -> dict[str, Any]:
    """With `repeats` a [table] may appear again, as when an example is appended to a file."""
    text = read_text(path)
    with contextlib.suppress(tomllib.TOMLDecodeError, RecursionError):
        return tomllib.loads(text)
    text = text.replace("\xa0", " ")  # as when pasted from a web page
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        if repeats:
            with contextlib.suppress(tomllib.TOMLDecodeError, RecursionError):
                parts = [tomllib.loads(part) for part in _TABLE_START.split(text)]
                return functools.reduce(functools.partial(_merged, f"{path}: "), parts)
        hint = '; write quotes straight, as "' * any(quote in text for quote in "\u201c\u201d")
        raise InputError(f"{path} is not valid TOML: {error}{hint}") from error


def _merged(where: str, first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    merged = first | second
    for key in first.keys() & second.keys():
        old, new = first[key], second[key]
        if isinstance(old, dict) and isinstance(new, dict):
            merged[key] = _merged(f"{where}{key}.", old, new)
        elif all(isinstance(v, list) and all(isinstance(i, dict) for i in v) for v in (old, new)):
            merged[key] = old + new
        elif old != new:
            raise InputError(f"{where}{key} is set twice, to {_show(old)} and {_show(new)}")
    return merged


def from_table(kind: type[T], table: object, where: str = "", folder: Path = Path()) -> T:
    """Build `kind` from `table`. Keys and choices match in any case; paths start at `folder`."""
    if not isinstance(table, dict):
        raise InputError(f"{where or 'the file'} must be a table, not {_show(table)}")
    prefix = f"{where}." if where else ""
    hints = _hints(kind)
    fields = {field.name: field for field in dataclasses.fields(kind) if field.init}  # type: ignore[arg-type]
    values = {}
    for key, value in table.items():
        name = key.strip().lower()
        if name not in fields:
            near = difflib.get_close_matches(name, fields, n=1)
            hint = f"did you mean {near[0]}?" if near else f"known: {', '.join(fields)}"
            raise UnknownSetting(prefix, key, hint)
        if name in values:
            raise InputError(f"{prefix}{name} is set twice")
        values[name] = _convert(hints[name], value, prefix + name, folder)
    for name, field in fields.items():
        if name not in values and field.default is field.default_factory is dataclasses.MISSING:
            raise InputError(f"{prefix}{name} is missing")
    try:
        return kind(**values)
    except InputError as error:
        raise InputError(f"{prefix}{error}") from error


def check_range(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"{name} must be from {low} to {high}, not {_show(value)}")


def _convert(kind: Any, value: object, where: str, folder: Path) -> object:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if kind is Any:
        return value
    if origin in (types.UnionType, typing.Union):
        return _convert_union(arguments, value, where, folder)
    if origin is Literal:
        for choice in arguments:
            if str(choice).lower() == str(value).strip().lower():
                return choice
        choices = ", ".join(map(str, arguments))
        raise InputError(f"{where} must be one of {choices}, not {_show(value)}")
    if origin is tuple:
        if not isinstance(value, list):
            raise InputError(f"{where} must be a list, not {_show(value)}")
        kinds = arguments[:1] * len(value) if arguments[-1] is ... else arguments
        if len(kinds) != len(value):
            raise InputError(f"{where} must have {len(kinds)} items, not {len(value)}")
        pairs = enumerate(zip(kinds, value, strict=True), 1)
        return tuple(_convert(k, item, f"{where}[{n}]", folder) for n, (k, item) in pairs)
    if origin is dict:
        if not isinstance(value, dict):
            raise InputError(f"{where} must be a table, not {_show(value)}")
        return {k: _convert(arguments[1], v, f"{where}.{k}", folder) for k, v in value.items()}
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return from_table(kind, value, where, folder)
    if kind is Path:
        return folder / _path(str(_convert(str, value, where, folder)), where)
    if kind is float and type(value) is int and abs(value) < 2**63:
        return float(value)
    if type(value) is not kind or (isinstance(value, float) and not math.isfinite(value)):
        raise InputError(f"{where} must be {_WORDS[kind]}, not {_show(value)}")
    return value


def _path(text: str, where: str) -> Path:
    with contextlib.suppress(RuntimeError):  # the home of a user who does not exist
        if "\0" not in text:
            return Path(text).expanduser()
    raise InputError(f"{where} is not a usable path: {_show(text)}")


def _convert_union(kinds: tuple[Any, ...], value: object, where: str, folder: Path) -> object:
    if value is None and types.NoneType in kinds:
        return None
    errors = []
    for kind in kinds:
        if kind is not types.NoneType:
            try:
                return _convert(kind, value, where, folder)
            except InputError as error:
                errors.append(error)
    raise errors[0]


def _show(value: object) -> str:
    return repr(value)[:60]
