"""The laptop's commands against real edges and a real mosquitto."""

import contextlib
import json
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from helpers.broker import Spy, patient
from helpers.chair import model_of
from helpers.common import run, wait_for
from helpers.service import MODEL, OTHER_MODEL, STRANGER, Probe, edge_thread, key_in
from mubeta.devices.fleet import Fleet
from mubeta.devices.raw import RawSource
from mubeta.devices.replacing import why_worse
from mubeta.devices.status import Status
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.keys import create_secret
from mubeta_edge.chair.settings import DriveSettings
from mubeta_edge.choosing.lock import LockSettings
from mubeta_edge.decoding.model_file import dumps, model_id, save
from mubeta_edge.home.settings import Action
from mubeta_hil.reference_model import reference_model, reference_signal

FIRST, SECOND = model_id(MODEL), model_id(OTHER_MODEL)


@pytest.fixture
def fleet(broker):
    with Fleet(patient(broker), timeout_s=60) as fleet:
        yield fleet


@pytest.fixture
def mubeta(broker, tmp_path, monkeypatch):
    monkeypatch.setenv("MUBETA_BROKER", broker.url)
    monkeypatch.setenv("MUBETA_KEY", str(tmp_path / "signing.key"))
    return lambda *words, code=0: run("mubeta", *words, code=code, cwd=tmp_path)


def await_online(fleet, *names):
    def online():
        return {name for name, status in fleet.statuses.items() if status.online} >= set(names)

    assert fleet.client.run_until(online, 60)


def deploy(fleet, key, model=MODEL):
    [outcome] = fleet.send(["ada"], key, "deploy", attachment=dumps(model))
    return outcome


def test_one_command_deploys_to_20_devices_and_reports_on_each(broker, fleet, mubeta, tmp_path):
    names = [f"edge-{n:02}" for n in range(20)]
    odd = {"edge-03": {"wears": reference_model(500)}, "edge-11": {"trusted_keys": ()}}
    save(MODEL, tmp_path / "model.json")
    with contextlib.ExitStack() as stack:
        for name in names:
            stack.enter_context(edge_thread(tmp_path, broker, name, **odd.get(name, {})))
        await_online(fleet, *names)
        printed = mubeta("deploy", "model.json", "--all", code=1).stdout
        said = dict(line.split(": ", 1) for line in printed.splitlines())
        assert list(said) == names
        assert "--rate 500" in said.pop("edge-03") and "trusts no key" in said.pop("edge-11")
        assert set(said.values()) == {f"runs {FIRST}"}
        listed = json.loads(mubeta("devices", "--json").stdout)
    running = {edge["device"]: edge["model"]["id"] for edge in listed if edge["model"]}
    assert running == dict.fromkeys(said, FIRST)


def test_rollback_control_and_devices_from_the_command_line(broker, fleet, mubeta, tmp_path):
    probe = Probe()
    with edge_thread(tmp_path, broker, outputs=[probe]):
        await_online(fleet, "ada")
        for model in (MODEL, OTHER_MODEL):
            assert deploy(fleet, key_in(tmp_path), model).ok
        assert mubeta("rollback").stdout == f"ada: runs {FIRST}, in place of {SECOND}\n"
        mubeta("control", "configure", "speed=0.5", "mode=free")
        row = mubeta("devices").stdout.splitlines()[1].split()
        (tmp_path / "signing.key").unlink()
        assert mubeta("control", "stop").stdout == "ada: stop done\n"
    assert (row[:2], row[-2:]) == (["ada", "online"], [FIRST, "drive"])
    assert probe.controls == [("configure", {"speed": 0.5, "mode": "free"}), ("stop", {})]


def test_an_edge_is_picked_only_when_there_is_no_doubt(broker, fleet, tmp_path):
    with pytest.raises(InputError, match="no edge is online"):
        fleet.choose()
    with edge_thread(tmp_path, broker, "ada"):
        await_online(fleet, "ada")
        assert fleet.choose() == ["ada"]
        with edge_thread(tmp_path, broker, "bob"):
            await_online(fleet, "bob")
            with pytest.raises(InputError, match=r"several edges are online \(ada, bob\)"):
                fleet.choose()
    with pytest.raises(InputError, match="device must be"):
        fleet.choose(["#"])


def test_a_deploy_to_an_absent_edge_fails_and_does_not_act_on_its_return(broker, fleet, tmp_path):
    with edge_thread(tmp_path, broker):
        await_online(fleet, "ada")
    assert fleet.client.run_until(lambda: not fleet.statuses["ada"].online, 30)
    assert "offline" in deploy(fleet, key_in(tmp_path)).reason
    with edge_thread(tmp_path, broker):
        await_online(fleet, "ada")
        assert deploy(fleet, key_in(tmp_path), OTHER_MODEL).replaced is None


def test_a_broker_restart_loses_no_subscription_and_saves_up_no_command(broker, fleet, tmp_path):
    probe = Probe()
    with edge_thread(tmp_path, broker, outputs=[probe]) as headset:
        await_online(fleet, "ada")
        assert deploy(fleet, key_in(tmp_path)).ok
        wait_for(lambda: probe.decisions and probe.decisions[-1][1].reason is None)
        broker.kill()
        wait_for(lambda: probe.broker[-1][1] is False)
        headset.intent = "left"
        wait_for(lambda: any(decision.command for _, decision in probe.decisions))
        headset.intent = None
        with contextlib.ExitStack() as stack:
            with headset.reading:  # the edge stands still until the spy can hear all it says
                broker.restart()
                spy = stack.enter_context(Spy(broker))
            spy.wait("mubeta/ada/scores", lambda body: not body["held"] and not body["command"])
            with Fleet(patient(broker), timeout_s=60) as again:
                await_online(again, "ada")
                assert deploy(again, key_in(tmp_path), OTHER_MODEL).replaced == FIRST
                assert again.send(["ada"], key_in(tmp_path), "arm")[0].ok
                assert again.stop()[0].ok
            assert spy.json("mubeta/ada/intent") == []


def test_copied_retained_and_oversized_messages_move_nothing(broker, fleet, tmp_path):
    probe, key = Probe(), key_in(tmp_path)
    with Spy(broker, "mubeta/ada/control") as taker, Spy(broker, "mubeta/+/+/state") as answers:
        with edge_thread(tmp_path, broker, outputs=[probe]):
            await_online(fleet, "ada")
            assert fleet.send(["ada"], key, "arm")[0].ok
            copy = wait_for(lambda: taker.messages)[0].payload
            answers.publish("mubeta/ada/control", copy, retain=True)
            answers.publish("mubeta/ada/model/set", bytes(2**23))
            answers.wait("mubeta/ada/control/state", lambda body: not body["ok"])
            assert "larger than the limit" in answers.wait("mubeta/ada/model/state")["reason"]
        with edge_thread(tmp_path, broker, outputs=[probe]):
            answers.wait("mubeta/ada/control/state", lambda b: "retained" in b.get("reason", ""))
            assert "trusted_keys" in deploy(fleet, STRANGER).reason
            assert deploy(fleet, key).ok
    assert probe.controls == [("arm", {})]


def test_two_laptops_at_once_are_both_served(broker, tmp_path):
    probe, key, outcomes = Probe(), key_in(tmp_path), []

    def laptop(name):
        with Fleet(patient(broker), timeout_s=60) as fleet:
            await_online(fleet, "ada")
            ready.wait()
            outcomes.extend(fleet.send(["ada"], key, "configure", {"from": name}))

    ready = threading.Barrier(2)
    with edge_thread(tmp_path, broker, outputs=[probe]), ThreadPoolExecutor(2) as pool:
        list(pool.map(laptop, "ab"))
    assert [outcome.ok for outcome in outcomes] == [True, True]
    assert len(probe.controls) == 2


def test_a_strangers_status_cannot_break_the_list_or_steer_the_terminal(broker, mubeta):
    hostile = {"version": 1, "online": True, "model": {"id": "\x1b[2J"}, "source": {"channels": 3}}
    with Spy(broker) as spy:
        spy.publish("mubeta/a/status", json.dumps(hostile), retain=True)
        spy.publish("mubeta/b/status", "[", retain=True)
        spy.publish("mubeta/c/status", '{"version": 2}', retain=True)
        wait_for(lambda: len(spy.messages) == 3)
    done = mubeta("devices")
    assert "\x1b" not in done.stdout and len(done.stdout.splitlines()) == 4
    assert "b: its status is damaged" in done.stderr and "upgrade mubeta" in done.stderr


def test_devices_shows_what_holds_an_edge_back_and_is_not_fooled_by_a_dead_one(
    broker, fleet, mubeta, tmp_path
):
    create_secret(tmp_path / "chair.key")
    fitted = {
        "drive": DriveSettings(key=tmp_path / "chair.key"),
        "lock": LockSettings(("left",) * 2),
    }
    with Spy(broker) as spy, edge_thread(tmp_path, broker, **fitted):
        spy.publish("mubeta/dead/status", '{"version": 1, "online": true}', retain=True)
        await_online(fleet, "ada", "dead")
        assert deploy(fleet, key_in(tmp_path)).ok and fleet.stop(["ada"])[0].ok
        done, listed = mubeta("devices"), json.loads(mubeta("devices", "--json").stdout)
        with Fleet(patient(broker)) as later:
            assert later.choose() == ["ada"]
    _, ada, dead = done.stdout.splitlines()
    assert ada.endswith("stopped, locked, refusing") and dead.split()[1] == "offline"
    assert "ada: drive needs a model" in done.stderr and "dead: the broker remembers" in done.stderr
    assert [edge["online"] for edge in listed] == [True, False]


def test_a_stop_for_an_absent_edge_latches_on_its_return_until_released(broker, fleet, tmp_path):
    create_secret(tmp_path / "chair.key")
    chair = {"drive": DriveSettings(key=tmp_path / "chair.key")}

    def latched():
        return fleet.statuses["ada"].whole.get("gate", {}).get("latched")

    with edge_thread(tmp_path, broker, **chair):
        await_online(fleet, "ada")
    assert fleet.client.run_until(lambda: not fleet.statuses["ada"].online, 30)
    assert "the stop is kept" in fleet.stop()[0].reason
    with edge_thread(tmp_path, broker, **chair), Fleet(patient(broker), 60) as other:
        assert fleet.client.run_until(latched, 30)
        assert other.send(["ada"], key_in(tmp_path), "release")[0].ok
        assert fleet.client.run_until(lambda: latched() is False, 30)
    with Spy(broker, "mubeta/ada/stop") as spy:
        spy.publish("mubeta/ada/stop", "last")
        assert wait_for(lambda: spy.payloads("mubeta/ada/stop")) == [b"last"]


def test_deploy_warns_of_a_worse_model_and_fails_on_one_that_locks_out(
    broker, fleet, mubeta, tmp_path
):
    save(OTHER_MODEL, tmp_path / "worse.json")
    save(model_of("left", "right"), tmp_path / "two.json")
    fitted = {"actions": (Action("Lamp", "lamp"),), "lock": LockSettings(("left", "feet"))}
    with edge_thread(tmp_path, broker, simulated=True, **fitted):
        await_online(fleet, "ada")
        assert deploy(fleet, key_in(tmp_path)).ok
        assert "has grade drive, and this one only home" in mubeta("deploy", "worse.json").stderr
        assert "lock the wearer out" in mubeta("deploy", "two.json", code=1).stdout
        assert not mubeta("deploy", "two.json", "--force").stderr


@pytest.mark.parametrize(
    ("new_s", "words"), [(50, None), (70, None), (90, "60 s to a pick"), (None, "never")]
)
def test_a_slower_model_is_a_worse_one(new_s, words):
    status = Status(model={"grade": "none", "pick_s": 60, "simulated": True})
    why = why_worse(replace(MODEL, figures={"pick_s": {"value": new_s}}), status)
    assert words in why if words else why is None


def test_raw_eeg_comes_only_to_a_trusted_key_and_ends_with_its_reader(broker, fleet, tmp_path):
    with Spy(broker, "mubeta/ada/raw") as spy, edge_thread(tmp_path, broker):
        await_online(fleet, "ada")
        with pytest.raises(InputError, match="ada sends no raw EEG"):
            RawSource(patient(broker), None, STRANGER)
        assert spy.messages == []
        with contextlib.closing(RawSource(patient(broker), None, key_in(tmp_path))) as source:
            blocks = [wait_for(lambda: source.read(1)) for _ in range(5)]
            assert fleet.client.run_until(lambda: fleet.statuses["ada"].whole["raw"], 30)
        assert fleet.client.run_until(lambda: not fleet.statuses["ada"].whole["raw"], 30)
    counts = np.vstack([block.counts for block in blocks])
    assert np.array_equal(counts, reference_signal(MODEL, None, blocks[0].index, len(counts)))
    assert (source.rate_hz, source.channels) == (MODEL.rate_hz, MODEL.channels)


def test_a_raw_reader_sees_a_restart_of_the_edge_as_one_gap(broker, fleet, tmp_path):
    with contextlib.ExitStack() as stack:
        with edge_thread(tmp_path, broker):
            await_online(fleet, "ada")
            source = RawSource(patient(broker), "ada", key_in(tmp_path))
            stack.callback(source.close)
            before = wait_for(lambda: source.read(1))
        wait_for(lambda: not source.read(0.05) and source.health().state == "connecting")
        with edge_thread(tmp_path, broker):
            after = wait_for(lambda: source.read(1))
    assert after.index > before.index and source.health().gaps == 1
