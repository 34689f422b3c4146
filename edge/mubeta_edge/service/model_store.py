"""The models that an edge keeps: the one running, and the one before it.

A model is stored as `<serial>-<digest>.json`, and the highest serial that loads is the one to run.
A deploy or a rollback is thus a single atomic write, with no index to fall out of step.
"""

import contextlib
import hashlib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.files import write_atomically
from mubeta_edge.decoding.model import Model
from mubeta_edge.decoding.model_file import dumps, load, model_id
from mubeta_edge.decoding.pipeline import channel_order

_NAME = re.compile(r"(?P<serial>[0-9]+)-\w+\.json")


class Stored(NamedTuple):
    model: Model
    id: str
    path: Path


class ModelStore:
    """Holds only models that fit the headset. `initial` is a model file to use if none does."""

    def __init__(
        self, state_dir: Path, rate_hz: float, channels: Sequence[str], initial: Path | None = None
    ) -> None:
        self._folder = state_dir / "models"
        self._rate_hz, self._channels, self._initial = rate_hz, channels, initial

    def serial(self) -> int:
        """Return the highest serial number stored."""
        return max(self._files(), default=(0,))[0]

    def load(self) -> tuple[Stored | None, list[str]]:
        """Return the model to run, and what was wrong with any that were passed over."""
        problems: list[str] = []
        return next(self._usable(problems), None), problems

    def previous(self, running: Stored | None) -> Stored:
        for stored in self._usable([]):
            if running is None or stored.id != running.id:
                return stored
        raise InputError("there is no earlier model to return to; deploy one instead")

    def install(self, model: Model, serial: int, running: Stored | None) -> Stored:
        """Make `model` the one to run. On `InputError`, nothing has changed."""
        channel_order(model, self._rate_hz, self._channels)
        name, content = model_id(model), dumps(model)
        stored = Stored(model, name, self._folder / f"{serial:010}-{_digest(content)}.json")
        keep = {stored.path}
        with contextlib.suppress(InputError):
            keep.add((running if running and running.id != name else self.previous(stored)).path)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make {self._folder}: {error.strerror}") from error
        write_atomically(stored.path, content)
        with contextlib.suppress(OSError):  # a file left over does no harm
            drafts = self._folder.glob(".*.tmp")
            for path in {*drafts, *(path for _, path in self._files())} - keep:
                path.unlink()
        return stored

    def _files(self) -> list[tuple[int, Path]]:
        matches = [(_NAME.fullmatch(path.name), path) for path in self._folder.glob("*.json")]
        return sorted(((int(m["serial"]), path) for m, path in matches if m), reverse=True)

    def _usable(self, problems: list[str]) -> Iterator[Stored]:
        paths = [path for _, path in self._files()]
        for path in paths + ([self._initial] if self._initial else []):
            try:
                model = load(path)
                if path in paths and not path.stem.endswith(f"-{_digest(path.read_bytes())}"):
                    raise InputError("it has changed since it was stored")
                channel_order(model, self._rate_hz, self._channels)
            except (InputError, OSError) as error:
                problems.append(f"{path.name} cannot be used: {error}")
            else:
                yield Stored(model, model_id(model), path)


def _digest(content: bytes) -> str:
    """Of the bytes, not the model: a later release may write the same model differently."""
    return hashlib.sha256(content).hexdigest()[:12]
