"""Alerts come when a fault lasts and go when it is mended, on the service's own clock."""

from dataclasses import replace

import pytest

from helpers.service import MODEL, Clock, Headset, MemoryBus, config_in
from mubeta_edge.decoding.model_file import save
from mubeta_edge.service.alerts import Alerts
from mubeta_edge.service.loop import Service
from mubeta_edge.sources.base import Block


class Faulty(Headset):
    battery_v = dead = None

    def read(self, timeout_s, want=1):
        block = super().read(timeout_s, want)
        if block and self.dead:
            counts = block.counts.copy()
            counts[:, self.channels.index(self.dead)] = 0
            return Block(block.index, counts, block.lead_off)
        return block

    def health(self):
        return replace(super().health(), battery_v=self.battery_v)


class Edge:
    def __init__(self, folder, model=True):
        self.clock, self.bus = Clock(), MemoryBus()
        self.headset = Faulty(self.clock, self.clock.sleep)
        self.alerts = Alerts(self.headset)
        save(MODEL, folder / "model.json")
        config = config_in(folder, model=folder / "model.json" if model else None)
        parts = config, self.headset, self.bus, self.clock
        self.service = Service(*parts, more_outputs=[self.alerts], taps=[self.alerts.on_block])
        self.bus.on_connection(True, self.clock())

    def after(self, seconds, **headset):
        """Change the headset, let time pass, and return the alerts' texts."""
        vars(self.headset).update(headset)
        end_s = self.clock() + seconds
        while self.clock() < end_s:
            self.service.step()
        return [alert["text"] for alert in self.alerts.status()["alerts"]]


@pytest.fixture
def edge(tmp_path):
    made = Edge(tmp_path)
    assert made.after(5) == []
    return made


def bits(*names):
    return sum(1 << MODEL.channels.index(name) for name in names)


@pytest.mark.parametrize("model", [True, False])
def test_loose_electrodes_are_named_until_they_are_seated(tmp_path, model):
    edge = Edge(tmp_path, model)
    assert edge.after(1, lead_off=bits("C3")) == edge.after(3, lead_off=0) == []
    assert edge.after(3, lead_off=bits("C3")) == ["Electrode C3 is loose"]
    assert edge.after(3, lead_off=bits("C3", "C4")) == ["Electrodes C3 and C4 are loose"]
    assert edge.after(3, lead_off=bits(*MODEL.channels)) == ["No electrode has contact"]
    assert edge.after(2, lead_off=0) == []


def test_a_dead_electrode_is_named_on_a_board_that_cannot_sense_contact(edge):
    assert edge.after(5, dead="Cz") == edge.after(30) == ["Electrode Cz is loose"]
    assert edge.after(15, dead=None) == []


def test_a_contact_that_comes_and_goes_gives_one_steady_alert(edge):
    seen = [edge.after(0.5, lead_off=bits("C3") * (n % 2)) for n in range(30)]
    assert seen[10:] == [["Electrode C3 is loose"]] * 20


def test_a_battery_near_the_limit_does_not_flicker(edge):
    low = ["The headset's battery is low"]
    assert edge.after(1, battery_v=3.3) == edge.after(5, battery_v=3.55) == []
    assert edge.after(4, battery_v=3.45) == edge.after(10, battery_v=3.55) == low
    assert edge.after(3, battery_v=4.1) == []


def test_a_lost_headset_replaces_what_was_known_of_its_electrodes(edge):
    assert edge.after(0.5, state="stalled") == edge.after(3, state="streaming") == []
    edge.after(3, lead_off=bits("C3"))
    assert edge.after(4, state="connecting") == ["The headset is not connected"]
    assert edge.after(2, state="streaming", lead_off=0) == []


def test_a_link_that_keeps_losing_samples_is_told_from_one_loss(edge):
    def lose():
        edge.after(0.4, state="stalled")
        return edge.after(0.4, state="streaming", index=edge.headset.index + 100)

    assert lose() == edge.after(5) == []
    assert [lose() for _ in range(25)][-1] == ["The headset's signal keeps breaking up"]
    assert edge.after(6) == []


def test_a_lost_broker(edge):
    edge.bus.on_connection(False, edge.clock())
    assert edge.after(2) == [] and edge.after(2) == ["The link to the home is lost"]
    edge.bus.on_connection(True, edge.clock())
    assert edge.after(1) == []
