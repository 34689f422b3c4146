"""The service's turn, on an injected clock."""

from dataclasses import replace

import numpy as np
import pytest

from helpers.service import MODEL, OTHER_MODEL, Bench
from mubeta_edge.decoding.decision import SCORE_ONE
from mubeta_edge.decoding.model_file import model_id, save
from mubeta_edge.decoding.pipeline import Pipeline
from mubeta_edge.service.loop import TICK_S
from mubeta_edge.sources.base import Block
from mubeta_hil.reference_model import reference_signal


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path)
    bench.deploy()
    bench.run(2)
    return bench


def commands(bench):
    return [intent["command"] for intent in bench.heard("intent")]


def test_it_waits_for_a_model_and_then_decodes(tmp_path):
    bench = Bench(tmp_path)
    bench.run(2)
    assert (bench.status["model"], bench.status["signal"]["reason"]) == (None, "no-model")
    assert bench.heard("scores") == bench.probe.faults == []
    bench.deploy()
    bench.run(2)
    bench.headset.intent = "left"
    bench.run(2)
    assert commands(bench) == ["left"]
    assert bench.status["model"]["id"] == bench.heard("intent")[0]["model"] == model_id(MODEL)
    assert bench.status["signal"] == {
        "reason": None,
        "channel": None,
        "lead_off": [],
        "left_out": [],
    }


def test_published_scores_give_the_pipelines_integers_back(tmp_path):
    save(MODEL, tmp_path / "model.json")
    bench = Bench(tmp_path, model=tmp_path / "model.json")
    bench.run(2)
    turn = bench.headset.index
    bench.headset.intent = "feet"
    bench.run(2)
    rest = reference_signal(MODEL, "feet", turn, bench.headset.index - turn)
    counts = np.vstack([reference_signal(MODEL, None, 0, turn), rest])
    expected = Pipeline(MODEL).push(Block(0, counts))
    for body, decision in zip(bench.heard("scores"), expected, strict=True):
        assert (body["index"], body["command"]) == (decision.index, decision.command)
        assert tuple(v * SCORE_ONE for v in body["scores"].values()) == decision.scores
        assert tuple(v * SCORE_ONE for v in body["evidence"].values()) == decision.evidence
        assert body["threshold"] * SCORE_ONE == MODEL.trigger.threshold_q16


def test_every_payload_has_a_version_and_only_status_is_retained(bench):
    bench.ask("raw")
    bench.headset.intent = "left"
    bench.run(2)
    for leaf in ("status", "scores", "intent", "raw", "model/state", "control/state"):
        assert {body["version"] for body in bench.heard(leaf)} == {1}
    assert {m.topic for m in bench.bus.sent if m.retained} == {"mubeta/ada/status"}


def test_columns_and_lead_off_bits_follow_the_models_order(tmp_path):
    worn = replace(MODEL, channels=MODEL.channels[::-1])
    bench = Bench(tmp_path, wears=worn)
    bench.deploy()
    bench.run(2)
    bench.headset.intent = "right"
    bench.run(2)
    assert commands(bench) == ["right"]
    bench.headset.lead_off = 1 << worn.channels.index("C4")
    bench.run(0.2)
    assert bench.status["signal"] == {
        "reason": "lead-off",
        "channel": "C4",
        "lead_off": ["C4"],
        "left_out": [],
    }


def test_a_lost_electrode_is_named_done_without_and_taken_back(bench):
    bench.headset.lead_off = 1 << MODEL.channels.index("C3")
    bench.run(4)
    assert (bench.status["signal"]["reason"], bench.status["signal"]["left_out"]) == (None, ["C3"])
    bench.headset.intent = "left"
    bench.run(2)
    assert commands(bench) == ["left"]
    assert bench.probe.decisions[-1][1].degraded == "electrode C3 is off"
    bench.headset.intent, bench.headset.lead_off = None, 0
    bench.run(6)
    assert bench.status["signal"]["left_out"] == []
    assert bench.probe.decisions[-1][1].degraded is None


def in_bursts(bench, period_s):
    """Let samples through only at each multiple of the period."""
    read, clock = bench.headset.read, bench.clock

    def held_back(timeout_s, want):
        wait_s = period_s - clock() % period_s
        clock.sleep(min(wait_s + 1e-6, timeout_s))
        return read(0) if wait_s <= timeout_s else None

    bench.headset.read = held_back


@pytest.mark.parametrize("period_s", [0.13, 0.48, 1.0])
def test_a_bursty_link_gives_commands_that_are_not_for_driving(bench, period_s):
    in_bursts(bench, period_s)
    bench.run(5)
    bench.probe.faults.clear(), bench.probe.decisions.clear()
    for bench.headset.intent in (None, "left", None):
        bench.run(10)
    assert (commands(bench), bench.probe.faults) == (["left"], [])
    assert {d.degraded for _, d in bench.probe.decisions} == {"samples come in bursts"}
    assert bench.status["source"]["burst_s"] == pytest.approx(period_s, abs=0.01)
    del bench.headset.read
    bench.run(11)
    assert (bench.status["source"]["burst_s"], bench.probe.decisions[-1][1].degraded) == (0, None)


def test_a_bursty_link_that_stops_or_waits_too_long_is_still_a_fault(bench):
    in_bursts(bench, 1.0)
    bench.run(5)
    del bench.headset.read
    in_bursts(bench, 3.0)
    bench.headset.intent = "left"
    bench.clock.sleep(3 - bench.clock() % 3 + 0.01)
    bench.run(20)
    assert commands(bench) == []
    assert {"stalled", "late"} == {reason for _, reason in bench.probe.faults}


def test_a_service_that_keeps_freezing_does_not_blame_the_link(bench):
    for _ in range(10):
        bench.clock.sleep(0.5)
        bench.service.step()
    assert bench.status["source"]["burst_s"] == 0
    assert "late" in [reason for _, reason in bench.probe.faults]


@pytest.mark.parametrize("steps", range(8))
def test_a_stall_reaches_the_outputs_within_a_tick_of_the_limit(bench, steps):
    for _ in range(steps):
        bench.service.step()
    # The worst case: the last sample came just after the previous read, and waited for this one.
    last_sample_s = bench.clock()
    bench.service.step()
    bench.headset.state = "silent"
    bench.run(1)
    [(at_s, reason)] = bench.probe.faults
    assert reason == bench.status["signal"]["reason"] == "stalled"
    assert at_s - last_sample_s <= bench.config.stall_s + TICK_S + 0.002


def test_an_unplugged_headset_is_a_fault_and_commands_resume_after_it(bench):
    bench.headset.state = "connecting"
    bench.run(5)
    assert bench.status["source"]["state"] == bench.service.fault == "connecting"
    bench.headset.state = "streaming"
    bench.headset.index += 1  # a restarted headset cannot say how many samples it missed
    bench.run(3)
    bench.headset.intent = "left"
    bench.run(2)
    assert (commands(bench), bench.service.fault) == (["left"], None)


@pytest.mark.parametrize("most", [10**6, 100, 7])
@pytest.mark.parametrize("frozen_s", [1.5, 30])
def test_samples_that_piled_up_in_a_freeze_give_no_command(bench, frozen_s, most):
    bench.headset.intent, bench.headset.most = "left", most
    bench.clock.sleep(frozen_s)
    while bench.headset.next_s < bench.clock():
        bench.service.step()
        bench.clock.sleep(0.001)
    assert commands(bench) == []
    assert not any(decision.command for _, decision in bench.probe.decisions)
    assert [reason for _, reason in bench.probe.faults] == ["late"]
    assert any(body["reason"] == "late" for body in bench.heard("scores"))
    for bench.headset.intent in (None, "right"):
        bench.run(2)
    assert commands(bench) == ["right"]


def test_a_service_too_slow_to_keep_up_acts_on_nothing_old(bench):
    bench.headset.most = 8
    started_s, first = bench.clock(), bench.headset.index
    for _ in range(600):
        bench.clock.sleep(0.05)
        bench.service.step()
    ages_s = [at_s - started_s - (d.index - first) / 250 for at_s, d in bench.probe.decisions]
    assert max(ages_s) < 0.3
    assert bench.service.fault == "late"


@pytest.mark.parametrize("speed", [0.975, 1.025, 20])
def test_a_headset_with_a_fast_or_slow_clock_is_never_late(bench, speed):
    bench.headset.true_rate_hz *= speed
    bench.run(30 / speed)
    assert bench.probe.faults == []


def test_a_command_is_not_left_with_a_frozen_broker_to_deliver_when_it_wakes(bench):
    bench.bus.frozen, bench.headset.intent = True, "left"
    bench.run(4)
    [echo] = (message for message in bench.bus.sent if message.topic.endswith("/echo"))
    bench.bus.frozen, bench.bus.inbox = False, [echo]
    for bench.headset.intent in (None, "right"):
        bench.run(2)
    assert commands(bench) == ["right"]


def test_a_new_model_takes_over_between_two_decisions(bench):
    before = len(bench.heard("scores"))
    bench.deploy(OTHER_MODEL)
    bench.run(1)
    names = [body["model"] for body in bench.heard("scores")]
    assert names == [model_id(MODEL)] * before + [model_id(OTHER_MODEL)] * (len(names) - before)
    assert [model for _, model in bench.probe.models] == [MODEL, OTHER_MODEL]


def test_raw_flows_only_while_it_is_asked_for(bench):
    assert (bench.heard("raw"), bench.status["raw"]) == ([], False)
    bench.ask("raw", {"seconds": 2})
    bench.run(1.5)
    bench.ask("raw", {"seconds": 2})
    assert bench.status["raw"]
    bench.run(5)
    assert not bench.status["raw"]
    counts = np.vstack([body["counts"] for body in bench.heard("raw")])
    assert len(counts) == pytest.approx(3.5 * 250, abs=40)
    first = bench.heard("raw")[0]["index"]
    assert np.array_equal(counts, reference_signal(MODEL, None, first, len(counts)))


def test_one_reader_leaving_does_not_end_anothers_stream(bench):
    for body in ({"reader": "a"}, {"reader": "b"}, {"reader": "a", "seconds": 0}):
        bench.ask("raw", body)
    assert bench.status["raw"]
    bench.ask("raw", {"reader": "b", "seconds": 0})
    assert not bench.status["raw"]


def test_raw_cannot_be_turned_on_for_good(bench):
    assert "raw.seconds must be from 0 to 300" in bench.ask("raw", {"seconds": 1e9})["reason"]
    assert not bench.status["raw"]
