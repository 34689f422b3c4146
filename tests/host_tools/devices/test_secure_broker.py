"""The sample mosquitto configuration and access list, with TLS and passwords."""

import contextlib
import re
import subprocess
from dataclasses import replace
from types import SimpleNamespace

import pytest

from helpers.broker import Spy, mosquitto, patient
from helpers.common import ROOT, need, run, wait_for
from helpers.service import MODEL, Bench, edge_thread, key_in
from mubeta.devices.fleet import Fleet
from mubeta.devices.raw import RawSource
from mubeta_edge.base import keys
from mubeta_edge.base.errors import InputError
from mubeta_edge.chair.settings import DriveSettings
from mubeta_edge.decoding.model_file import model_id, save
from mubeta_edge.home.settings import Action, HomeAssistantSettings
from mubeta_edge.mqtt import Client
from mubeta_edge.service.requests.dispatch import MAX_DEPLOY_BYTES

USERS = ("ada", "ada-chair", "laptop", "home")
LEAVES = "status scores intent raw menu plan drive chair stop echo control model/set model/state"
TOPICS = [
    *(f"mubeta/ada/{leaf}" for leaf in (*LEAVES.split(), "control/state", "event/intent")),
    "mubeta/bob/status",
    "homeassistant/sensor/mubeta_ada/signal/config",
    "homeassistant/sensor/mubeta_bob/signal/config",
    "zigbee2mqtt/lamp/set",
    "zigbee2mqtt/door/set",
]


def certify(folder, name, subject):
    subprocess.run(
        [
            need("openssl", "apt install openssl"),
            *[
                "req",
                "-x509",
                "-newkey",
                "ec",
                "-pkeyopt",
                "ec_paramgen_curve:P-256",
                "-nodes",
                "-subj",
                "/CN=hub",
            ],
            *("-addext", f"subjectAltName={subject}", "-keyout", f"{name}.key"),
            *("-out", f"{name}.crt"),
        ],
        cwd=folder,
        check=True,
        capture_output=True,
    )


@pytest.fixture(scope="module")
def hub(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hub")
    certify(folder, "broker", "IP:127.0.0.1")
    (folder / "passwords").write_text(
        "".join(f"{user}:{user}'s word\n" for user in (*USERS, "eye"))
    )
    hasher = need("mosquitto_passwd", "apt install mosquitto")
    subprocess.run([hasher, "-U", folder / "passwords"], check=True, capture_output=True)
    # To see what the others get through, the tests add a login that may do anything.
    acl = (ROOT / "examples/mosquitto.acl").read_text() + "\nuser eye\ntopic readwrite #\n"
    (folder / "mosquitto.acl").write_text(acl)
    config = (ROOT / "examples/mosquitto.conf").read_text().replace("/etc/mosquitto", str(folder))

    def login(user):
        (folder / user).write_text(f"{user}'s word\r\n")
        return {"username": user, "password_file": folder / user, "ca_file": folder / "broker.crt"}

    logins = {user: login(user) for user in (*USERS, "eye")}
    with mosquitto(re.sub(r"(?m)^listener .*", "", config)) as broker:
        yield SimpleNamespace(broker=broker, folder=folder, logins=logins)


def listen(hub, user):
    return Spy(hub.broker, **hub.logins[user])


@pytest.mark.parametrize(
    ("user", "reads", "writes"),
    [
        (
            "ada",
            "chair stop echo control model/set",
            "status scores intent raw menu plan drive echo model/state control/state event/intent "
            "homeassistant/sensor/mubeta_ada/signal/config zigbee2mqtt/lamp/set",
        ),
        ("ada-chair", "drive stop", "chair"),
        (
            "laptop",
            f"{LEAVES} control/state event/intent mubeta/bob/status",
            "stop control model/set",
        ),
        (
            "home",
            "status intent menu event/intent mubeta/bob/status " + " ".join(TOPICS[-4:]),
            "stop " + " ".join(TOPICS[-4:]),
        ),
    ],
)
def test_each_login_reads_and_writes_its_own_topics_and_no_others(hub, user, reads, writes):
    for (source, sink), allowed in {("eye", user): reads, (user, "eye"): writes}.items():
        expected = {name if name in TOPICS else f"mubeta/ada/{name}" for name in allowed.split()}
        with listen(hub, source) as sender, listen(hub, sink) as hearer:
            for topic in TOPICS:
                sender.publish(topic, "probe")
            sender.publish(last := min(expected), "end")  # messages keep their order
            wait_for(lambda: b"end" in hearer.payloads(last))
        assert {m.topic for m in hearer.messages if m.payload == b"probe"} == expected


def test_the_list_allows_all_that_a_fully_fitted_edge_says_and_hears(hub, tmp_path):
    keys.create_secret(tmp_path / "chair.key")
    bench = Bench(
        tmp_path,
        simulated=True,
        actions=(Action("Lamp", "zigbee2mqtt/lamp/set", "ON", command="left"),),
        home_assistant=HomeAssistantSettings(),
        drive=DriveSettings(key=tmp_path / "chair.key"),
    )
    bench.bus.on_connection(True, bench.clock())
    bench.run(0.1)
    bench.deploy()
    bench.ask("raw")
    for bench.headset.intent in (None, "left"):
        bench.run(2)
    said, heard = {m.topic for m in bench.bus.sent}, {topic for topic, _ in bench.bus.handlers}
    assert {"zigbee2mqtt/lamp/set", "mubeta/ada/event/intent"} <= said
    with listen(hub, "ada") as ada, listen(hub, "eye") as eye:
        for sender, hearer, topics in ((ada, eye, said), (eye, ada, heard)):
            for topic in topics:
                sender.publish(topic, "probe")
                wait_for(lambda: b"probe" in hearer.payloads(topic))  # noqa: B023


def test_a_deploy_and_raw_eeg_pass_over_tls(hub, tmp_path, monkeypatch):
    save(MODEL, tmp_path / "model.json")
    laptop = patient(hub.broker, **hub.logins["laptop"])
    with edge_thread(tmp_path, hub.broker, login=hub.logins["ada"]), Fleet(laptop) as fleet:
        wait_for(lambda: any(status.online for status in fleet.discover().values()))
        monkeypatch.setenv("MUBETA_PASSWORD", "laptop's word")
        login = "--broker", hub.broker.url, "--username", "laptop", "--ca-file", laptop.ca_file
        done = run("mubeta", "deploy", "model.json", "--key", "signing.key", *login, cwd=tmp_path)
        assert done.stdout == f"ada: runs {model_id(MODEL)}\n"
        with contextlib.closing(RawSource(laptop, "ada", key_in(tmp_path))) as source:
            assert wait_for(lambda: source.read(1)).counts.any()
        # The largest request gets past the broker, and through TLS in many pieces.
        [big] = fleet.send(["ada"], key_in(tmp_path), "deploy", {}, bytes(MAX_DEPLOY_BYTES - 9000))
        assert "not a whole model" in big.reason


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda hub: {"password_file": hub.folder / "home"}, "refused the login"),
        (lambda hub: {"username": None, "password_file": None}, "refused the login"),
        (lambda hub: {"ca_file": None}, "certificate is not trusted"),
        (lambda hub: {"url": f"mqtts://localhost:{hub.broker.port}"}, "Hostname mismatch"),
        (lambda hub: {"url": f"mqtt://127.0.0.1:{hub.broker.port}", "ca_file": None}, "mqtts://"),
    ],
    ids=["wrong password", "no login", "unknown authority", "another host's name", "no TLS"],
)
def test_a_wrong_login_or_certificate_is_refused_with_its_reason(hub, change, message):
    settings = replace(patient(hub.broker, **hub.logins["laptop"]), **change(hub))
    with Client(settings) as client, pytest.raises(InputError, match=message) as raised:
        client.require(30)
    assert "'s word" not in str(raised.value)
