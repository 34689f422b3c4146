"""An edge's outputs on an injected clock, from a few lines of TOML."""

import json
import tomllib
from dataclasses import replace

from mubeta_edge.base.keys import create_secret
from mubeta_edge.base.settings import from_table
from mubeta_edge.config import Config
from mubeta_hil.chair import FLAT
from mubeta_hil.chair.bench import Bench, Wire
from mubeta_hil.chair.pilot import command_towards
from mubeta_hil.reference_model import reference_model

MODEL = reference_model()
PLAN = f"plan = {json.dumps(str(FLAT))}\n"


def model_of(*commands):
    """The reference model with other commands. The tests feed its decisions in by hand."""
    rules = tuple(replace(MODEL.fis.rules[0], label=n) for n in range(len(commands) + 1))
    return replace(MODEL, fis=replace(MODEL.fis, classes=("idle", *commands), rules=rules))


def config_of(folder, text):
    if not (folder / "chair.key").exists():
        create_secret(folder / "chair.key")
    table = {"device": "ada", "state_dir": ".", "simulated": True} | tomllib.loads(text)
    return from_table(Config, table, folder=folder)


class Room(Bench):
    """A bench that keeps all that the edge publishes, with a wearer who makes no mistakes."""

    def __init__(self, folder, text, model=MODEL, **chair):
        super().__init__(config_of(folder, text), model, **chair)
        self.sent = []
        self.other = Wire(self.peers)
        publish = self.wire.publish

        def keep(topic, payload, *, retain=False):
            if sent := publish(topic, payload, retain=retain):
                self.sent.append((topic, self.wire.last[topic], retain))
            return sent

        self.wire.publish = keep
        self.run(0.5)

    @property
    def gate(self):
        return self.status["gate"]

    @property
    def chair(self):
        return self.side.chair

    @property
    def acted(self):
        """What went to the home's own topics."""
        ours = ("mubeta/", "homeassistant/")
        return [(t, payload.decode()) for t, payload, _ in self.sent if not t.startswith(ours)]

    def control(self, action, **body):
        taken = any(self.tell("on_control", action, body))
        self.run(0.25)
        return taken

    def give(self, *commands):
        for command in commands:
            self.step(command)
            self.run(0.25)

    def pick(self, name):
        """Go through the menu to `name`, and return how many commands that took."""
        for count in range(1, 12):
            command = command_towards(self.menu, name)
            choice = self.menu["choices"][command]
            last = choice["label"] in (name, "Yes")
            self.give(command)
            if last and not self.menu["confirming"]:
                return count
        raise AssertionError(f"{name} cannot be picked")

    def run_until(self, condition, limit_s=120, **decision):
        end_s = self.now_s + limit_s
        while not condition():
            assert self.now_s < end_s
            self.step(**decision)


def chair_room(folder, drive="", model=MODEL, **chair):
    return Room(folder, f'[drive]\nkey = "chair.key"\n{drive}', model, **chair)
