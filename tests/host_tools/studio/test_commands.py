"""`mubeta studio` and `mubeta demo` from outside, with a bare WebSocket for a page."""

import json
import os
import re
import signal
import time

import psutil
import pytest
from websockets.sync.client import connect

from helpers.broker import Spy
from helpers.service import process
from mubeta.cli.studio import command
from mubeta.recordings.read import read_recording
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.model_file import save
from mubeta_hil.board import VirtualBoard
from mubeta_hil.reference_model import reference_model
from mubeta_hil.wearer import Wearer

NO_SCREEN = {k: v for k, v in os.environ.items() if "DISPLAY" not in k and k != "BROWSER"}


class Page:
    """Says that it has drawn every step."""

    def __init__(self, address):
        self.parts = {}
        self.link = connect(f"ws{address[4:]}feed", origin=address[:-1], proxy=None)

    def order(self, action, **fields):
        self.link.send(json.dumps({"do": action, **fields}))

    def until(self, part, test=bool, again=None):
        """`again` repeats an order, which a hiccup of the machine may have had refused."""
        due_s, deadline_s = 0, time.monotonic() + 120
        while not (self.parts.get(part) and test(self.parts[part])):
            assert time.monotonic() < deadline_s, self.parts.get(part)
            if again and time.monotonic() > due_s:
                again()
                due_s = time.monotonic() + 5
            frame = json.loads(self.link.recv())
            self.parts |= frame["parts"]
            if session := frame["parts"].get("session"):
                self.order("drawn", serial=session["serial"], time_s=frame["now_s"])
                if session["paused"]:
                    self.order("resume")
        return self.parts[part]


def test_a_headset_on_this_computer_needs_no_edge_broker_or_key(tmp_path):
    (models := tmp_path / "ada/models").mkdir(parents=True)
    save(reference_model(), models / "by-hand.json")
    with (
        VirtualBoard(Wearer().read) as board,
        process(
            "mubeta", "studio", tmp_path, "--port", board.port, "--http-port", 0, env=NO_SCREEN
        ) as studio,
    ):
        page = Page(studio.stdout.readline().strip())
        page.order("deploy", name="by-hand.json", trials="many")
        assert "trials" in page.until("notice")["text"]
        page.until("link", lambda link: not link["trouble"])
        scores = page.until("scores", again=lambda: page.order("deploy", name="by-hand.json"))
        assert scores["model"] == page.until("model", lambda model: "id" in model)["id"]
        page.until("session", again=lambda: page.order("start", name="everyday"))
        page.until("session", lambda run: run["all_s"] - run["left_s"] >= 2)
        children = psutil.Process(studio.pid).children(recursive=True)
        studio.send_signal(signal.SIGINT)
        assert "Traceback" not in studio.communicate(timeout=60)[1] and studio.returncode == 0
    assert len(children) == 2 and not [child for child in children if child.is_running()]
    assert read_recording(*tmp_path.glob("ada/recordings/*")).duration_s > 1


@pytest.mark.slow
def test_with_no_screen_the_demo_performs_serves_the_studio_and_ends_on_time(broker):
    words = "demo", "--seconds", 15, "--broker", broker.url
    with Spy(broker, "mubeta/+/intent") as spy, process("mubeta", *words, env=NO_SCREEN) as demo:
        assert any(line.split()[2:] == ["lamp", "on"] for line in demo.stdout)
        printed, said = demo.communicate(timeout=120)
        assert demo.returncode == 0 and "cues got their command" in printed, said
        assert re.search(r"studio is at http://127\.0\.0\.1:\d+/", said)
        spy.wait("mubeta/demo/intent")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"device": "ada", "source": "cyton"}, "set on the edge"),
        ({"device": "a/b"}, "device must be"),
        ({"broker": "mqtt://127.0.0.1:1", "key": "none.key"}, "mubeta keygen"),
        ({"source": "muse"}, "kind"),
        ({"http_port": 70000}, "--http-port"),
    ],
)
def test_a_wrong_option_is_refused_before_a_folder_is_made(tmp_path, given, words):
    given = {"http_port": 0, **given} | ({"key": tmp_path / given["key"]} if "key" in given else {})
    with pytest.raises(InputError, match=words):
        command(folder=tmp_path / "studio", **given)
    assert not list(tmp_path.iterdir())
