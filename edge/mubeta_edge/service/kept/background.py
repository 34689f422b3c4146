"""Disk work, done in order on another thread, so that a slow card never delays control."""

import logging
import threading
from collections import deque
from collections.abc import Callable

log = logging.getLogger(__name__)


class Background:
    """The thread exists only while there is work."""

    def __init__(self) -> None:
        self._jobs: deque[Callable[[], None]] = deque()
        self._changed = threading.Condition()

    def __len__(self) -> int:
        """The jobs that are not finished."""
        return len(self._jobs)

    def add(self, job: Callable[[], None]) -> None:
        with self._changed:
            self._jobs.append(job)
            if len(self._jobs) == 1:
                threading.Thread(target=self._work, name="kept", daemon=True).start()

    def finish(self, timeout_s: float) -> bool:
        with self._changed:
            return self._changed.wait_for(lambda: not self._jobs, timeout_s)

    def _work(self) -> None:
        while True:
            try:
                self._jobs[0]()
            except Exception:
                log.exception("keeping rounds met a fault")
            with self._changed:
                self._jobs.popleft()
                if not self._jobs:
                    self._changed.notify_all()
                    return
