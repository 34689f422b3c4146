"""Ending the demo in good order."""

import contextlib
import signal
from collections.abc import Iterator


@contextlib.contextmanager
def ending_cleanly() -> Iterator[None]:
    """Make Ctrl-C, SIGTERM or a hang-up an ordinary end, which a second one cannot cut short."""
    numbers = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]

    def interrupt(*_: object) -> None:
        for number in numbers:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    before = {number: signal.signal(number, interrupt) for number in numbers}
    try:
        with contextlib.suppress(KeyboardInterrupt):
            yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
