"""The stage with no page, no broker and no second process, on a clock of its own."""

import json
import random
from concurrent.futures import Future

import numpy as np
import pytest

from helpers.broker import broker  # noqa: F401
from mubeta.recordings.cues import schedule
from mubeta.recordings.read import read_recording
from mubeta.studio import protocol
from mubeta.studio.feed import Feed
from mubeta.studio.folder import Folder
from mubeta.studio.library import Library
from mubeta.studio.orders import Order
from mubeta.studio.raw_stream import Stream
from mubeta.studio.stage import Stage
from mubeta_edge.base.units import COUNT_UV, RAIL_COUNTS
from mubeta_edge.sources.base import Block
from mubeta_hil.wearer import Wearer


class AtOnce:
    def submit(self, function, *arguments, progress=None):
        future = Future()
        try:
            future.set_result(function(*arguments, *[progress] * bool(progress)))
        except ValueError as error:
            future.set_exception(error)
        return future


class Sitting:
    """A simulated wearer before a page that draws each step `draw_s` after it is due."""

    def __init__(self, path):
        self.wearer, self.feed, self.folder = Wearer(), Feed(), Folder(path)
        self.library = Library(self.folder, self.feed, AtOnce(), lambda turn: turn())
        self.stage = Stage(self.library, self.feed, AtOnce())
        self.stream = Stream(250, self.wearer.channels, RAIL_COUNTS, True)
        self.watching, self.linked, self.lead_off, self.draw_s = True, True, 0, 0.02
        self.seen = []
        self.library.add("Ada")

    @property
    def now_s(self):
        return 1000 + self.wearer.index / 250

    def part(self, name):
        return json.loads(self.feed.frame({}, 0))["parts"].get(name)

    def start(self, name, **fields):
        self.tick()
        self.stage.start(Order("start", name, **fields), self.now_s)
        return self.stage.session

    def tick(self, late_s=0.0):
        index, counts = self.wearer.index, np.rint(self.wearer.read(50) / COUNT_UV)
        if self.linked:
            block = Block(index, counts.astype(np.int32), self.lead_off)
            self.stage.take(self.stream, block, self.now_s + late_s)
        self.stage.follow(self.now_s)
        session = self.stage.session
        if session and self.watching and not session.paused:
            if not self.seen or self.seen[-1][0] != session.serial:
                self.seen.append((session.serial, session.step, self.now_s + self.draw_s))
            self.stage.drawn(Order("drawn", serial=session.serial, time_s=self.seen[-1][2]))
        self.wearer.intent = session and session.role

    def run(self, seconds=900, until=None):
        """Without `until`, go on for `seconds` or to the session's end."""
        end_s, running = self.now_s + seconds, self.stage.session
        while self.now_s < end_s:
            self.tick()
            if until() if until else running and not self.stage.session:
                return
        assert until is None, "the condition never held"

    def recording(self):
        return read_recording(self.library.locker.files("recordings")[0])


@pytest.fixture
def sitting(tmp_path, monkeypatch):
    random.seed(0)
    monkeypatch.setattr(protocol, "schedule", lambda *given, seed, **more: schedule(*given, **more))
    monkeypatch.setattr("os.fsync", lambda file: None)
    made = Sitting(tmp_path / "studio")
    yield made
    made.stage.finish()
