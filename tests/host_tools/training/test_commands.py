"""`mubeta train`, `replay` and `evaluate`, as a user runs them."""

import json

import pytest

from helpers.common import ROOT, run
from helpers.training import s007
from mubeta.evaluation.replay import replay
from mubeta_edge.decoding.model_file import load

CLASSES = ("--classes", "T1=left,T2=right")


def test_train_replay_and_evaluate_a_real_person(data, tmp_path):
    first, second, third = sorted((data / "eegmmidb/S007").glob("*.edf"))
    model = tmp_path / "model.json"
    done = run(
        "mubeta",
        "train",
        first,
        second,
        *CLASSES,
        "--channels",
        "c3,CZ,C4,cp3,CP4",
        "--rate",
        250,
        "-o",
        model,
    )
    assert "Grade: practice" in done.stdout
    assert "What to try next" in done.stdout

    lines = run("mubeta", "replay", model, third, "--jsonl", "--chunk", 7).stdout.splitlines()
    rows = [json.loads(line) for line in lines]
    expected = list(replay(load(model), s007(data)[2]))
    assert [row["command"] for row in rows] == [decision.command for decision in expected]
    assert {sum(row["scores"].values()) for row in rows} == {1}
    assert (rows[0]["t"], rows[0]["reason"]) == (15 / 250, "starting")

    done = run("mubeta", "evaluate", model, second, third, *CLASSES, "--json")
    found = json.loads(done.stdout)
    assert (found["cues"], found["trained_on"]) == (30, [second.name])
    assert "flatter" in done.stderr
    assert found["accuracy"]["low"] > found["accuracy"]["chance"] == 0.5
    assert "Held out: 30 cues" in run("mubeta", "evaluate", model).stdout


def test_a_recording_is_never_replaced_by_the_model(tmp_path):
    precious = tmp_path / "run.edf"
    precious.write_text("0       EEG")
    assert "not a model" in run("mubeta", "train", precious, "-o", precious, code=2).stderr
    assert precious.read_text() == "0       EEG"


def test_damaged_figures_are_refused(tmp_path):
    damaged = tmp_path / "model.json"
    damaged.write_text((ROOT / "models/demo.json").read_text().replace('"idle_min"', '"idle"'))
    assert "figures are damaged" in run("mubeta", "evaluate", damaged, code=2).stderr


@pytest.mark.parametrize("name", ["demo", "s007"])
def test_a_ready_model_opens_and_its_card_is_true(name):
    model = load(ROOT / "models" / f"{name}.json")
    card = (ROOT / "models" / f"{name}.md").read_text()
    assert model.simulated == (name == "demo")
    assert f"`{model.grade}`" in card
    assert f"{model.figures['hit']['value']:.0%}" in card
