"""The chosen wearer's runs, models and scores, and training on them."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mubeta.studio import jobs
from mubeta.studio.feed import Feed
from mubeta.studio.folder import Folder, Locker
from mubeta.studio.worker import Worker
from mubeta.training.train import Options
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.model import Model

Later = Callable[[Callable[[], None]], None]
"""Has something done on the studio's thread, where an error becomes a notice."""


class Library:
    """For the studio's thread. It keeps the feed's wearers, wearer, shelves, model and training."""

    def __init__(self, folder: Folder, feed: Feed, worker: Worker, later: Later) -> None:
        self._folder, self._feed, self._worker, self._later = folder, feed, worker, later
        self._locker: Locker | None = None
        self._training = False

    @property
    def chosen(self) -> Locker | None:
        return self._locker

    @property
    def locker(self) -> Locker:
        if self._locker is None:
            raise InputError("Say who is wearing the headset first")
        return self._locker

    def open(self) -> None:
        """List the wearers, and choose the one if there is only one."""
        self._feed.put("folder", str(self._folder.path))
        self.refresh()
        if len(keys := list(self._folder.names())) == 1:
            self.choose(keys[0])

    def add(self, name: str) -> None:
        self.choose(self._folder.add(name).path.name)

    def choose(self, key: str) -> None:
        locker = self._folder.find(key)
        locker.card()
        self._locker = locker
        self._feed.put("shelves", None)
        self._feed.put("model", None)
        self.refresh()
        if models := locker.files("models"):
            self._describe(models[0])

    def refresh(self) -> None:
        """Look at the files again: the command line may have added some."""
        self._feed.put("wearers", list(self._folder.names().items()))
        if locker := self._locker:
            self._feed.put("wearer", {"key": locker.path.name, **asdict(locker.card())})
            self._fetch("shelves", jobs.shelves, locker)

    def show_model(self, name: str) -> None:
        self._describe(self.locker.find("models", name))

    def train(self, names: Sequence[str], options: Options, as_one: bool = False) -> None:
        if self._training:
            raise InputError("Training has already begun")
        if not names:
            raise InputError("Tick at least one run to train on")
        runs = [self.locker.find("recordings", name) for name in sorted(set(names))]

        def progress(done: int, total: int) -> None:
            self._feed.put("training", {"done": done, "total": total})

        self._training = True
        progress(0, 1)
        job = self._worker.submit(
            jobs.train_on, self.locker, runs, options, as_one, progress=progress
        )
        job.add_done_callback(lambda job: self._later(self._end_training))
        self._then(job, self._made)

    def start_now(
        self, channels: Sequence[str], rate_hz: float, use: Callable[[Path], None]
    ) -> None:
        """Make a model that needs no calibration, and hand it to `use`."""
        self._feed.put("model", {"loading": True})
        job = self._worker.submit(jobs.keep_starter, self.locker, channels, rate_hz)
        job.add_done_callback(lambda job: self._feed.put("model", None) if _failed(job) else None)
        self._then(job, use)
        self._then(job, self._made)

    def keep_switch(self, model: Model, game: Path) -> None:
        self._then(self._worker.submit(jobs.keep_switch, self.locker, model, game), self._made)

    def _end_training(self) -> None:
        self._training = False
        self._feed.put("training", None)

    def _made(self, path: Path) -> None:
        self.refresh()
        self._describe(path)

    def _describe(self, path: Path) -> None:
        self._feed.put("model", {"loading": True})
        job = self._fetch("model", jobs.describe, path)
        job.add_done_callback(lambda job: self._feed.put("model", None) if _failed(job) else None)

    def _fetch(self, part: str, function: Callable[..., Any], argument: object) -> Future[Any]:
        job = self._worker.submit(function, argument)
        self._then(job, lambda value: self._feed.put(part, value))
        return job

    def _then(self, job: Future[Any], use: Callable[[Any], None]) -> None:
        """What comes back for one wearer is never shown under another's name."""
        locker = self._locker
        job.add_done_callback(
            lambda job: self._later(lambda: use(job.result()) if locker == self._locker else None)
        )


def _failed(job: Future[Any]) -> bool:
    return job.cancelled() or job.exception() is not None
