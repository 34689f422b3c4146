"""A recording's decisions as a file, and the difference between two such in words."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.files import write_atomically
from mubeta_edge.base.settings import from_table
from mubeta_edge.base.text import read_text
from mubeta_edge.base.versioned import parse_json
from mubeta_edge.decoding.decision import SCORE_ONE, Decision
from mubeta_edge.decoding.model import Model
from mubeta_edge.decoding.model_file import model_id

VERSION = 1
FORMAT = "mubeta-baseline"
MAX_BYTES = 2**23
TOLERANCE = 0.002
"""Scores are stored to three places, and a recording may be resampled in floating point."""

_SHOWN = 5


@dataclass(frozen=True)
class Baseline:
    """It holds no EEG."""

    model: str
    signal: str
    """A digest of the samples."""
    step_s: float
    commands: tuple[tuple[float, str], ...]
    scores: dict[str, tuple[float, ...]]
    """For each command, at each decision."""

    def __post_init__(self) -> None:
        if len({*map(len, self.scores.values())}) != 1:
            raise InputError("scores must hold lists of one length")

    @property
    def times_s(self) -> NDArray[np.float64]:
        return self.step_s * (1.0 + np.arange(len(next(iter(self.scores.values())))))


def baseline_of(model: Model, counts: NDArray[np.int32], decisions: Sequence[Decision]) -> Baseline:
    return Baseline(
        model_id(model),
        hashlib.sha256(counts.astype("<i4").tobytes()).hexdigest()[:12],
        model.hop / model.rate_hz,
        tuple((round(d.index / model.rate_hz, 3), d.command) for d in decisions if d.command),
        {
            name: tuple(round(d.scores[n] / SCORE_ONE, 3) for d in decisions)
            for n, name in enumerate(model.classes[1:], 1)
        },
    )


def save_baseline(baseline: Baseline, path: Path) -> None:
    table = {"format": FORMAT, "version": VERSION, **asdict(baseline)}
    lines = (f'"{key}": {json.dumps(value, separators=(",", ":"))}' for key, value in table.items())
    write_atomically(path, ("{\n" + ",\n".join(lines) + "\n}\n").encode())


def load_baseline(path: Path) -> Baseline:
    table = parse_json(read_text(path, MAX_BYTES), VERSION, str(path))
    if table.pop("format", None) != FORMAT:
        raise InputError(f"{path} is not a baseline; `mubeta hil --update-baseline` makes one")
    del table["version"]
    try:
        return from_table(Baseline, table)
    except InputError as error:
        raise InputError(f"{path} is damaged: {error}") from error


def differences(old: Baseline, new: Baseline) -> list[str]:
    """Return a sentence for each way in which the decisions differ."""
    if list(old.scores) != list(new.scores) or len(old.times_s) != len(new.times_s):
        return [f"There were {_shape(old)}, and now there are {_shape(new)}."]
    found = []
    for word, own, other in (("Lost", old, new), ("New", new, old)):
        only = [f"{name} at {t:.2f} s" for t, name in sorted({*own.commands} - {*other.commands})]
        more = f" and {len(only) - _SHOWN} more" * (len(only) > _SHOWN)
        found += [f"{word}: {', '.join(only[:_SHOWN])}{more}."] * bool(only)
    for name, was in old.scores.items():
        apart = np.abs(np.subtract(new.scores[name], was))
        if len(moved_s := new.times_s[apart > TOLERANCE + 1e-9]):
            worst = apart.argmax()
            found.append(
                f"The score for {name} differs in {len(moved_s)} of {len(apart)} decisions, from "
                f"{moved_s[0]:.2f} s to {moved_s[-1]:.2f} s; most at {new.times_s[worst]:.2f} s, "
                f"where {was[worst]:.3f} became {new.scores[name][worst]:.3f}."
            )
    return found


def cause(old: Baseline, new: Baseline) -> str:
    changed = [name for name in ("model", "signal") if getattr(old, name) != getattr(new, name)]
    if changed:
        return f"Changed since the baseline: the {' and the '.join(changed)}."
    return "The model and the signal are as they were, so the software has changed."


def _shape(baseline: Baseline) -> str:
    return f"{len(baseline.times_s)} decisions on {', '.join(baseline.scores)}"
