"""The whole live chain: simulated chip, firmware, pty, edge process and mosquitto."""

from dataclasses import replace

import numpy as np
import psutil
import pytest

from helpers.broker import Spy, patient
from helpers.common import wait_for
from helpers.service import MODEL
from mubeta.demo import world as worlds
from mubeta.demo.acts import Playback
from mubeta.demo.world import open_world
from mubeta.devices.fleet import Fleet
from mubeta.recordings.read import ReadOptions, read_recording
from mubeta.recordings.resample import resample
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import DEFAULT_CHANNELS
from mubeta_edge.base.units import COUNT_UV
from mubeta_edge.decoding.decision import SCORE_ONE
from mubeta_edge.decoding.pipeline import Pipeline
from mubeta_edge.sources.base import Block
from mubeta_hil.reference_model import reference_signal


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    """A starved test machine is no stalled headset."""
    monkeypatch.setattr(worlds, "STALL_S", 30)


class SineHead:
    channels, rate_hz = MODEL.channels, MODEL.rate_hz
    intent, index = None, 0

    def read(self, samples):
        self.index += samples
        return reference_signal(MODEL, self.intent, self.index - samples, samples) * COUNT_UV


def test_the_live_chains_scores_equal_the_datapaths_bit_for_bit_on_real_eeg(broker, data):
    path = data / "eegmmidb/S007/S007R12.edf"
    recording = resample(read_recording(path, ReadOptions(channels=DEFAULT_CHANNELS)), 250)
    offsets_uv = np.linspace(-150e3, 150e3, 8)[:, None]
    recording = replace(recording, samples_uv=recording.samples_uv + offsets_uv)
    act = Playback(recording)
    act.started = True
    with Spy(broker) as spy, open_world(act, patient(broker)) as world:
        world.deploy(MODEL)
        wait_for(lambda: len(spy.payloads("mubeta/demo/scores")) >= 64, 120)
        live, resident = (
            spy.json("mubeta/demo/scores"),
            psutil.Process(world.edge.pid).memory_maps(),
        )
    start = live[0]["index"] + 1 - MODEL.hop
    expected = Pipeline(MODEL).push(Block(start, recording.counts()[start : live[-1]["index"] + 1]))
    got = [(b["index"], tuple(score * SCORE_ONE for score in b["scores"].values())) for b in live]
    assert got == [(decision.index, decision.scores) for decision in expected]
    assert len({scores for _, scores in got}) > 20
    assert not [part.path for part in resident if "/scipy/" in part.path]


def test_a_command_reaches_the_lamp_and_a_guest_leaves_nothing_on_the_broker(broker):
    head = SineHead()
    with Spy(broker) as spy:
        spy.publish("mubeta/demo/status", '{"version": 1, "online": true}', retain=True)
        spy.wait("mubeta/demo/status")
        with open_world(head, patient(broker), lamp_commands=["left"], chair=True) as world:
            world.deploy(MODEL)
            spy.wait("mubeta/demo-2/scores", lambda body: body["reason"] is None)
            assert spy.wait("mubeta/demo-2/chair")["pose"] == world.chair.pose._asdict()
            head.intent = "left"
            wait_for(lambda: world.lamp.on)
            assert spy.wait("mubeta/demo-2/intent")["command"] == "left"
        assert world.edge.returncode == 0 and not world.folder.exists()
    with Fleet(patient(broker)) as fleet:
        assert wait_for(fleet.discover).keys() == {"demo"}


def test_an_edge_that_dies_is_reported_and_not_waited_for(broker):
    with open_world(SineHead(), patient(broker)) as world:
        world.edge.kill()
        with pytest.raises(InputError, match="the demo's edge ended"):
            world.deploy(MODEL)
