import json
from dataclasses import replace

import numpy as np
import pytest

from mubeta.evaluation.metrics import imagining
from mubeta.evaluation.trace import trace
from mubeta.explain.anatomy import gain
from mubeta.explain.charts import memberships
from mubeta.explain.summary import summarise
from mubeta.explain.words import VOCABULARIES, rules_in_words
from mubeta_edge.decoding.model import Rule
from mubeta_edge.decoding.model_file import save
from mubeta_hil.reference_model import reference_model

RECIPES = ["auto", "bandpower", "csp", "furia"]
ONE = 2**16


def on_one_axis(*terms, weight=ONE):
    """Return a model with a rule for each (low, high, slope below, slope above) on C4 mu."""
    model = reference_model()
    axis = replace(model.fis.axes[0], weights_q16=(weight, 0, 0))
    rules = (Rule(n % 4, (tuple(round(v * ONE) for v in term),)) for n, term in enumerate(terms))
    return replace(model, fis=replace(model.fis, axes=(axis,), rules=tuple(rules)))


def terms_of(model, terms=3):
    return [" ".join(c.term for c in rule.conditions) for rule in rules_in_words(model, terms)]


def test_the_reference_model_reads_as_it_was_written():
    assert [str(rule) for rule in rules_in_words(reference_model())][:2] == [
        "if C4 mu is high and C3 mu is high and Cz mu is high then idle",
        "if C4 mu is low and C3 mu is high and Cz mu is high then left",
    ]


def test_centres_take_the_nearest_of_three_or_five_even_terms():
    model = on_one_axis(*((c, c, 1, 1) for c in (10, 12.2, 14, 15.8, 18)))
    assert terms_of(model, 5) == list(VOCABULARIES[5])
    assert terms_of(model, 3) == ["low", "medium", "medium", "medium", "high"]


def test_an_axis_that_negates_its_feature_turns_the_words_round():
    model = on_one_axis((0, 0, 1, 1), (2, 2, 1, 0), (4, 4, 1, 1), weight=-ONE)
    assert terms_of(model) == ["high", "medium or lower", "low"]


def test_open_sides_are_said_and_an_open_axis_is_left_out():
    model = on_one_axis((0, 0, 0, 1), (2, 2, 1, 0), (4, 4, 1, 0), (99, 99, 0, 0))
    assert terms_of(model) == ["low", "medium or higher", "high", ""]


def test_a_lone_rule_is_set_against_rest():
    assert terms_of(on_one_axis((3, 3, 1, 0))) == ["high"]
    assert terms_of(on_one_axis((-3, -3, 1, 1))) == ["low"]


def test_no_difference_is_invented_between_rules_that_all_but_coincide():
    model = on_one_axis((0, 0, 1, 1), (0.02, 0.02, 1, 1))
    assert terms_of(model, 5) == ["medium", "medium"]
    assert any("Rules 1 and 2 differ by less" in line for line in summarise(model).reading)


@pytest.mark.parametrize("recipe", RECIPES)
def test_the_words_and_curves_agree_with_what_the_edge_computes_on_a_new_run(recipe, trained, runs):
    model, summary = trained(recipe), summarise(trained(recipe))
    seen = trace(model.front, model.fis, runs[2])
    axes, features = seen.axes / ONE, seen.features / ONE
    during = {
        "idle": seen.idle(),
        "left": np.zeros_like(seen.clean),
        "right": np.zeros_like(seen.clean),
    }
    for cue, rows in zip(seen.cues, imagining(seen), strict=True):
        during[cue.name][rows] = seen.clean[rows]

    curves = [memberships(model, n, values) for n, values in enumerate(axes.T)]
    firing = np.prod(curves, axis=0).T * [2 ** (-r.cost_q16 / ONE) for r in model.fis.rules]
    winners = np.array([rule.label for rule in model.fis.rules])[firing.argmax(axis=1)]
    known = seen.clean & (firing.max(axis=1) > 2 ** (-model.fis.reject_cost_q16 / ONE))
    assert np.mean(winners[known] == seen.scores[known].argmax(axis=1)) > 0.999

    opposed = [
        axes[during[a.then], n].mean() < axes[during[b.then], n].mean()
        for a in summary.rules
        for b in summary.rules
        for n, (mine, other) in enumerate(zip(a.conditions, b.conditions, strict=True))
        if (mine.term, other.term) == ("low", "high") and a.then != b.then
    ]
    assert np.mean(opposed) >= 0.8

    for feature in summary.features:
        for name, change in feature.change.items():
            own = features[:, feature.number - 1]
            measured = own[during[name]].mean() - own[during["idle"]].mean()
            assert measured == pytest.approx(np.log2(1 + change), abs=0.7)


def test_mixes_are_traced_back_to_the_cortex_opposite_the_hand(trained):
    summary = summarise(trained("auto"))
    for command, side in (("left", "4"), ("right", "3")):
        first = summary.signs[command][0]
        assert first.name.endswith(side)
        assert not first.rises
    choice = summary.mixes[1]
    assert choice.name == 'the "right rather than left" mix'
    assert choice.largest[0].rises == ("4" in choice.largest[0].name.split("near")[1].split()[0])
    assert sum(feature.influence for feature in summary.features) == pytest.approx(1, abs=0.01)


def test_furia_finds_the_simulated_hand_areas_and_controls(trained):
    model = trained("furia")
    features = summarise(model).features
    for command, side in (("left", "right"), ("right", "left")):
        quietest = min(features, key=lambda feature: feature.change[command])
        assert f"over the {side}" in quietest.name
        assert "cortex" in quietest.name
    for feature in model.front.features:
        x_mm, *_ = max(feature.about["region"], key=lambda cell: cell[3])
        assert ("left" if x_mm > 0 else "right") not in feature.name
    assert model.figures["accuracy"]["value"] >= 0.9
    assert any("rough guide" in note for note in model.about["notes"])


def test_the_switch_is_one_burst_at_one_electrode(trained):
    assert [str(rule) for rule in summarise(trained("switch", 1)).rules] == [
        "if 16-24 Hz at Cz is low then idle",
        "if 16-24 Hz at Cz is high then feet",
    ]


def test_unequal_weights_are_said():
    model = reference_model()
    rules = (model.fis.rules[0], *(replace(r, cost_q16=2 * ONE) for r in model.fis.rules[1:]))
    weighted = replace(model, fis=replace(model.fis, rules=rules))
    assert "by 1, 0.25, 0.25, 0.25." in " ".join(summarise(weighted).reading)
    assert "weighted" not in " ".join(summarise(model).reading)


def test_the_drawn_gain_is_the_filters_own():
    model = reference_model()
    gains = gain(model, model.front.banks[0], np.array([0.0, 10, 40]))
    assert gains == pytest.approx([0, 1, 0.12], abs=0.01)


def test_the_command_prints_text_or_json_and_keeps_escapes_out_of_the_terminal(mubeta):
    save(replace(reference_model(), recipe="\x1b[2J", about={"notes": ["\x1b[31m"]}), "m.json")
    text = mubeta("explain", "m.json").out
    assert "2  if C4 mu is low and C3 mu is high and Cz mu is high then left" in text
    assert "\x1b" not in text
    rule = json.loads(mubeta("explain", "m.json", "--json", "--terms", "5").out)["rules"][1]
    assert rule["conditions"][0] == {"subject": "C4 mu", "term": "very low"}
    assert rule["text"].endswith("then left")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["m.json", "--terms", "4"], "3 or 5"),
        (["m.json", "new.bdf"], "add -o"),
        (["m.json", "-o", "new.bdf", "--force"], "must end in .html"),
        (["m.json", "-o", "nowhere/report.html"], "cannot write"),
        (["new.bdf"], "new.bdf"),
        (["odd.json"], "about.notes must be a list"),
    ],
)
def test_bad_input_exits_2(words, message, mubeta, new_bdf):
    save(reference_model(), "m.json")
    save(replace(reference_model(), about={"notes": 3}), "odd.json")
    assert message in mubeta("explain", *words, code=2).err
