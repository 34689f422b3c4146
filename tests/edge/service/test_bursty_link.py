"""Guided choice on a link that sends in bursts, through a real pty and mosquitto."""

import json

import pytest

from helpers.broker import Spy
from helpers.common import ROOT, wait_for
from helpers.service import process
from mubeta_hil.board.cyton import VirtualCyton
from mubeta_hil.wearer import Wearer

ITEMS = ["lamp", "fan", "radio", "blind"]


@pytest.mark.slow
@pytest.mark.parametrize(("burst_s", "wanted"), [(0.5, "fan"), (1.0, "blind")])
def test_a_simulated_wearer_gets_the_item_that_they_want(broker, tmp_path, burst_s, wanted):
    def follow(message, now_s):
        menu = json.loads(message.payload)
        prompt = dict(zip(menu["items"], menu.get("prompts") or (), strict=False)).get(wanted)
        wearer.intent = None if prompt == "idle" else prompt

    wearer = Wearer(seed=7)
    with VirtualCyton(wearer.read) as cyton, Spy(broker) as spy:
        cyton.burst_s = burst_s
        spy.client.subscribe("mubeta/ada/menu", follow)
        (config := tmp_path / "edge.toml").write_text(
            f'device = "ada"\nstate_dir = "state"\nmodel = "{ROOT}/models/demo.json"\n'
            f'simulated = true\nsource = {{kind = "cyton", port = "{cyton.port}"}}\n'
            f'broker = {{url = "{broker.url}", timeout_s = 30}}\nmenu.guided = true\n'
            + "".join(
                f'[[actions]]\nname = "{n}"\ntopic = "home"\npayload = "{n}"\n' for n in ITEMS
            )
        )
        with process("mubeta_edge", "run", "--config", config):
            assert wait_for(lambda: spy.payloads("home"), 280) == [wanted.encode()]
            sources = [status.get("source", {}) for status in spy.json("mubeta/ada/status")]
    assert any(0.9 * burst_s < source.get("burst_s", 0) for source in sources)
    assert not any(source.get("gaps") for source in sources)
