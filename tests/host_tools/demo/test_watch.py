"""What the demo says of each command, and how it is shown."""

import json

import pytest

from helpers.service import MemoryBus
from mubeta.demo.acts import Performance
from mubeta.demo.terminal import open_view
from mubeta.demo.watch import Watch
from mubeta_edge.mqtt.bus import Message
from mubeta_hil.wearer import Wearer


class Stage:
    """Left is cued from 3 to 7 s and right from 11 to 15 s, and so on every 16 s."""

    def __init__(self):
        self.bus, self.act = MemoryBus(), Performance(Wearer(), ("left", "right"))
        self.watch = Watch(self.bus, "demo", "lamp", self.act, ("idle", "left", "right"))

    def at(self, time_s, leaf=None, **body):
        self.act.played = round(time_s * self.act.rate_hz)
        if leaf:
            payload = json.dumps({"version": 1, **body}).encode()
            self.bus.inbox.append(Message(f"mubeta/demo/{leaf}", payload))
        self.bus.poll(time_s)
        self.watch.update()


def test_commands_are_held_against_the_cues():
    stage = Stage()
    for time_s, command in [(1, "left"), (4, None), (7.5, "left"), (12, "left"), (20, "left")]:
        stage.at(time_s, command and "intent", command=command)
    stage.at(28)
    assert stage.watch.summary() == "in 28 s, 2 of 3 cues got their command; false commands: 2"


@pytest.mark.parametrize("terminal", ["", "1"])
def test_both_views_show_the_scores_and_survive_a_strangers_messages(capsys, monkeypatch, terminal):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("TTY_COMPATIBLE", terminal or "0")
    stage = Stage()
    with open_view(stage.watch, "SIMULATED [/x]", "left: on") as draw:
        stage.at(1, "scores", scores={"idle": "nan", "left": 9e99, "right": 0}, reason=None)
        stage.at(1, "scores", scores=3)
        draw()
        stage.at(4, "scores", scores={"idle": 0.25, "left": 0.75, "right": 0}, reason="\x07[b]")
        draw()
    shown = capsys.readouterr().out
    assert all(part in shown for part in ("SIMULATED [/x]", "imagine left", "0.75", "\\x07[b]"))
    assert ("Ctrl-C" in shown) == bool(terminal)
