"""Training, on the simulated wearer and on a real one."""

from dataclasses import replace

import numpy as np
import pytest

from helpers.training import run_of, s007, s007_model, simulated_model
from mubeta.evaluation.evaluate import traces_of
from mubeta.evaluation.metrics import tally
from mubeta.recordings.recording import Gap
from mubeta.training.calibration import calibration
from mubeta.training.train import Options, grade, train
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.model_file import dumps, loads

QUICK = Options(recipe="csp")


def tried(model, run):
    return tally(traces_of(model, [run]), model.trigger)


@pytest.mark.parametrize("recipe", ["auto", "csp", "bandpower"])
def test_each_recipe_controls_a_later_run(recipe):
    model = loads(dumps(simulated_model(recipe)))
    result = tried(model, run_of(2))
    assert (model.simulated, model.recipe, model.figures["held_out"]) == (True, recipe, "runs")
    assert model.grade != "none"
    assert result.hits >= (8 if recipe == "bandpower" else 13)
    assert result.wrong <= 1
    assert result.false <= 4


def test_a_real_person_with_control_has_it(data):
    model = s007_model(data)
    result = tried(model, s007(data)[2])
    assert (model.grade, model.simulated) == ("practice", False)
    assert result.hits >= 5
    assert result.wrong <= 1


def test_shuffled_labels_earn_no_grade(data):
    random, grades = np.random.default_rng(0), []
    for _ in range(5):
        runs = []
        for run in s007(data):
            names = random.permutation([cue.name for cue in run.events]).tolist()
            cues = (cue._replace(name=name) for cue, name in zip(run.events, names, strict=True))
            runs.append(replace(run, events=tuple(cues)))
        grades.append(train(runs, QUICK).grade)
    assert grades == ["none"] * 5


@pytest.mark.parametrize("classes", [("feet",), ("left", "right", "feet")])
def test_one_command_or_three_from_a_single_run(classes):
    model = train([run_of(0, classes, 12)])
    result = tried(model, run_of(1, classes, 6))
    assert model.classes == ("idle", *classes)
    assert model.figures["held_out"] == "blocks"
    assert model.figures["cues"] == 12 * len(classes)
    assert model.grade != "none"
    assert result.hits >= 0.6 * result.cues


def test_four_commands_that_cannot_all_be_told_apart():
    run = run_of(0, ("left", "right", "feet"), 12)
    renamed = [cue for cue in run.events if cue.name == "feet"][::2]
    cues = [cue._replace(name="tongue") if cue in renamed else cue for cue in run.events]
    confusion = np.array(train([replace(run, events=tuple(cues))], QUICK).figures["confusion"])
    assert confusion.diagonal()[:2].min() >= 10
    assert confusion[2:, 2:].sum() >= 10


def test_a_lone_cue_tells_nothing_when_the_cue_times_are_wrong():
    run = run_of(0, ("feet",), 12)
    assert (
        train([replace(run_of(1, ("feet",), 12), samples_uv=run.samples_uv[:, ::-1])], QUICK).grade
        == "none"
    )


def average_referenced(run):
    return replace(run, samples_uv=run.samples_uv - run.samples_uv.mean(axis=0))


def flat_and_repeated(run):
    extra = [run.samples_uv[2], np.full(run.samples_uv.shape[1], 5.0)]
    channels = (*run.channels, "again", "dead")
    return replace(run, samples_uv=np.vstack([run.samples_uv, *extra]), channels=channels)


def knocked_and_broken(run):
    samples_uv = run.samples_uv.copy()
    for cue in run.events[::5]:
        start = round((cue.onset_s + 1) * run.rate_hz)
        samples_uv[2, start : start + 100] += np.random.default_rng(0).normal(0, 3000, 100)
    return replace(run, samples_uv=samples_uv, gaps=(Gap(5000, 5600),))


def unbalanced(run):
    """Cut out most of one class's cues."""
    lost = [cue for cue in run.events if cue.name == "left"][3:]
    gaps = (Gap(round(c.onset_s * 160), round((c.onset_s + 5) * 160)) for c in lost)
    return replace(run, events=tuple(c for c in run.events if c not in lost), gaps=tuple(gaps))


@pytest.mark.parametrize(
    "spoil", [average_referenced, flat_and_repeated, knocked_and_broken, unbalanced]
)
def test_training_copes_with_recordings_as_they_come(spoil):
    model = train([spoil(run_of(0)), spoil(run_of(1))])
    later = spoil(run_of(2)) if spoil in (average_referenced, flat_and_repeated) else run_of(2)
    assert "dead" not in model.channels
    assert tried(model, later).hits >= 11


def test_a_stricter_budget_raises_the_threshold(data):
    loose, strict = (train(s007(data), replace(QUICK, false_per_min=n)) for n in (4, 0.2))
    assert loose.trigger.threshold_q16 < strict.trigger.threshold_q16 < 2**16
    assert 1 < loose.figures["false_per_min"]["value"] <= 4
    assert strict.figures["false_per_min"]["value"] == 0


def test_another_rate_and_more_cores_give_the_same_bytes():
    runs, options = [run_of(0), run_of(1)], replace(QUICK, rate_hz=250)
    model = train(runs, options)
    assert (model.rate_hz, model.hop) == (250, 16)
    assert tried(model, run_of(2)).hits >= 12
    assert dumps(train(runs, replace(options, jobs=2))) == dumps(model)


@pytest.mark.parametrize("runs", [1, 2, 7])
def test_each_cue_is_held_out_once_and_never_learnt_from_meanwhile(runs):
    rest = replace(run_of(9, trials=2), events=())
    data = calibration([*(run_of(seed, trials=12 // runs + 1) for seed in range(runs)), rest])
    held = []
    for fold in data.folds()[0]:
        learnt = [s for s, taken in zip(data.spans, data.learnable(fold), strict=True) if taken]
        for n, start_s, stop_s, _ in fold:
            held += [(n, cue) for cue in data.runs[n].events if start_s <= cue.onset_s < stop_s]
            assert not [
                s for s in learnt if s.run == n and start_s < s.stop_s - 0.3 and s.start_s < stop_s
            ]
    assert sorted(held) == [(n, cue) for n, run in enumerate(data.runs) for cue in run.events]


@pytest.mark.parametrize(
    ("runs", "cause"),
    [
        (lambda: [run_of(0), run_of(0)], "tested on itself"),
        (lambda: [run_of(0, trials=2)], "at least 4 left cues and has 2"),
        (lambda: [replace(run_of(0), gaps=(Gap(1000, 23000),))], "free of gaps"),
        (lambda: [run_of(0), replace(run_of(1), channels=tuple("abcdefgh"))], "in common"),
        (lambda: [replace(run_of(0), rate_hz=60)], "at least 80"),
    ],
)
def test_what_cannot_be_learnt_from_is_refused_with_the_cause(runs, cause):
    with pytest.raises(InputError, match=cause):
        train(runs())


def test_only_new_runs_can_grade_a_finished_model():
    model = simulated_model()
    assert grade(model, [run_of(2)]).figures["cues"] == 16
    with pytest.raises(InputError, match="was trained on"):
        grade(model, [run_of(2), run_of(1)])
