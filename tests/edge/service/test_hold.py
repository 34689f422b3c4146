"""A pause, the end of a hush, and models that would lock the wearer out."""

from dataclasses import replace

import pytest

from helpers.chair import Room, chair_room, model_of
from helpers.guided import GuidedRoom
from helpers.service import MODEL, THIRD_MODEL, Bench
from mubeta_edge.base.errors import InputError
from mubeta_edge.choosing.lock import LockSettings
from mubeta_edge.choosing.menu import MenuSettings
from mubeta_edge.decoding.model_file import dumps, model_id
from mubeta_edge.home.settings import Action, HomeAssistantSettings

FAN = Action("Fan", "fan", "ON", command="left")


def running(folder, **settings):
    bench = Bench(folder, simulated=True, **{"actions": (FAN,)} | settings)
    bench.bus.on_connection(True, bench.clock())
    bench.run(0.25)
    assert bench.deploy()["ok"]
    bench.run(5)
    return bench


def imagine(bench, seconds=4):
    """Return the topics on which the command left the edge."""
    bench.bus.sent.clear()
    for bench.headset.intent in ("left", None):
        bench.run(seconds)
    return {m.topic for m in bench.bus.sent if m.topic == "fan" or "intent" in m.topic}


def test_a_pause_holds_everything_across_a_restart_until_resumed(tmp_path):
    bench = running(tmp_path, home_assistant=HomeAssistantSettings())
    everything = imagine(bench)
    assert len(everything) == 3 and bench.ask("pause")["ok"]
    assert not imagine(bench)
    bench = running(tmp_path, home_assistant=HomeAssistantSettings())
    assert bench.heard("menu")[-1]["mode"] == "paused" and bench.status["paused"]
    assert bench.ask("hush", {"seconds": 0})["ok"] and not imagine(bench)
    assert bench.ask("resume")["ok"] and imagine(bench) == everything


def test_a_pause_stops_guided_choice(tmp_path):
    room = GuidedRoom(tmp_path, 'menu.guided = true\nactions = [{name = "Fan", topic = "fan"}]')
    room.control("pause")
    room.rest(5)
    assert room.menu["mode"] == "paused" and not room.menu["prompts"]
    room.control("resume")
    room.follow("Fan")
    assert room.acted == [("fan", "")]


def test_a_pause_disarms_the_chair_and_keeps_it_so(tmp_path):
    room = chair_room(tmp_path)
    room.control("arm")
    assert room.gate["armed"] and room.control("pause") and not room.gate["armed"]
    with pytest.raises(InputError, match="resume first"):
        room.control("arm")
    assert not room.gate["armed"]


def test_a_stop_leaves_the_wearer_their_home(tmp_path):
    bench = running(tmp_path)
    bench.deliver("stop", b"")
    assert "fan" in imagine(bench)


def test_a_command_that_straddles_the_end_of_a_hush_switches_nothing(tmp_path):
    bench = running(tmp_path)
    bench.ask("hush", {"seconds": 30})
    bench.headset.intent = "left"
    while (scores := bench.probe.decisions[-1][1].scores)[0] == max(scores):
        bench.service.step()
    assert not any(decision.command for _, decision in bench.probe.decisions)
    bench.ask("hush", {"seconds": 0})
    assert not imagine(bench) and any(decision.command for _, decision in bench.probe.decisions)
    assert "fan" in imagine(bench)


def test_a_model_that_never_rests_is_not_muted_for_ever(tmp_path):
    room = Room(tmp_path, 'actions = [{name = "Fan", topic = "fan", command = "left"}]')
    room.control("hush", seconds=1)
    room.run(7, held="right")
    room.step("left")
    room.run(0.25)
    assert room.acted == [("fan", "")]


@pytest.mark.parametrize(
    ("settings", "model", "why"),
    [
        ({"lock": LockSettings(("left", "feet"))}, model_of("left", "right"), "'feet'"),
        ({}, model_of("feet"), "'left'"),
        ({}, THIRD_MODEL, "grade"),
    ],
)
def test_a_model_that_would_lock_the_wearer_out_needs_force(tmp_path, settings, model, why):
    bench = running(tmp_path, **settings)
    answer = bench.deploy(model)
    assert not answer["ok"] and "lock the wearer out" in answer["reason"]
    assert why in answer["reason"] and bench.status["model"]["id"] == model_id(MODEL)
    assert bench.ask("deploy", {"force": True}, dumps(model))["ok"] and bench.deploy()["ok"]
    assert not bench.ask("rollback")["ok"]


def test_a_first_model_may_be_poor_but_must_be_able_to_unlock(tmp_path):
    bench = Bench(tmp_path, actions=(FAN,), lock=LockSettings(("left", "feet")))
    assert not bench.deploy(model_of("left", "right"))["ok"]
    assert bench.deploy(THIRD_MODEL)["ok"]


def test_guided_choice_takes_any_model(tmp_path):
    guided = {"menu": MenuSettings(guided=True), "lock": LockSettings()}
    bench = running(tmp_path, actions=(replace(FAN, command=None),), **guided)
    assert bench.deploy(replace(model_of("feet"), grade="none"))["ok"]
