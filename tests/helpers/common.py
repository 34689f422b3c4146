"""Helpers that tests in several folders share."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("MUBETA_DATA", ROOT.parent / "shared" / "data"))


def need(program, how):
    """Return a program's path, or skip the test and say how to get it."""
    folders = [str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin"]
    return shutil.which(program, path=os.pathsep.join(folders)) or pytest.skip(
        f"{program} is not installed: {how}"
    )


def run(package, *words, code=0, **options):
    """Run the command line of `mubeta` or `mubeta_edge` and check its exit code."""
    command = [sys.executable, "-m", package, *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == code, done.stderr
    assert "Traceback" not in done.stderr
    return done


def wait_for(condition, timeout_s=30):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)
    return value
