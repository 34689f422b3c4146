import json
from dataclasses import replace

import numpy as np
import pytest

from helpers.common import run
from helpers.methods import cued, rest
from mubeta import Decoder
from mubeta.cli.train import command
from mubeta.evaluation.evaluate import traces_of
from mubeta.evaluation.metrics import tally
from mubeta.evaluation.replay import conform, replay
from mubeta.evaluation.trace import trace
from mubeta.recordings.write import write_recording
from mubeta.training.train import Options, grade, train
from mubeta_edge.base.errors import InputError
from mubeta_edge.choosing.menu import Item, Menu, MenuSettings
from mubeta_edge.decoding.model_file import load

SWITCH = Options(recipe="switch")


def feet(seed, skill=0.9):
    return cued(seed, 24, ("feet",), skill)


def commands_s(model, recording):
    return [d.index / model.rate_hz for d in replay(model, recording) if d.command]


@pytest.fixture(scope="module")
def model():
    return train([rest(1, 20)], SWITCH)


def test_twenty_seconds_of_rest_make_an_ungraded_switch_at_cz(model):
    assert (model.channels, model.classes) == (("Cz",), ("idle", "feet"))
    assert (model.grade, model.figures, model.simulated) == ("none", {}, True)


def test_it_fires_on_the_edge_once_the_imagery_stops(model):
    times_s = np.array(commands_s(model, feet(2)))
    since_s = times_s[:, None] - [cue.onset_s + cue.duration_s for cue in feet(2).events]
    answers = ((since_s > 0) & (since_s < 3)).any(axis=1)
    assert answers.sum() >= 17
    assert (~answers).sum() <= 2
    scored = tally(traces_of(model, [feet(2)]), model.trigger)
    assert (scored.hits, scored.false) == (answers.sum(), (~answers).sum())


def test_the_threshold_lies_three_sds_above_rest(model):
    resting, active = (
        trace(model.front, model.fis, conform(r, 125, ["Cz"])) for r in (rest(1, 20), feet(2))
    )
    levels = (resting.features[resting.clean] - model.front.features[0].mean_q16) / 2**16
    in_sds = levels * model.fis.axes[0].weights_q16[0] / 2**16
    assert (in_sds.mean(), in_sds.std()) == pytest.approx((0, 1), abs=0.01)
    above = active.scores[:, 1] >= model.trigger.threshold_q16
    assert active.axes[above].min() >= 3 * 2**16 >= active.axes[active.clean & ~above].max()


def test_a_stricter_budget_gives_fewer_false_commands():
    models = (train([rest(1, 20)], replace(SWITCH, false_per_min=n)) for n in (0.1, 1, 10))
    strict, usual, loose = (len(commands_s(model, rest(3, 300))) for model in models)
    assert strict <= usual <= 5 < loose


def test_it_follows_a_headset_that_sits_differently(model):
    louder = replace(rest(3, 300), samples_uv=1.5 * rest(3, 300).samples_uv)
    assert sum(time_s > 120 for time_s in commands_s(model, louder)) <= 3


def test_it_picks_the_highlighted_item_of_the_scanning_menu(model):
    items = tuple(Item(name, "action") for name in ("Lamp", "Fan", "Bell"))
    first_s = commands_s(model, feet(2))[0]
    for scan_s, wanted in ((first_s / 1.5, "Fan"), (first_s / 2.5, "Bell")):
        menu = Menu(MenuSettings(scan_s=scan_s), model.classes[1:], 0)
        menu.offer(items)
        assert menu.scanning
        assert menu.press("feet", first_s).name == wanted


@pytest.mark.parametrize(("skill", "earned"), [(0.9, "home"), (0, "none")])
def test_cued_runs_grade_it(skill, earned):
    graded = train([rest(1, 20), feet(2, skill)], SWITCH)
    assert (graded.grade, graded.figures["held_out"]) == (earned, "recordings")


def test_a_graded_switch_keeps_to_its_budget_in_a_long_rest(model):
    graded = train([rest(1, 20), feet(2)], SWITCH)
    assert graded.trigger.threshold_q16 >= model.trigger.threshold_q16
    assert tally(traces_of(graded, [rest(4, 600)]), graded.trigger).false <= 10


def test_grading_raises_a_threshold_that_is_too_low(model):
    louder = replace(feet(2), samples_uv=2 * feet(2).samples_uv)
    assert tally(traces_of(model, [louder]), model.trigger).false > 4
    assert grade(model, [louder]).figures["false_per_min"]["value"] <= 1


def test_grading_takes_back_the_looser_budget_of_a_game(model):
    eager = train([rest(1, 20)], replace(SWITCH, false_per_min=5))
    assert eager.trigger.threshold_q16 < model.trigger.threshold_q16
    assert grade(eager, [feet(2)]).trigger == grade(model, [feet(2)]).trigger


def test_cues_and_their_rebounds_are_not_taken_for_rest():
    aware, blind = (train([r], SWITCH) for r in (feet(2), replace(feet(2), events=())))
    assert aware.front.features[0].about["spread"] < blind.front.features[0].about["spread"] / 1.5


def test_one_electrode_of_any_name_will_do():
    assert train([conform(rest(1, 20), 125, ["C3"])], SWITCH).channels == ("C3",)


@pytest.mark.parametrize(
    ("recordings", "words"),
    [
        (lambda: [rest(1, 12)], "s of clean rest and the switch needs 20"),
        (lambda: [conform(rest(1, 20), 125, ["C3", "C4"])], "name one electrode"),
        (lambda: [replace(rest(1, 20), samples_uv=np.zeros((3, 2500)))], "flat"),
        (lambda: [rest(1, 20), cued(2)], "knows only feet"),
        (lambda: [feet(2), feet(2)], "cannot grade it"),
        (list, "no recording"),
    ],
)
def test_what_cannot_make_a_switch_is_refused(recordings, words):
    with pytest.raises(InputError, match=words):
        train(recordings(), SWITCH)


def test_it_is_no_recipe_for_trials():
    with pytest.raises(InputError, match="learns from rest"):
        Decoder(sfreq=100, channels=["Cz"], recipe="switch").fit(np.ones((8, 1, 100)), [0, 1] * 4)


def test_the_command_trains_from_rest_and_grades_on_further_runs(tmp_path, capsys):
    paths, output = [tmp_path / "rest.bdf", tmp_path / "feet.bdf"], tmp_path / "switch.json"
    write_recording(rest(1, 20), paths[0], False)
    write_recording(feet(2), paths[1], False)
    done = run("mubeta", "train", paths[0], "--recipe", "switch", "--rate", 250, "-o", output)
    assert "feet, from Cz at 250 Hz" in done.stdout
    assert "name runs with feet cues" in done.stderr
    command(recordings=paths, output=output, recipe="switch", as_json=True)
    assert json.loads(capsys.readouterr().out)["grade"] == load(output).grade == "home"


def test_events_that_are_no_cues_are_ignored(data, tmp_path):
    game = data / "formats" / "gdf" / "tie-fighter-freetime.gdf"
    command(recordings=[game], output=tmp_path / "switch.json", recipe="switch")
    assert load(tmp_path / "switch.json").rate_hz == 512
