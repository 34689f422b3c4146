"""Keeping the rounds behind guided picks, through the whole service."""

import threading

import numpy as np
import pytest

from helpers.keeping import SETTINGS, KeepingBench
from helpers.service import MODEL, STRANGER
from mubeta_edge.base.keys import create_secret
from mubeta_edge.chair.settings import DriveSettings
from mubeta_edge.decoding.model_file import dumps, model_id
from mubeta_edge.home.settings import Action
from mubeta_edge.service.kept import replies, store
from mubeta_hil.reference_model import reference_signal


@pytest.fixture
def edge(tmp_path):
    edge = KeepingBench(tmp_path)
    assert edge.kept("on")["ok"]
    edge.wait(4)
    return edge


def test_without_consent_only_the_time_is_kept(tmp_path):
    edge = KeepingBench(tmp_path)
    assert not edge.deliver("control", edge.sign("kept", {"do": "on"}, key=STRANGER))["ok"]
    edge.wait(60)
    taken_s = edge.pick("lamp")
    [day] = edge.summary["days"]
    assert not edge.summary["keeping"] and not edge.folder.exists()
    assert day["picks"] == 1 and taken_s - 4 < day["total_s"] < taken_s + 8
    assert KeepingBench(tmp_path).summary["days"] == [day]


def test_consent_and_its_withdrawal_outlast_a_restart(edge, tmp_path):
    edge = KeepingBench(tmp_path)
    edge.pick("lamp")
    edge.kept("off")
    edge.pick("fan")
    edge = KeepingBench(tmp_path)
    edge.pick("fan")
    assert not edge.summary["keeping"] and len(edge.picks) == edge.summary["picks"] == 1


def test_a_kept_pick_holds_the_very_samples_and_prompts(edge):
    edge.wait(100)
    began = edge.headset.index
    edge.pick("fan")
    [(header, counts)] = edge.picks
    assert header.model == model_id(MODEL) and header.simulated and not header.gaps
    starts = [*edge.did, edge.headset.index]
    spans = zip(edge.did.values(), starts, starts[1:], strict=False)
    worn = np.concatenate(
        [reference_signal(MODEL, None if did == "idle" else did, a, b - a) for did, a, b in spans]
    )
    near = range(len(worn) - len(counts) - 500, len(worn) - len(counts) + 1)
    [first] = [n for n in near if np.array_equal(worn[n : n + len(counts)], counts)]
    first += starts[0]
    assert 15 < (began - first) / MODEL.rate_hz < 50
    for start, _, prompt, _ in header.rounds:
        did = edge.did[max(n for n in edge.did if n <= first + start + 3 * MODEL.hop)]
        assert did == prompt or first + start < began
    assert header.rounds[-1][3] == 1 and header.rounds[0][3] < 0.05


def test_nothing_from_before_the_consent_is_kept(tmp_path):
    edge = KeepingBench(tmp_path)
    edge.wait(30)
    since = edge.headset.index
    edge.kept("on")
    edge.pick("lamp")
    assert 0 < len(edge.picks[0].counts) <= edge.headset.index - since


def test_lost_samples_and_a_loose_electrode_are_gaps(edge):
    edge.wait(4)
    edge.headset.index += 10
    edge.wait(1)
    edge.headset.lead_off = 4
    edge.turn()
    edge.headset.lead_off = 0
    edge.pick("lamp")
    lost, loose = (stop - start for start, stop in edge.picks[0].header.gaps)
    assert lost == 10 and 0 < loose <= 2 * MODEL.hop


def test_an_undone_pick_is_removed_and_no_other(edge):
    for name in ("fan", "lamp"):
        edge.pick(name)
    edge.pick("Undo lamp")
    assert [path.stem[-1] for path in sorted(edge.folder.iterdir())] == ["1", "3"]
    assert edge.summary["days"][-1]["undone"] == 1


def test_opening_a_group_belongs_to_the_pick(tmp_path):
    grouped = tuple(Action(name, "home/x", "ON", group="Bed") for name in ("up", "down"))
    edge = KeepingBench(tmp_path, actions=(*SETTINGS["actions"], *grouped))
    edge.kept("on")
    edge.wait(10)
    taken_s = edge.pick("Bed") + edge.pick("up")
    [pick] = edge.picks
    assert taken_s - 4 < pick.header.seconds < taken_s + 8


def test_erasing_leaves_no_eeg(edge):
    edge.pick("lamp")
    (edge.folder / ".00000002.pick.0a.tmp").write_bytes(b"what a kill left")
    edge.kept("erase")
    assert not any(edge.folder.iterdir())
    assert edge.summary["keeping"] and edge.summary["bytes"] == 0


def test_a_hanging_disk_delays_no_pick(edge):
    freed = threading.Event()
    edge.keeper.disk.add(freed.wait)
    for _ in range(10):
        edge.pick("lamp", settle=False)
    edge.wait(0.3)
    assert len(edge.acted) == 10
    assert "earlier requests" in edge.ask("kept", {"do": "list"})["reason"]
    freed.set()
    edge.settle()
    assert len(edge.picks) == 7 and edge.summary["days"][-1]["picks"] == 10


def test_room_is_left_on_the_disk(edge, monkeypatch):
    edge.pick("lamp")
    monkeypatch.setattr(store, "SPARE_BYTES", 2**60)
    edge.pick("fan")
    assert "full" in edge.summary["problem"] and len(edge.picks) == 1
    assert edge.summary["days"][-1]["picks"] == 2
    monkeypatch.undo()
    edge.pick("fan")
    assert edge.summary["problem"] is None and len(edge.picks) == 2 and len(edge.acted) == 3


def test_a_reply_waits_for_the_broker_after_each_piece(edge, monkeypatch):
    monkeypatch.setattr(replies, "PIECE_BYTES", 1000)
    edge.bus.frozen = True
    edge.kept("model", ask="a")
    assert [head["ask"] for head, _ in edge.pieces].count("a") == 1
    edge.wait(replies.PATIENCE_S)
    edge.bus.frozen = False
    edge.kept("model", ask="b")
    assert b"".join(piece for head, piece in edge.pieces if head["ask"] == "b") == dumps(MODEL)
    assert [head["ask"] for head, _ in edge.pieces].count("a") == 1


def test_nothing_long_is_sent_while_a_chair_is_armed(tmp_path):
    create_secret(tmp_path / "chair.key")
    edge = KeepingBench(tmp_path, drive=DriveSettings(key=tmp_path / "chair.key"))
    assert edge.kept("model")["ok"]
    edge.service.outputs[0].gate.armed = True
    with pytest.raises(ValueError, match="armed"):
        edge.keeper.on_control("kept", {"do": "model"}, edge.clock())


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({}, "do is missing"),
        ({"do": "sell"}, "one of"),
        ({"do": "pick", "number": "../x"}, "whole"),
    ],
)
def test_a_bad_request_is_refused(edge, body, words):
    assert words in edge.ask("kept", body)["reason"]
