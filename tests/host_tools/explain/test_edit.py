import contextlib
import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mubeta.evaluation.trace import trace
from mubeta.explain.editing.edit import edit
from mubeta.explain.editing.grammar import parse_rule
from mubeta.explain.summary import summarise
from mubeta.explain.text import as_text
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.model_file import dumps, load, loads, save
from mubeta_edge.decoding.pipeline import Pipeline
from mubeta_edge.sources.base import Block
from mubeta_hil.reference_model import reference_model, reference_signal

LEFT, RIGHT = "if C3 mu > C4 mu then left", "if C3 mu < C4 mu then right"
REFERENCE = reference_model()


def commands(model, intent):
    """Return what fires when two steady seconds are followed by three of the intent."""
    counts = np.vstack(
        [reference_signal(model, None, 0, 500), reference_signal(model, intent, 500, 750)]
    )
    return [d.command for d in Pipeline(model).push(Block(0, counts)) if d.command]


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("c3 MU>c4 mu -> LEFT", "if C3 mu is above C4 mu then left"),
        ("If C4  mu is below EEG C3-Ref mu, then left.", "if C3 mu is above C4 mu then left"),
        (
            "Cz 16 – 24hz is high AND feature 1 is low then feet",
            "if Cz 16-24 Hz is high and C4 mu is low then feet",
        ),
    ],
)
def test_rules_are_read_as_people_type_them(text, meant):
    assert str(parse_rule(text, REFERENCE)) == meant
    assert str(parse_rule(meant, REFERENCE)) == meant


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("C3 mu > C4 mu", "does not end in a class"),
        ("C3 mu > C4 mu then up", "no class 'up'; it has idle, left"),
        ("O1 mu > C4 mu then left", "no channel O1"),
        ("C3 gamma is low then left", "name an electrode and a band"),
        ("C3 mu > 2 then left", "cannot read '2'"),
        ("C3 mu then left", "cannot read the condition"),
        ("C3 mu > c3 mu then left", "with itself"),
        ("C3 1-4 Hz is high then left", "eyes"),
        ("feature 9 is low then left", "no feature 9"),
        ("x" * 501, "at most 500"),
    ],
)
def test_a_bad_rule_is_refused_with_the_remedy(text, message):
    with pytest.raises(InputError, match=message):
        parse_rule(text, REFERENCE)


def test_a_dropped_rule_never_fires_and_a_hand_made_one_takes_its_place():
    assert commands(REFERENCE, "left") == ["left"]
    without, notices = edit(REFERENCE, drop_rules=[2])
    assert commands(without, "left") == []
    assert commands(without, "right") == ["right"]
    assert "No rule is left for left, so it can never fire." in notices
    mended, _ = edit(without, add_rules=[LEFT])
    for intent in ("left", "right", "feet"):
        assert commands(mended, intent) == [intent]
    assert commands(mended, None) == []


def test_a_hand_made_idle_rule_vetoes_a_command():
    vetoed, _ = edit(REFERENCE, add_rules=["Cz mu is low then idle"])
    assert commands(vetoed, "feet") == []
    assert commands(vetoed, "left") == ["left"]


def test_dropping_a_hand_made_rule_restores_the_tables(trained, runs):
    model = trained("furia")
    added, _ = edit(model, add_rules=[LEFT], recordings=runs[:1])
    restored, _ = edit(added, drop_rules=[len(added.fis.rules)])
    assert added.fis != model.fis
    assert (restored.front, restored.fis) == (model.front, model.fis)


def test_hand_made_rules_alone_decode_a_new_run(trained, runs):
    model = trained("auto")
    alone, _ = edit(model, [2, 3], (), [LEFT, RIGHT], runs[2:])
    assert [rule.hand_made for rule in summarise(alone).rules] == [False, True, True]
    assert alone.figures["accuracy"]["value"] >= 0.9
    assert alone.figures["hit"]["value"] >= 0.5


def test_dropping_features_leaves_the_others_and_the_guard_and_keeps_rules_on_their_classes(
    trained, runs
):
    model = trained("auto")
    gone = [feature.number for feature in summarise(model).strongest(10)]
    edited, _ = edit(model, drop_features=list(map(str, gone)))
    spoilt = replace(runs[0], samples_uv=runs[0].samples_uv.copy())
    spoilt.samples_uv[0, 2000:2100] += np.random.default_rng(0).normal(0, 60, 100)
    before, after = (trace(m.front, m.fis, spoilt) for m in (model, edited))
    assert np.array_equal(np.delete(before.features, np.subtract(gone, 1), 1), after.features)
    assert np.array_equal(before.clean, after.clean)
    assert not after.clean[after.rows(16.5, 17)].any()
    assert edited.front.signals == model.front.signals - 10
    for rule in edited.fis.rules[1:]:
        means = [f.about["means"][model.classes[rule.label]] for f in edited.front.features]
        for axis, (centre_q16, *_) in zip(edited.fis.axes, rule.terms_q16, strict=True):
            assert centre_q16 == pytest.approx(np.dot(axis.weights_q16, means), abs=0.3 * 2**16)


def test_a_hand_made_rule_goes_with_its_feature():
    added, _ = edit(REFERENCE, add_rules=["C3 beta > C4 beta then left"])
    edited, notices = edit(added, drop_features=["c3 BETA"])
    assert (edited.front, edited.fis) == (REFERENCE.front, REFERENCE.fis)
    assert "went with its feature" in notices[0]


def test_an_edit_loses_its_grade_until_a_new_run_earns_one(trained, runs):
    model = replace(trained("auto"), grade="drive")
    for recordings in ([], runs[:2]):
        edited, notices = edit(model, add_rules=[LEFT], recordings=recordings)
        assert (edited.grade, edited.figures) == ("none", {})
        assert "not trained on" in notices[-1]
    graded, notices = edit(edited, recordings=runs)
    assert graded.grade != "none"
    assert graded.figures["cues"] == len(runs[2].events)
    assert "left out of the grade" in notices[0]


SIDES = st.sampled_from(["C3 mu", "C4 mu", "Cz beta", "FC3 9-12 Hz", "feature 1"])
RULES = st.builds(
    "{} {} then {}".format,
    SIDES,
    st.sampled_from(["is low", "is high"]) | SIDES.map("> {}".format),
    st.sampled_from(REFERENCE.classes),
)
EDITS = st.tuples(
    st.lists(st.integers(1, 5), max_size=2),
    st.lists(st.sampled_from("1234"), max_size=2),
    st.lists(RULES, max_size=2),
)


@given(st.lists(EDITS, min_size=1, max_size=3))
def test_any_edits_give_a_refusal_or_a_model_that_loads_and_never_fires_at_rest(rounds):
    model = REFERENCE
    for drop_rules, drop_features, add_rules in rounds:
        with contextlib.suppress(InputError):
            model, _ = edit(model, drop_rules, drop_features, add_rules)
    summary = summarise(loads(dumps(model)))
    assert all(rule.conditions for rule in summary.rules if rule.then != "idle")
    assert "then" in as_text(summary)
    assert commands(model, None) == []


def test_the_command_writes_a_model_that_evaluates(mubeta, trained, new_bdf):
    save(trained("furia"), "m.json")
    printed = mubeta("edit", "m.json", "new.bdf", "-o", "e.json", "--add-rule", LEFT).out
    assert "if C3 mu is above C4 mu then left  (hand-made)" in printed
    assert f"Grade: {load('e.json').grade}" in printed
    figures = json.loads(mubeta("evaluate", "e.json", "new.bdf", "--json").out)
    assert figures["answers"] == load("e.json").figures["answers"]
    again = mubeta("edit", "e.json", "-o", "e.json", "--force", "--drop-feature", "C3 mu", "--json")
    assert not any(rule["hand_made"] for rule in json.loads(again.out)["rules"])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "give --drop-rule"),
        (["--drop-rule", "0"], "no rule 0; the model has 1 to 4"),
        (["--drop-feature", "theta"], "no feature 'theta'"),
        ([f"--drop-rule={n}" for n in (2, 3, 4)], "no rule for any command"),
        ([f"--drop-feature={n}" for n in (1, 2, 3)], "no rule for any command"),
        (["--add-rule", LEFT, "--add-rule", LEFT], "already has"),
        (["--drop-rule", "2", "-o", "m.json"], "already exists"),
    ],
)
def test_a_bad_edit_exits_2_and_writes_nothing(words, message, mubeta, tmp_path):
    save(REFERENCE, "m.json")
    assert message in mubeta("edit", "m.json", "-o", "e.json", *words, code=2).err
    assert not (tmp_path / "e.json").exists()
    assert load("m.json") == REFERENCE
