"""Damaged, truncated and absurd MATLAB, NumPy and BCI2000 files. `fuzz.py` makes and reads them."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize("rounds", [10, pytest.param(300, marks=pytest.mark.slow)])
def test_each_is_read_or_refused_within_its_caps(rounds):
    script = Path(__file__).with_name("fuzz.py")
    path = os.pathsep.join([str(script.parents[2]), os.environ.get("PYTHONPATH", "")])
    command = [sys.executable, script, str(rounds), "0"]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    tally = json.loads(done.stdout)
    assert (tally["sound"], tally["absurd"]) == ({"read": 9}, {"refused": 13})
    assert min(tally["damaged"]["read"], tally["damaged"]["refused"]) > rounds
