"""From `setup` and one action to a real subscriber, on a real person's held-out EEG."""

import json
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from helpers.broker import patient
from helpers.common import need, run
from mubeta.evaluation.splice import StandIn, Stretch
from mubeta.recordings.labels import label
from mubeta.recordings.options import ReadOptions
from mubeta.recordings.read import read_recording
from mubeta.recordings.resample import resample
from mubeta.training.train import Options, train
from mubeta_edge.base.montage import DEFAULT_CHANNELS
from mubeta_edge.base.units import COUNT_UV, RAIL_COUNTS
from mubeta_edge.config import load_config
from mubeta_edge.decoding.model_file import save
from mubeta_edge.mqtt import Client
from mubeta_edge.service.assemble import open_service
from mubeta_edge.sources.base import Block, Health

ACTION = '\n[[actions]]\nname = "Lamp"\ntopic = "lamp/set"\npayload = "TOGGLE"\n'


class Follower:
    """A headset on someone who reads the lamp's prompt off the broker. It never waits."""

    rate_hz, channels, rail_counts = 250.0, DEFAULT_CHANNELS, RAIL_COUNTS

    def __init__(self, recording, client):
        self.wearer, self.index, self.menu, self.heard = StandIn([Stretch(recording)]), 0, {}, -1
        client.subscribe("mubeta/ada/menu", lambda m, _: self.menu.update(json.loads(m.payload)))
        client.subscribe("mubeta/ada/scores", self._on_scores)

    def _on_scores(self, message, now_s):
        self.heard = json.loads(message.payload)["index"]

    def read(self, timeout_s, want=1):
        prompts = dict(zip(self.menu.get("items", ()), self.menu.get("prompts", ()), strict=False))
        uv = self.wearer.answer(prompts.get("Lamp", prompts.get("Wake", "idle")), want)
        self.index += want
        return Block(self.index - want, np.rint(uv.T / COUNT_UV).astype(np.int32))

    def health(self):
        return Health("streaming")


@pytest.mark.slow
@pytest.mark.parametrize("person", ["S007", "S013"])
def test_a_replay_publishes_the_wanted_action(person, broker, data, tmp_path):
    paths = [data / "twelve" / person / f"{person}R{n:02}.edf" for n in (4, 8, 12)]
    read = [read_recording(path, ReadOptions(channels=DEFAULT_CHANNELS)) for path in paths]
    *seen, unseen = label(read, "T1=left,T2=right")
    save(train(seen, Options(rate_hz=250)), tmp_path / "model.json")
    run("mubeta_edge", "setup", "--root", tmp_path, "--device", "ada", "--broker", broker.url)
    path = tmp_path / "etc/mubeta/edge.toml"
    path.write_text(path.read_text() + ACTION)
    # Only this machine's matters differ: where things lie, and patience with a busy computer.
    here = {"state_dir": tmp_path, "model": tmp_path / "model.json", "screen": None}
    config = replace(load_config(path), **here, broker=patient(broker), stall_s=60)
    place = ["-h", "127.0.0.1", "-p", str(broker.port), "-t", "lamp/set", "-C", "1", "-W", "280"]
    program = need("mosquitto_sub", "apt install mosquitto-clients")
    with (
        subprocess.Popen([program, *place], stdout=subprocess.PIPE) as subscriber,
        Client(patient(broker)) as client,
    ):
        follower = Follower(resample(unseen, 250), client)
        client.require(30)
        with open_service(config, follower) as service:
            while subscriber.poll() is None:
                service.step()
                client.run_until(lambda: follower.heard == follower.index - 1, 0.2)
        assert subscriber.stdout.read() == b"TOGGLE\n"
    assert follower.index / 250 < 600  # resting, it would take ten hours
