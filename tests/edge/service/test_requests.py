"""What the edge refuses, on an injected clock."""

import json

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from helpers.service import MODEL, OTHER_MODEL, STRANGER, Bench
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.model_file import dumps, model_id
from mubeta_edge.service.requests.dispatch import MAX_DEPLOY_BYTES
from mubeta_hil.reference_model import reference_model

OTHER = dumps(OTHER_MODEL)


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path)
    assert bench.deploy()["ok"]
    return bench


def offer(bench, content=OTHER, **changes):
    return bench.sign("deploy", attachment=content, **changes)


def edited(**changes):
    return json.dumps(json.loads(OTHER) | changes).encode()


BAD_MODELS = {
    "tampered": (lambda b: offer(b).replace(b'"home"', b'"drive"'), "signature is wrong"),
    "truncated": (lambda b: offer(b)[:-100], "signature is wrong"),
    "unsigned": (lambda b: OTHER, "not signed"),
    "empty": (lambda b: b"", "not signed"),
    "wrongly signed": (lambda b: offer(b, key=STRANGER), "trusted_keys"),
    "for another device": (lambda b: offer(b, device="bob"), "another device, 'bob'"),
    "an old serial": (lambda b: offer(b, serial=1), "old or repeated"),
    "a wild serial": (lambda b: offer(b, serial=2**62), "serial number"),
    "an unknown challenge": (lambda b: offer(b, challenge="0" * 32), "it is old"),
    "oversized": (lambda b: offer(b, bytes(MAX_DEPLOY_BYTES)), "larger than the limit"),
    "signed, but cut short": (lambda b: offer(b, OTHER[:-100]), "not a whole model"),
    "a newer format": (lambda b: offer(b, edited(version=99)), "upgrade mubeta"),
    "a wrong test vector": (lambda b: offer(b, edited(test_vector="0")), "test vector"),
    "another rate": (lambda b: offer(b, dumps(reference_model(500))), "--rate 250"),
    "another montage": (
        lambda b: offer(b, dumps(reference_model(250, ("C3", "Cz", "C4", "Oz")))),
        "no channel Oz",
    ),
    "a control request": (lambda b: b.sign("arm"), "all else to control"),
}


@pytest.mark.parametrize("case", BAD_MODELS)
def test_a_bad_model_is_refused_with_a_reason_and_the_running_one_stays(bench, tmp_path, case):
    make, reason = BAD_MODELS[case]
    answer = bench.deliver("model/set", make(bench))
    assert not answer["ok"] and reason in answer["reason"]
    bench.run(0.2)
    assert bench.heard("scores")[-1]["model"] == model_id(MODEL)
    assert (len(bench.probe.models), bench.probe.controls) == (1, [])
    assert Bench(tmp_path).status["model"]["id"] == model_id(MODEL)


def test_an_old_deploy_cannot_be_played_again(bench, tmp_path):
    sealed = offer(bench)
    assert bench.deliver("model/set", sealed)["ok"]
    bench.deploy(MODEL)
    assert bench.deliver("model/set", sealed)["code"] == "serial"
    assert Bench(tmp_path).deliver("model/set", sealed)["code"] == "stale"


def test_a_request_reaches_the_outputs_once(bench):
    sealed = bench.sign("configure", {"speed": 1})
    assert [bench.deliver("control", sealed)["ok"] for _ in range(3)] == [True, False, False]
    assert bench.probe.controls == [("configure", {"speed": 1})]


def test_a_request_overtaken_by_a_later_one_is_refused(bench):
    first, second = bench.sign("arm"), bench.sign("configure", serial=bench.status["serial"] + 2)
    assert bench.deliver("control", second)["ok"]
    assert bench.deliver("control", first)["code"] == "serial"
    assert bench.probe.controls == [("configure", {})]


@pytest.mark.parametrize(
    "meanwhile",
    [
        pytest.param(lambda bench: bench.run(5.1), id="a delay"),
        pytest.param(lambda bench: bench.clock.sleep(5.1), id="a freeze"),
        pytest.param(lambda bench: bench.deliver("stop", b""), id="a stop"),
        pytest.param(lambda bench: bench.bus.on_connection(False, 0), id="a lost broker"),
    ],
)
def test_a_request_does_not_outlive(bench, meanwhile):
    sealed = bench.sign("arm")
    meanwhile(bench)
    assert bench.deliver("control", sealed)["code"] == "stale"
    assert ("arm", {}) not in bench.probe.controls
    assert bench.ask("arm")["ok"]


def test_a_request_does_not_outlive_a_restart_even_if_the_clock_and_serial_repeat(tmp_path):
    sealed = Bench(tmp_path).sign("arm")
    restarted = Bench(tmp_path)
    assert restarted.deliver("control", sealed)["code"] == "stale"
    assert restarted.probe.controls == []


def test_a_retained_request_is_refused(bench):
    assert "retained" in bench.deliver("control", bench.sign("arm"), retained=True)["reason"]
    assert bench.probe.controls == []


def test_no_byte_of_a_request_can_be_changed(bench):
    sealed = bench.sign("arm")
    for place in range(len(sealed)):
        bench.clock.now_s = 1000.5
        changed = sealed[:place] + bytes([sealed[place] ^ 1]) + sealed[place + 1 :]
        assert bench.deliver("control", changed)["code"] == "signature"
    assert bench.probe.controls == []


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(payload=st.binary(max_size=200), retained=st.booleans())
def test_any_bytes_are_a_stop_on_its_topic_and_nothing_elsewhere(bench, payload, retained):
    bench.probe.controls.clear()
    answers = [bench.deliver(leaf, payload, retained) for leaf in ("control", "model/set", "stop")]
    assert [answer["ok"] for answer in answers] == [False, False, True]
    assert bench.probe.controls == [("stop", {})]


@pytest.mark.parametrize("change", [{"serial": "2"}, {"serial": True}, {"challenge": []}])
def test_a_signed_request_of_the_wrong_shape_is_refused(bench, change):
    assert "has no valid" in bench.deliver("control", bench.sign("arm", **change))["reason"]


def test_a_stop_reaches_every_output_though_one_fails(bench):
    class Failing(type(bench.probe)):
        def on_control(self, action, body, now_s):
            raise InputError("the disk is full")

    bench.service.outputs.insert(0, Failing())
    assert bench.deliver("stop", b"")["reason"] == "the disk is full"
    assert bench.probe.controls == [("stop", {})]


def test_an_edge_with_no_key_obeys_only_a_stop(tmp_path):
    bench = Bench(tmp_path, trusted_keys=())
    assert "trusts no key" in bench.ask("arm")["reason"]
    assert bench.deliver("stop", b"")["ok"]
    assert bench.probe.controls == [("stop", {})]


def test_an_action_that_nothing_takes_is_refused(bench):
    assert "no output on this edge takes 'fly'" in bench.ask("fly")["reason"]
