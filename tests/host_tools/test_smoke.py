"""The main commands from end to end, with Python's POSIX-only parts hidden, as on Windows.

It needs nothing from the other tests, so that .ci/check-lowest can run it on the oldest libraries.
"""

import contextlib
import json
import os
import subprocess
import sys
from urllib.request import ProxyHandler, build_opener

import pytest
from websockets.sync.client import connect

pytestmark = pytest.mark.slow

NOT_POSIX = """
import os, select, shutil, signal, sys
for name in "fcntl termios tty pty pwd grp resource syslog readline".split():
    sys.modules[name] = None
for name in "openpty forkpty ttyname nice killpg chown geteuid mkfifo".split():
    delattr(os, name)
del select.poll, signal.SIGHUP, signal.SIGSTOP
which = shutil.which
shutil.which = lambda name, **how: None if name == "mosquitto" else which(name, **how)
"""
HEADSET = """
import sys
from mubeta_hil.board import VirtualBoard
from mubeta_hil.wearer import Wearer
with VirtualBoard(Wearer().read) as board:
    print(board.port, flush=True)
    sys.stdin.read()
"""


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """Start Python, and so all that it starts, without those parts."""
    folder = tmp_path_factory.mktemp("smoke")
    (folder / "sitecustomize.py").write_text(NOT_POSIX)
    paths = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    env = os.environ | {"PYTHONPATH": paths, "HOME": str(folder)}

    @contextlib.contextmanager
    def start(*words):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, *words], cwd=folder, env=env, **pipes) as process:
            try:
                yield process
            finally:
                process.terminate()
                if not process.stdout.closed:
                    process.stdout.read()  # its last words must not meet a closed pipe

    return start


def mubeta(python, words, code=0):
    with python("-m", "mubeta", *words.split()) as process:
        printed = process.communicate()[0]
    assert process.returncode == code, words
    return printed


def test_a_recording_is_converted_trained_on_and_explained(python):
    assert "Usage" in mubeta(python, "train --help")
    mubeta(python, "simulate run.bdf --trials 8 --skill excellent")
    mubeta(python, "convert run.bdf run.fif")
    assert json.loads(mubeta(python, "info run.fif --json"))["events"] == {"left": 8, "right": 8}
    assert "Wrote model.json: left, right" in mubeta(python, "train run.fif -o model.json")
    assert "C3" in mubeta(python, "explain model.json -o report.html")
    mubeta(python, "train --no-such-option", code=2)


def test_the_demo_switches_its_lamp(python):
    with python("-m", "mubeta", "demo", "--no-browser") as demo:
        assert any(line.split()[2:] == ["lamp", "on"] for line in demo.stdout)
    assert demo.returncode == 0


def test_the_studio_shows_a_headset_on_this_computer(python):
    with python("-c", HEADSET) as headset:
        port = headset.stdout.readline().strip()
        assert port.startswith("socket://")
        words = "studio", "kept", "--port", port, "--http-port", "0", "--no-browser"
        with python("-m", "mubeta", *words) as studio:
            address = studio.stdout.readline().strip()
            assert b"<html" in build_opener(ProxyHandler({})).open(address).read()
            with connect(f"ws{address[4:]}feed", origin=address[:-1], proxy=None) as page:
                links = (json.loads(frame)["parts"].get("link") for frame in page)
                assert any(link and not link["trouble"] for link in links)
    assert studio.returncode == 0
