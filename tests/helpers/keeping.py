"""An edge that keeps picks, on an injected clock, with a wearer who follows the prompts."""

import json
import random
from unittest import mock

from helpers.service import MODEL, Bench
from mubeta_edge.choosing.menu import MenuSettings
from mubeta_edge.home.settings import Action
from mubeta_edge.service.kept import pick_file
from mubeta_edge.service.kept.keeper import Keeper
from mubeta_edge.service.loop import Service

SETTINGS = {
    "actions": tuple(Action(name, f"home/{name}", "TOGGLE") for name in ("lamp", "fan")),
    "menu": MenuSettings(guided=True, false_per_hour=1),
    "simulated": True,
}


class KeepingBench(Bench):
    """Making another on the same folder is a restart."""

    def __init__(self, folder, **settings):
        super().__init__(folder, **SETTINGS | settings)
        self.bus.handlers.clear()
        self.keeper = keeper = Keeper(self.config, self.headset, self.bus)
        parts = self.config, self.headset, self.bus, self.clock
        self.service = Service(*parts, more_outputs=[self.probe, keeper], taps=[keeper.on_block])
        keeper.follow(self.service.outputs)
        self.folder, self.did, self.menu = self.config.state_dir / "kept", {}, None
        self.bus.on_connection(True, self.clock())
        self.service.step()
        with mock.patch("secrets.randbelow", random.Random(0).randrange):
            self.ask("configure", {"guided": True}) if self.status["model"] else self.deploy(MODEL)
        self.wait(3)

    def turn(self, intent=None):
        """`did` holds what the wearer did from each sample on."""
        self.headset.intent, seen = intent, len(self.bus.sent)
        self.did[self.headset.index] = intent or "idle"
        self.service.step()
        for message in self.bus.sent[seen * bool(self.menu) :]:
            if message.topic.endswith("/menu"):
                self.menu = json.loads(message.payload)

    def wait(self, seconds):
        end_s = self.clock() + seconds
        while self.clock() < end_s:
            self.turn()

    def pick(self, name, settle=True):
        """Follow an item's prompts until it is picked or opened. Return the seconds taken."""
        start_s, before = self.clock(), (self.menu["picks"], self.menu["path"])
        while before == (self.menu["picks"], self.menu["path"]):
            assert self.clock() < start_s + 200
            prompt = self.menu["prompts"][self.menu["items"].index(name)]
            self.turn(None if prompt == "idle" else prompt)
        taken_s = self.clock() - start_s
        if settle:
            self.settle()
        return taken_s

    def settle(self):
        assert self.keeper.disk.finish(60)
        self.wait(0.3)

    def kept(self, do, **body):
        answer = self.ask("kept", {"do": do, **body})
        self.settle()
        return answer

    @property
    def summary(self):
        return self.heard("learning/state")[-1]

    @property
    def picks(self):
        return [pick_file.loads(path.read_bytes()) for path in sorted(self.folder.glob("*.pick"))]

    @property
    def acted(self):
        return [message.topic for message in self.bus.sent if message.topic.startswith("home/")]

    @property
    def pieces(self):
        parts = (m.payload.partition(b"\n") for m in self.bus.sent if "/kept/" in m.topic)
        return [(json.loads(line), piece) for line, _, piece in parts]
