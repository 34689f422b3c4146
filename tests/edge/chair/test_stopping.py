"""The whole service and the receiver on an injected clock: each fault stops a trip in 300 ms."""

import json

import numpy as np
import pytest

from helpers.chair import MODEL, config_of
from helpers.service import Headset
from mubeta_edge.base.units import RAIL_COUNTS
from mubeta_edge.chair.limits import STILL
from mubeta_edge.chair.messages import Pose
from mubeta_edge.decoding.model_file import save
from mubeta_edge.service.loop import Service
from mubeta_edge.sources.base import Block
from mubeta_hil.chair.bench import ChairSide, Wire

CORRIDOR = 'version = 1\noutline = [[0, 0], [12, 1.2]]\npoints = [{name = "End", at = [11, 0.6]}]\n'
CONFIG = 'model = "model.json"\ndrive = {key = "chair.key", plan = "plan.toml", mode = "assisted"}'


class World:
    """Time passes only in `sleep`, where the receiver wakes as its real loop would."""

    def __init__(self, folder, grace_s):
        (folder / "plan.toml").write_text(CORRIDOR)
        save(MODEL, folder / "model.json")
        config, peers = config_of(folder, CONFIG.replace("}", f", grace_s = {grace_s}}}")), []
        self.now_s = self.due_s = 1000.0
        self.edge_runs = self.broker_runs = True
        self.railed = False
        self.held, self.moved_s = [], 0.0
        self.wire, self.side = Wire(peers), ChairSide(config, peers, Pose(3, 0.6, 0))
        self.headset = Headset(lambda: self.now_s, self.sleep)
        self.headset.read, self._read = self.read, self.headset.read
        for wire in peers:
            wire.publish = self._through_the_broker(wire.publish)
        self.service = Service(config, self.headset, self.wire, lambda: self.now_s)

    def _through_the_broker(self, publish):
        def send(topic, payload, retain=False):
            if self.broker_runs:
                return publish(topic, payload)
            self.held.append((publish, topic, payload))
            return True

        return send

    def read(self, *arguments):
        block = self._read(*arguments)
        if block and self.railed:
            return Block(block.index, np.full_like(block.counts, RAIL_COUNTS))
        return block

    def sleep(self, seconds):
        end_s = self.now_s + seconds
        while self.side.wire.inbox or self.due_s <= end_s:
            if not self.side.wire.inbox:
                self.now_s = max(self.due_s, self.now_s)
            if self.side.chair.order != STILL:
                self.moved_s = self.now_s
            self.due_s = self.now_s + self.side.step(self.now_s) + 1e-6
        self.now_s = end_s

    def run(self, seconds):
        end_s = self.now_s + seconds
        while self.now_s < end_s:
            while self.broker_runs and self.held:
                publish, *message = self.held.pop(0)
                publish(*message)
            self.service.step() if self.edge_runs else self.sleep(0.01)

    @property
    def gate(self):
        return json.loads(self.wire.last["mubeta/ada/status"])["gate"]

    def set_off(self):
        self.run(1.5)
        self.service.outputs[0].on_control("arm", {}, self.now_s)
        while self.side.chair.order == STILL:
            assert self.now_s < 1030
            choices = json.loads(self.wire.last["mubeta/ada/menu"])["choices"]
            wanted = [command for command, choice in choices.items() if "End" in choice["points"]]
            for self.headset.intent in (wanted[0] if wanted else None, None):
                self.run(1.2)


def broker(world, up):
    world.wire.up = world.side.wire.up = up


def state(name):
    return lambda world, well: setattr(world.headset, "state", "streaming" if well else name)


FAULTS = {
    "edge killed or frozen": lambda world, well: setattr(world, "edge_runs", well),
    "broker killed": broker,
    "broker frozen": lambda world, well: setattr(world, "broker_runs", well),
    "headset unplugged": state("connecting"),
    "headset stalled": state("silent"),
    "headset railed": lambda world, well: setattr(world, "railed", not well),
    "position lost": lambda world, well: setattr(world.side, "reports_pose", well),
    "lead off": lambda world, well: setattr(world.headset, "lead_off", 0 if well else 255),
}


@pytest.mark.parametrize(("phase_s", "grace_s"), [(0.01, 0), (0.08, 5), (0.15, 0), (0.22, 5)])
@pytest.mark.parametrize("fault", FAULTS)
def test_the_chair_stops_within_300_ms_and_stays_stopped(tmp_path, fault, phase_s, grace_s):
    world = World(tmp_path, grace_s)
    world.set_off()
    world.run(phase_s)
    assert world.side.chair.order.linear_m_s > 0
    start_s = world.now_s
    FAULTS[fault](world, False)
    world.run(1)
    FAULTS[fault](world, True)
    world.run(3)
    assert start_s <= world.moved_s <= start_s + 0.3
    armed = bool(grace_s) or fault == "position lost"
    assert (world.gate["armed"], world.gate["hazard"]) == (armed, None)
