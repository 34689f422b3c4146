"""A second process for slow work, so that training never holds up feedback or a stop."""

import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import IO, Any

from mubeta.base.parallel import Progress
from mubeta_edge.base.errors import InputError, describe_os_error

_NICENESS = 5
_START = f"from {__name__} import serve; serve()"


class Worker:
    """Runs functions one at a time. The process ends with ours, since its input does."""

    def __init__(self) -> None:
        self._queue = ThreadPoolExecutor(1, "worker")
        self._process: subprocess.Popen[bytes] | None = None
        self._lock, self._closed = threading.Lock(), False

    def submit(
        self, function: Callable[..., Any], *arguments: Any, progress: Progress | None = None
    ) -> Future[Any]:
        """With `progress`, the function is given a reporter as its last argument."""
        return self._queue.submit(self._call, function, arguments, progress)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self._process:
                self._process.kill()
        self._queue.shutdown(cancel_futures=True)
        self._bury()

    def _call(self, function: object, arguments: object, progress: Progress | None) -> Any:
        with self._lock:
            if self._closed:
                raise InputError("the studio is closing")
            self._process = process = self._process or subprocess.Popen(
                [sys.executable, "-P", "-c", _START],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,  # Ctrl-C is for the studio
            )
        assert process.stdin and process.stdout
        try:
            _send(process.stdin, function, arguments, progress is not None)
            kind, value = pickle.load(process.stdout)
            while progress and kind == "progress":
                progress(*value)
                kind, value = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            self._bury()
            raise InputError(
                "The work was cut short, perhaps for lack of memory; try again with fewer runs"
            ) from error
        if kind == "error":
            raise InputError(value)
        return value

    def _bury(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
            process.communicate()


def serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not fall among the answers
    if hasattr(os, "nice"):
        os.nice(_NICENESS)

    def report(*steps: int) -> None:
        _send(answers, "progress", steps)

    orders = os.fdopen(0, "rb")
    while orders.peek(1):
        function, arguments, reporting = pickle.load(orders)
        try:
            _send(answers, "result", function(*arguments, *[report] * reporting))
        except Exception as error:
            _send(answers, "error", explain(error))


def explain(error: Exception) -> str:
    """Return words for a page. A fault of our own also goes to the terminal, whole."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError):
        return describe_os_error(error)
    traceback.print_exception(error)
    return f"A fault in mubeta ({type(error).__name__}); the terminal has the details"


def _send(pipe: IO[bytes], *message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()
