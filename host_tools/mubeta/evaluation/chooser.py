"""Guided choice for scripts: the edge's own decoding and choosing, with nothing around them."""

import random
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.units import COUNT_UV, LIMIT_COUNTS
from mubeta_edge.choosing.guided import GuidedMenu
from mubeta_edge.choosing.menu import FALSE_PER_HOUR, Item, MenuSettings
from mubeta_edge.decoding.model import Model
from mubeta_edge.decoding.model_file import load
from mubeta_edge.decoding.pipeline import Pipeline
from mubeta_edge.home.settings import MAX_ACTIONS
from mubeta_edge.sources.base import Block

_SCALE_S = 5
_LEAST_PEAK_UV = 1.0


class Chooser:
    """Pick one of `items` by following its prompts.

    Show the wearer `prompts`, and `push` their EEG as it comes, in pieces of any size. Time comes
    from the samples. Whatever the model and the signal, picks that nobody asked for come no more
    often than `false_per_hour` on average. Give a `seed` only in tests and replays: the bound
    needs lots that cannot be foreseen.
    """

    def __init__(
        self,
        model_path: str | PathLike[str] | Model,
        items: Sequence[str],
        false_per_hour: float = FALSE_PER_HOUR,
        seed: int | None = None,
    ) -> None:
        MenuSettings(false_per_hour=false_per_hour)  # for its check
        names = [] if isinstance(items, str) else list(items)
        if not 1 <= len(names) <= MAX_ACTIONS or len(set(names)) < len(names):
            raise InputError(f"items must be a list of 1 to {MAX_ACTIONS} different names")
        model = model_path if isinstance(model_path, Model) else load(Path(model_path))
        self.channels = model.channels
        """The rows that `push` takes."""
        self._pipeline, self._index = Pipeline(model), 0
        self._peak_uv, self._judged_at = 0.0, round(_SCALE_S * model.rate_hz)
        lots = random.SystemRandom() if seed is None else random.Random(int(seed))
        self._menu = GuidedMenu(model, false_per_hour, lots.randrange)
        self._menu.offer(tuple(Item(name, "action") for name in names))

    @property
    def prompts(self) -> dict[str, str]:
        """What to do now to get each item: one of the model's commands, or "idle" to rest."""
        return self._menu.prompts

    def push(self, microvolts: ArrayLike) -> list[str]:
        """Take samples shaped (channels, samples) at the model's rate; return the items picked.

        A column that holds NaN is a lost sample.
        """
        samples = np.asarray(microvolts, float)
        if samples.ndim != 2 or len(samples) != len(self.channels):
            raise InputError(
                f"push takes microvolts shaped ({len(self.channels)}, samples), with rows "
                f"{', '.join(self.channels)}; this is shaped {samples.shape}"
            )
        counts = np.rint(samples.T / COUNT_UV).clip(-LIMIT_COUNTS, LIMIT_COUNTS)
        self._check_scale(samples)
        first, self._index = self._index, self._index + len(counts)
        edges = [0, len(counts)]
        if np.isnan(counts.sum()):
            kept = ~np.isnan(counts).any(axis=1)
            edges = np.flatnonzero(np.diff(kept, prepend=False, append=False)).tolist()
        picked = []
        for start, stop in zip(edges[::2], edges[1::2], strict=True):
            if start < stop:
                block = Block(first + start, counts[start:stop].astype(np.int32))
                picked += [i.name for d in self._pipeline.push(block) if (i := self._menu.step(d))]
        return picked

    def _check_scale(self, samples: NDArray[np.float64]) -> None:
        """EEG in volts would look flat, and the wearer would wait for ever."""
        if self._peak_uv < _LEAST_PEAK_UV:
            self._peak_uv = np.abs(np.nan_to_num(samples)).max(initial=self._peak_uv)
            if (
                0 < self._peak_uv < _LEAST_PEAK_UV
                and self._index + samples.shape[1] > self._judged_at
            ):
                raise InputError(
                    "push takes microvolts, and these look like volts; multiply by 1e6"
                )
