"""`mubeta demo` as a newcomer runs it."""

import json
import os
import signal
import subprocess

import psutil
import pytest

from helpers.common import need
from helpers.service import process
from mubeta.cli.demo import command
from mubeta_edge.base.errors import InputError

BARE_MACHINE = """
from mubeta import cli
from mubeta_hil import broker
from mubeta_hil.board import virtual
broker.find_mosquitto = virtual.find_micropython = lambda: None
cli.main()
"""


@pytest.fixture
def scratch(tmp_path):
    """Options that give the demo its own temporary folder and process group."""
    return {"env": {**os.environ, "TMPDIR": str(tmp_path)}, "start_new_session": True}


def ends_cleanly(demo, folder, send):
    """Return the rest of what it printed."""
    children = psutil.Process(demo.pid).children(recursive=True)
    send()
    printed, said = demo.communicate(timeout=60)
    assert demo.returncode == 0 and "Traceback" not in said, said
    assert len(children) >= 2 and not [child for child in children if child.is_running()]
    assert not list(folder.glob("mubeta-*"))
    return printed, said


def test_it_needs_no_mosquitto_or_micropython_and_sigterm_leaves_nothing(tmp_path, scratch):
    with process(["-c", BARE_MACHINE], "demo", "--no-browser", **scratch) as demo:
        assert "SIMULATED" in demo.stdout.readline()
        assert any(line.split()[2:] == ["lamp", "on"] for line in demo.stdout)
        assert any("amqtt" in " ".join(c.cmdline()) for c in psutil.Process(demo.pid).children())
        printed, said = ends_cleanly(demo, tmp_path, demo.terminate)
    assert "firmware on CPython" in said and "cues got their command" in printed


def test_real_eeg_gives_commands_at_mosquitto_sub_and_ctrl_c_leaves_nothing(
    broker, data, tmp_path, scratch
):
    listener = need("mosquitto_sub", "apt install mosquitto-clients")
    place = ["-h", "127.0.0.1", "-p", str(broker.port), "-t", "mubeta/+/intent"]
    runs = sorted((data / "eegmmidb/S007").glob("S007R*.edf"))
    words = (
        "--as-recorded",
        "--broker",
        broker.url,
        "--classes",
        "T1=left,T2=right",
        "--data",
        *runs,
    )
    with process("mubeta", "demo", *words, **scratch) as demo:
        heard = subprocess.run([listener, *place, "-C", "1", "-W", "240"], capture_output=True)
        printed, _ = ends_cleanly(demo, tmp_path, lambda: os.killpg(demo.pid, signal.SIGINT))
    assert json.loads(heard.stdout)["command"] in ("left", "right")
    assert printed.startswith("S007R12.edf through a SIMULATED headset")


@pytest.mark.slow
def test_real_eeg_answers_the_prompts_and_switches_the_lamp(data, tmp_path, scratch):
    runs = sorted((data / "eegmmidb/S007").glob("S007R*.edf"))
    words = "--classes", "T1=left,T2=right", "--data", *runs
    with process("mubeta", "demo", *words, **scratch) as demo:
        assert demo.stdout.readline().startswith("REPLAY of S007R12.edf")
        assert any(line.split()[2:] == ["lamp", "on"] for line in demo.stdout)
        _, said = ends_cleanly(demo, tmp_path, demo.terminate)
    assert "s to pick one of four" in " ".join(said.split())


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"seconds": 0}, "--seconds must be more than 0"),
        ({"seconds": float("nan")}, "--seconds must be more than 0"),
        ({"classes": "T1=left"}, "need --data"),
        ({"more_data": ["a.edf"]}, "need --data"),
        ({"broker": "localhost"}, "url must look like"),
    ],
)
def test_a_wrong_option_is_refused_before_anything_starts(given, message):
    with pytest.raises(InputError, match=message):
        command(**given)


def test_one_recording_is_not_both_trained_on_and_played(data):
    with pytest.raises(InputError, match="two recordings or more"):
        command(data=[data / "eegmmidb/S007/S007R04.edf"], classes="T1=left,T2=right")
