"""Programs that we start, and that must not outlive us."""

import functools
import subprocess
import threading
from collections.abc import Sequence
from pathlib import Path

GRACE_S = 5

_TETHER = ("setpriv", "--pdeathsig", "KILL")


def start(command: Sequence[str], log: Path) -> subprocess.Popen[bytes]:
    """Start `command` with its output in `log`. On Linux it dies even if we are killed."""
    # The kernel ties the child to the thread that started it, and only the main one lasts.
    if threading.current_thread() is threading.main_thread() and _can_tether():
        command = [*_TETHER, *command]
    with log.open("w") as output:
        return subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output)


def end(process: subprocess.Popen[bytes]) -> None:
    """Ask it to end, and kill it if it does not."""
    process.terminate()
    try:
        process.wait(GRACE_S)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


@functools.cache
def _can_tether() -> bool:
    """BusyBox's setpriv, and older ones, lack the option."""
    try:
        return subprocess.run([*_TETHER, "true"], capture_output=True).returncode == 0
    except OSError:
        return False
