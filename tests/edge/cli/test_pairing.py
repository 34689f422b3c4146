"""`mubeta-edge setup --pair` and `mubeta pair`, and the broker that they leave."""

import contextlib
import json
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from helpers.broker import Spy, mosquitto
from helpers.common import need, run, wait_for
from helpers.pi import Household, spy_as
from mubeta.devices import paired
from mubeta_edge.base import keys
from mubeta_edge.base.errors import InputError
from mubeta_edge.config import load_config
from mubeta_edge.mqtt import BrokerSettings, Client
from mubeta_edge.service.install import broker, machine, pairing

KEY = Ed25519PrivateKey.generate().public_key()
WELCOME = pairing.Welcome("ada", "mqtt://hub", "laptop", "secret")


@pytest.fixture
def house(tmp_path):
    with Household(tmp_path) as made:
        yield made


@pytest.fixture(scope="module")
def paired_house(tmp_path_factory):
    """Another broker has the usual port, and its own settings."""
    with Household(tmp_path_factory.mktemp("house")) as made:
        (other := made.pi / "etc/mosquitto/conf.d").mkdir(parents=True)
        (other / "mine.conf").write_text("listener 8883")
        made.enter_context(socket.create_server((made.address, 8883)))
        made.pair("--device", "laptop")
        made.boot("broker")
        yield made


def log_in(settings):
    with Client(replace(settings, timeout_s=30)) as client:
        client.require(30)


def test_another_brokers_settings_and_port_are_left_alone(paired_house):
    found = [path for path in (paired_house.pi / "etc/mosquitto").rglob("*") if path.is_file()]
    assert [path.read_text() for path in found] == ["listener 8883"]
    assert paired_house.pairing.broker.port == 8885


def test_the_edge_trusts_the_laptop_and_no_secret_is_left_open(paired_house):
    house = paired_house
    trusted = keys.load_trusted(load_config(house.config).trusted_keys)
    assert trusted == [keys.load_public(house.laptop / ".config/mubeta/signing.pub")]
    secrets = json.loads((house.pi / "etc/mubeta/broker/logins.json").read_text())["passwords"]
    assert len(set(secrets.values())) == 5
    for path in (*house.pi.rglob("*"), *house.laptop.rglob("*")):
        if path.is_file() and path.stat().st_mode & 0o077:
            assert not any(word in path.read_text() for word in (*secrets.values(), "PRIVATE"))


def test_only_plugs_and_home_assistant_get_in_without_tls(paired_house):
    house = paired_house
    plain = f"mqtt://{house.address}:{house.pairing.plugs.port}"
    for login in (house.pairing.broker, load_config(house.config).broker):
        log_in(login)
        for refused in (
            replace(login, url=plain, ca_file=None),
            BrokerSettings(login.url, ca_file=login.ca_file),
            BrokerSettings(plain),
        ):
            with pytest.raises(InputError, match="refused the login"):
                log_in(refused)


def test_a_plug_learns_nothing_of_the_wearer_and_can_forge_nothing(paired_house):
    house = paired_house
    with (
        spy_as(load_config(house.config).broker) as edge,
        spy_as(house.pairing.broker) as laptop,
        Spy(**house.without_tls(house.pairing.plugs)) as plug,
        Spy(**house.without_tls(house.pairing.home)) as home,
    ):
        for topic in ("mubeta/laptop/raw", "mubeta/laptop/status", "cmnd/fan/POWER"):
            edge.publish(topic, "edge")
        for spy, last in ((plug, "stat/fan/POWER"), (laptop, "mubeta/laptop/stop")):
            for topic in ("mubeta/laptop/intent", last):
                spy.publish(topic, "other")
            wait_for(lambda last=last: edge.payloads(last))
        wait_for(lambda: all(spy.payloads("cmnd/fan/POWER") for spy in (plug, home, laptop)))
    assert not edge.payloads("mubeta/laptop/intent") and laptop.payloads("mubeta/laptop/raw")
    ours = [{m.topic for m in spy.messages if "mubeta" in m.topic} for spy in (plug, home)]
    assert ours == [set(), {"mubeta/laptop/status"}]


def test_systemd_accepts_the_brokers_unit(paired_house):
    unit = paired_house.pi / "etc/systemd/system" / broker.UNIT
    command = need("systemd-analyze", "apt install systemd"), "verify", unit
    verified = subprocess.run(command, capture_output=True, text=True)
    assert verified.returncode == 0 and "mubeta" not in verified.stderr, verified.stderr


@pytest.mark.slow
def test_a_second_laptop_joins_and_unpairing_shuts_both_out_but_no_plug(house, tmp_path):
    house.pair()
    first, access = house.pairing, house.pi / "etc/mubeta/broker/access"
    access.write_text(mine := access.read_text() + "# mine\n")
    for name, words, trusted in (("second", (), 2), ("third", ("--unpair",), 1)):
        house.laptop = tmp_path / name
        house.env["HOME"] = str(house.laptop)
        house.pair(*words)
        house.boot("broker")
        log_in(house.pairing.broker)
        assert len(keys.load_trusted(load_config(house.config).trusted_keys)) == trusted
        assert (house.pairing.plugs, access.read_text()) == (first.plugs, mine)
        with pytest.raises(InputError, match="refused") if words else contextlib.nullcontext():
            log_in(replace(first.broker, ca_file=house.pairing.broker.ca_file))


@pytest.mark.slow
def test_home_assistants_broker_can_be_used_instead(house, tmp_path):
    (passwords := tmp_path / "passwords").write_text(f"ha:{broker._hashed('its word')}\n")
    with mosquitto(f"password_file {passwords}") as theirs:
        words = "--broker", theirs.url, "--username", "ha", "--home-assistant"
        place = "--pair", "--root", house.pi, "--listen", house.address
        env = house.env | {"MUBETA_PASSWORD": "wrong"}
        assert "refused" in run("mubeta_edge", "setup", *place, *words, code=2, env=env).stderr
        assert not list(house.pi.iterdir())
        house.pair(*words, MUBETA_PASSWORD="its word")
        config, given = load_config(house.config), house.pairing
        log_in(config.broker)
        assert (given.broker.host, given.plugs) == (house.address, None)
        log_in(replace(given.broker, url=theirs.url))
    assert config.home_assistant and not (house.pi / "etc/mubeta/broker").exists()


def test_a_configuration_from_before_pairing_is_not_touched(house):
    house.config.parent.mkdir(parents=True)
    house.config.write_text('device = "ada"\n')
    refused = run("mubeta_edge", "setup", "--pair", "--root", house.pi, code=2)
    assert "trusted_keys" in refused.stderr and house.config.read_text() == 'device = "ada"\n'


def test_only_the_code_pairs_however_it_is_typed(house):
    admitted = []
    with pairing.listen(house.address) as listener, ThreadPoolExecutor(1) as pool:
        came = pool.submit(
            pairing.await_laptop,
            listener,
            "10AB-CDEF-GHJK",
            lambda *a: admitted.append(a) or WELCOME,
            60,
        )
        with socket.create_connection((house.address, pairing.PORT)) as browser:
            browser.sendall(b"GET / HTTP/1.1\r\n\r\n")
        for code, words in (("10AB-CDEF-GHJM", "not the code"), ("10AB", "looks like")):
            with pytest.raises(InputError, match=words):
                pairing.call_pi(house.address, code, KEY)
        assert not admitted
        assert pairing.call_pi(house.address, "lo ab cdef–ghjk", KEY) == WELCOME
        assert came.result() and admitted == [(KEY, [house.address] * 2)]
    with pytest.raises(InputError, match="still waiting"):
        pairing.call_pi(house.address, "10AB-CDEF-GHJK", KEY)


def test_a_proof_holds_for_one_certificate_and_one_direction():
    secret, other = (pairing._secret("10AB-CDEF-GHJK", der) for der in (b"ours", b"another's"))
    near, far = socket.socketpair()
    with near, far:
        for key, sender, heard in (
            (secret, "pi", {}),
            (other, "pi", None),
            (secret, "laptop", None),
        ):
            pairing._send(near, key, sender, {})
            assert pairing._receive(far, secret, "pi", 30) == heard


def test_pairing_closes_when_nobody_comes(house):
    with pairing.listen(house.address) as listener:
        assert not pairing.await_laptop(listener, pairing.new_code(), print, 0.05)


def test_services_are_started_only_on_the_machine_itself(tmp_path, monkeypatch):
    asked = []

    def systemd(command, **_):
        asked.append(" ".join(command))
        return SimpleNamespace(returncode=command[-2:] == ("restart", "b"), stderr="Job failed")

    monkeypatch.setattr(machine, "subprocess", SimpleNamespace(run=systemd))
    pi = machine.Machine(tmp_path, None)
    pi.start("a", "b")
    assert not asked
    pi.live = True
    with pytest.raises(InputError, match="Job failed; `journalctl -u b`"):
        pi.start("a", "b")
    assert asked[-3:] == ["systemctl enable a b", "systemctl restart a", "systemctl restart b"]


def test_version_1_of_the_stored_files(tmp_path, monkeypatch):
    monkeypatch.setattr(paired, "FOLDER", tmp_path)
    for name in ("ada", "bob"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "pairing.json").write_text(
            '{"version": 1, "device": "NAME", "broker": {"url": "mqtts://NAME.local:8883", '
            '"username": "laptop", "password_file": "password", "ca_file": "broker.crt"}, '
            '"plugs": {"username": "plugs", "password": "p", "port": 1884}, "home": null}'.replace(
                "NAME", name
            )
        )
    assert paired.find(device="ada").broker.ca_file == tmp_path / "ada/broker.crt"
    assert paired.find("mqtts://bob.local:8883", "ada").plugs.port == 1884
    assert paired.find("mqtt://elsewhere") is None
    pi = machine.Machine(tmp_path, None)
    pi.write(
        Path("/etc/mubeta/broker/logins.json"),
        '{"address": "", "tls_port": 8883, "plain_port": 1884, "passwords": {}, "version": 1}',
    )
    assert broker.recall(pi).url == "mqtts://localhost:8883"
