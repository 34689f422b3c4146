"""Samples of version 1 of each format. They must keep opening, so they are never edited."""

import hashlib
import json

import pytest

from helpers.service import MODEL, Bench
from mubeta.devices.status import Headset, parse_status, pick
from mubeta_edge.base import keys
from mubeta_edge.base.errors import InputError
from mubeta_edge.config import load_config
from mubeta_edge.decoding.model_file import dumps, model_id
from mubeta_edge.service.requests.signing import Request, seal, unseal

COUNTING = "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f"
PUBLIC = "03a107bff3ce10be1d70dd18e74bc09967e4d6309ba50d5f1ddc8664125531b8"
REQUEST = (
    b"4961674e0fe1adb6a023ca2ca9bf7d692f2a937c8faaeb4e6f896fee45ef7323"
    b"31c2b67564e27fe8fa95a047a8f3da940f2d8acf04fe10ab8f3e2c790f95ce08\n"
    b'{"version":1,"device":"ada","action":"deploy","challenge":"c0ffee","serial":7,'
    b'"body":{"a":1}}\n'
    b"model\nbytes"
)
STATUS = b"""{"version":1,"online":true,"device":"ada","boot":"5e1f09aa","simulated":false,
"signal":{"reason":"lead-off","channel":"C3","lead_off":["C3"]},
"source":{"state":"streaming","detail":"","gaps":0,"lost_samples":0,"measured_rate_hz":250.1,
"battery_v":3.9,"rate_hz":250,"channels":["C3","Cz","C4"],"rail_counts":8388607},
"model":{"id":"0123456789ab","grade":"home","recipe":"csp","classes":["idle","left","right"],
"channels":["C3","Cz","C4"],"simulated":false},
"problems":[],"raw":false,"keys":["56475aa75463"],"challenge":"c0ffee","serial":7}"""
CONFIG = """version = 1
device = "ada"
state_dir = "state"
model = "ada.json"
trusted_keys = ["signing.pub"]
stall_s = 0.2
lsl_outlet = "ada"
simulated = true

[source]
kind = "serial"
port = "/dev/mubeta"
rate_hz = 500
channels = ["C3", "Cz", "C4"]

[broker]
url = "mqtts://hub:8883"
username = "ada"
password_file = "password"
ca_file = "broker.crt"
timeout_s = 2
"""


def key_file(folder, kind, key):
    (folder / kind).write_text(f'{{"version": 1, "kind": "{kind}", "key": "{key}"}}\n')
    return folder / kind


def test_keys_and_a_request(tmp_path):
    assert keys.load_secret(key_file(tmp_path, "secret", COUNTING)) == bytes(range(32))
    request = unseal(REQUEST, [keys.load_public(key_file(tmp_path, "public", PUBLIC))])
    assert request == Request("ada", "deploy", "c0ffee", 7, {"a": 1}, b"model\nbytes")
    assert seal(request, keys.load_private(key_file(tmp_path, "private", COUNTING))) == REQUEST


def test_a_status():
    status = parse_status(STATUS)
    assert (status.online, status.challenge, status.serial) == (True, "c0ffee", 7)
    assert pick(Headset, status.source, "source") == Headset(250, ("C3", "Cz", "C4"), 2**23 - 1)


def test_what_the_edge_publishes_keeps_every_field(tmp_path):
    bench = Bench(tmp_path)
    bench.deploy()
    bench.ask("raw")
    for bench.headset.intent in (None, "left"):
        bench.run(2)
    frozen = json.loads(STATUS)
    assert bench.status.keys() >= frozen.keys()
    for part in ("signal", "source", "model"):
        assert bench.status[part].keys() >= frozen[part].keys()
    for leaf, fields in {
        "scores": "index t model scores evidence threshold command held reason channel",
        "intent": "command index t model grade",
        "raw": "boot index lead_off counts",
        "model/state": "request action ok model grade replaced challenge serial",
        "control/state": "request action ok challenge serial",
    }.items():
        assert bench.heard(leaf)[-1].keys() >= set(fields.split())


def test_a_stored_model_that_another_release_laid_out_differently(tmp_path):
    content = json.dumps(json.loads(dumps(MODEL))).encode()
    (folder := tmp_path / "ada/models").mkdir(parents=True)
    (folder / f"0000000007-{hashlib.sha256(content).hexdigest()[:12]}.json").write_bytes(content)
    status = Bench(tmp_path).status
    assert (status["model"]["id"], status["serial"]) == (model_id(MODEL), 7)


def test_a_configuration(tmp_path):
    (path := tmp_path / "edge.toml").write_text(CONFIG)
    config = load_config(path)
    assert (config.device, config.source.rate_hz, config.broker.port) == ("ada", 500, 8883)
    assert config.trusted_keys == (tmp_path / "signing.pub",)
    path.write_text(CONFIG.replace("version = 1", "version = 2\nnew_key = 1"))
    with pytest.raises(InputError, match=r"is version 2.*upgrade mubeta"):
        load_config(path)
