"""A wearer who answers guided prompts without fail, for tests on the outputs' own clock."""

import random
from collections import deque
from unittest import mock

from helpers.chair import MODEL, Room
from mubeta_edge.decoding.decision import SCORE_ONE, Decision


class GuidedRoom(Room):
    """The lots are seeded. What the wearer does shows in the scores a second later."""

    def __init__(self, *arguments, **chair):
        self.doing = "idle"
        self._on_its_way = deque(["idle"] * 16)
        self._lots = mock.patch("secrets.randbelow", random.Random(0).randrange)
        super().__init__(*arguments, **chair)

    def tell(self, event, *arguments):
        if event == "on_decision":
            self._on_its_way.append(self.doing)
            shown = self._on_its_way.popleft()
            scores = tuple(SCORE_ONE * (name == shown) for name in MODEL.classes)
            arguments = (Decision(0, scores, scores, *arguments[0][3:]),)
        with self._lots:
            return super().tell(event, *arguments)

    def follow(self, name, until=None, limit_s=200):
        """Follow an item's prompts until it is picked or opened. Return the seconds taken."""
        start_s, before = self.now_s, (self.menu["picks"], self.menu["path"])
        while not (until() if until else before != (self.menu["picks"], self.menu["path"])):
            assert self.now_s < start_s + limit_s
            self.doing = self.menu["prompts"][self.menu["items"].index(name)]
            self.step()
        taken_s = self.now_s - start_s
        self.rest(0.25)
        return taken_s

    def rest(self, seconds):
        self.doing = "idle"
        self.run(seconds)

    def wait(self, seconds):
        """Let time pass with no decisions."""
        for _ in range(round(seconds * 100)):
            self.now_s += 0.01
            self.tell("on_tick")
