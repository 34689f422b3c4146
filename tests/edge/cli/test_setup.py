"""`mubeta-edge setup`, and the configuration that it writes."""

import argparse
import dataclasses
import re
import subprocess

import pytest

from helpers.chair import MODEL
from helpers.common import ROOT, need, run
from helpers.guided import GuidedRoom
from mubeta_edge.base import keys
from mubeta_edge.base.errors import InputError
from mubeta_edge.cli import setup
from mubeta_edge.config import Config, load_config
from mubeta_edge.mqtt import BrokerSettings
from mubeta_edge.service.install import render
from mubeta_edge.sources.open import SourceSettings
from mubeta_edge.sources.ports import USB_IDS

CONFIG, UNIT = "etc/mubeta/edge.toml", "etc/systemd/system/mubeta-edge.service"


def set_up(root, *words):
    parser = argparse.ArgumentParser()
    setup.add_arguments(parser)
    setup.run(parser.parse_args(["--root", str(root), *map(str, words)]))
    return root / CONFIG


def analyze(*words):
    program = need("systemd-analyze", "apt install systemd")
    return subprocess.run([program, *words], capture_output=True, text=True)


def test_systemd_accepts_the_unit_and_rates_it_well_guarded(tmp_path):
    assert str(tmp_path / UNIT) in run("mubeta_edge", "setup", "--root", tmp_path).stdout
    verified = analyze("verify", tmp_path / UNIT)
    assert verified.returncode == 0 and "mubeta" not in verified.stderr, verified.stderr
    rated = analyze("security", "--offline=true", "--threshold=25", tmp_path / UNIT)
    assert rated.returncode == 0, rated.stdout + rated.stderr
    assert {"Type=notify", "WatchdogSec=10"} <= set((tmp_path / UNIT).read_text().splitlines())


def test_a_path_with_a_space_and_a_percent_sign_reaches_systemd_whole(tmp_path):
    (python := tmp_path / "my 100% python").symlink_to("/bin/true")
    (path := tmp_path / "mubeta-edge.service").write_text(render.unit(str(python), "root", []))
    assert analyze("verify", path).returncode == 0
    python.unlink()
    assert analyze("verify", path).returncode != 0


@pytest.mark.parametrize("kind", ["serial", "pieeg", "cyton", "lsl"])
def test_the_configuration_holds_what_was_asked_for(tmp_path, kind):
    key = keys.create_pair(tmp_path / "a.key").public_key()
    words = "--source", kind, "--device", "ada", "--broker", "mqtts://hub", "--key"
    config = load_config(set_up(tmp_path, *words, tmp_path / "a.pub"))
    assert (config.source.kind, config.device, config.broker.port) == (kind, "ada", 8883)
    assert [keys.load_public(path) for path in config.trusted_keys] == [key]


def test_the_configuration_shows_every_setting_and_each_example_is_valid(tmp_path):
    text = (path := set_up(tmp_path)).read_text()
    for kind in (Config, SourceSettings, BrokerSettings):
        for field in dataclasses.fields(kind):
            assert re.search(rf"^#?(\[+{field.name}\]|{field.name} =)", text, re.MULTILINE), field
    text = re.sub(r"^#(?!stream|unit|path)(?=\S)", "", text, flags=re.MULTILINE)
    path.write_text(text.replace('"mqtt://localhost:1883"', '"mqtts://hub"'))
    config = load_config(path)
    assert config.drive and config.lock and config.actions and config.broker.ca_file


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("rate_hz", "rate", "unknown setting source.rate; did you mean rate_hz?"),
        ("[broker]", "[borker]", "unknown setting borker; did you mean broker?"),
        ("rate_hz = 250", "rate_hz = 256", "source.rate_hz must be one of 250"),
        ('"mqtt://localhost:1883"', '"localhost"', "broker.url must look like mqtt://host"),
        ("trusted_keys = []", 'trusted_keys = "a.pub"', "trusted_keys must be a list"),
        ("#timeout_s = 1.5", "stall_s = 1", "broker.stall_s; it belongs above the first [table]"),
        ("#stall_s = 0.1", 'port = "x"', "unknown setting port; it belongs under [source]"),
    ],
)
def test_a_wrong_setting_names_its_file_and_key(tmp_path, right, wrong, message):
    path = set_up(tmp_path)
    path.write_text(path.read_text().replace(right, wrong))
    with pytest.raises(InputError) as raised:
        load_config(path)
    assert str(raised.value).startswith(str(path)) and message in str(raised.value)


def test_an_edited_configuration_is_never_lost(tmp_path):
    path = set_up(tmp_path)
    path.write_text("mine")
    assert set_up(tmp_path).read_text() == "mine"
    with pytest.raises(InputError, match="--force"):
        set_up(tmp_path, "--device", "bob")
    for _ in range(2):
        assert load_config(set_up(tmp_path, "--device", "bob", "--force")).device == "bob"
    assert path.with_suffix(".toml.1").read_text() == "mine"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--device", "a/b"], "device must be"),
        (["--broker", "mqtt://a:b@hub"], "must not hold a user name"),
        (["--channels", "C3,C3"], "names C3 twice"),
        (["--username", "me"], "go with --broker"),
        (["--unpair"], "go with --pair"),
        (["--user", "no such user"], "there is no user"),
        (["--key", "a.key"], "is a private key"),
    ],
)
def test_a_wrong_option_writes_nothing(tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    keys.create_pair(tmp_path / "a.key")
    with pytest.raises(InputError, match=message):
        set_up(tmp_path / "root", *words)
    assert not (tmp_path / "root").exists()


@pytest.mark.parametrize("name", ["tasmota", "zigbee2mqtt", "home-assistant", "wheelchair"])
def test_an_example_can_be_appended(tmp_path, name):
    path = set_up(tmp_path, "--device", "bob", "--home-assistant")
    path.write_text(path.read_text() + (ROOT / f"examples/{name}.toml").read_text())
    config = load_config(path)
    assert config.device == "bob" and config.menu.guided and (config.actions or config.drive)


def test_a_repeated_table_is_merged_unless_it_contradicts_itself(tmp_path):
    path = set_up(tmp_path)
    action = '[[actions]]\nname = "{}"\ntopic = "t"\n'.format
    path.write_text(path.read_text() + action("a") + "[menu]\nconfirm = true\n" + action("b"))
    config = load_config(path)
    assert config.menu.guided and config.menu.confirm and len(config.actions) == 2
    path.write_text(path.read_text() + "[menu]\nguided = false\n")
    with pytest.raises(InputError, match=r"menu\.guided is set twice"):
        load_config(path)


def test_a_fresh_configuration_and_one_action_work_with_an_ungraded_model(tmp_path):
    text = set_up(tmp_path, "--device", "ada").read_text().replace("/var/lib/mubeta", ".")
    text += '[[actions]]\nname = "Lamp"\ntopic = "lamp"\npayload = "ON"\n'
    room = GuidedRoom(tmp_path, text, dataclasses.replace(MODEL, grade="none"))
    room.follow("Lamp")
    assert room.acted == [("lamp", "ON")] and not room.status["refusals"]


def test_the_screen_is_opened_to_tablets_and_closed_again_with_nothing_else_changed(tmp_path):
    text = (path := set_up(tmp_path)).read_text()
    assert not load_config(path).screen.on_network
    assert load_config(set_up(tmp_path, "--screen", "network")).screen.on_network
    assert set_up(tmp_path, "--screen", "local").read_text() == text
    path.write_text('device = "ada"')
    config = load_config(set_up(tmp_path, "--screen", "network"))
    assert config.device == "ada" and config.screen.on_network


def test_the_receivers_unit_is_written_on_request(tmp_path):
    set_up(tmp_path)
    unit = (tmp_path / UNIT).with_name("mubeta-receiver.service")
    assert not unit.exists()
    set_up(tmp_path, "--receiver", "/dev/serial/by-id/a 100% b")
    assert 'receiver --serial "/dev/serial/by-id/a 100%% b"' in unit.read_text()
    verified = analyze("verify", unit)
    assert verified.returncode == 0 and "mubeta" not in verified.stderr, verified.stderr


def test_the_udev_rule_shields_every_board_that_the_edge_looks_for(tmp_path):
    set_up(tmp_path)
    text = (tmp_path / "etc/udev/rules.d/70-mubeta.rules").read_text()
    found = re.findall(r'idVendor}=="(\w{4})", ATTRS{idProduct}=="(\w{4})".*MM_DEVICE_IGNORE', text)
    assert {(int(v, 16), int(p, 16)) for v, p in found} == {*USB_IDS["serial"], *USB_IDS["cyton"]}
