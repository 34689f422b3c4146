"""The button that learns from use. The work is done in the worker's process."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from mubeta.base.parallel import Progress
from mubeta.devices.learning import learn_on
from mubeta.studio.feed import Feed
from mubeta.studio.folder import Locker
from mubeta.studio.link import Reach
from mubeta.studio.words import plainly
from mubeta.studio.worker import Worker, explain
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.model_file import save
from mubeta_edge.mqtt import BrokerSettings


class Learning:
    """Keeps the feed's `lesson`: how far the work is, and then what came of it."""

    def __init__(self, reach: Reach, feed: Feed, worker: Worker) -> None:
        self._reach, self._feed, self._worker = reach, feed, worker
        self._job: Future[Any] | None = None

    def start(
        self,
        device: str | None,
        locker: Locker | None = None,
        done: Callable[[], None] = lambda: None,
    ) -> None:
        """A better model goes among the wearer's own, in `locker`. Any thread may call `done`."""
        if self._job and not self._job.done():
            raise InputError("Learning has already begun")
        self._progress(0, 1)
        login = self._reach.broker, device, self._reach.key.private_bytes_raw()
        self._job = self._worker.submit(_learn, *login, locker, progress=self._progress)
        self._job.add_done_callback(self._end)
        self._job.add_done_callback(lambda job: done())

    def _progress(self, done: int, total: int) -> None:
        self._feed.put("lesson", {"share": round(done / total, 2)})

    def _end(self, job: Future[Any]) -> None:
        if not job.cancelled():
            try:
                lesson = job.result()
            except Exception as error:
                lesson = {"level": "bad", "words": f"Not done: {plainly(explain(error))}."}
            self._feed.put("lesson", lesson)


def _learn(
    broker: BrokerSettings,
    device: str | None,
    key: bytes,
    locker: Locker | None,
    progress: Progress,
) -> dict[str, str]:
    result, model = learn_on(
        broker, device, Ed25519PrivateKey.from_private_bytes(key), True, progress
    )
    if locker and model:
        save(model, locker.new_file("models", ".json"))
    return {"level": "good" if result.deployed else "poor", "words": result.words()}
