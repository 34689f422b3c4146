"""The jaw clench, alone and beside imagery."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import mubeta
from helpers.common import run
from helpers.service import Bench
from helpers.training import run_of
from mubeta.evaluation.evaluate import traces_of
from mubeta.evaluation.metrics import tally
from mubeta.evaluation.replay import replay
from mubeta.explain.editing.edit import edit
from mubeta.explain.summary import summarise
from mubeta.recordings.cues import schedule
from mubeta.recordings.read import ReadOptions, read_recording
from mubeta.recordings.recording import Event, Gap
from mubeta.recordings.simulate import simulate_run
from mubeta.recordings.write import write_recording
from mubeta.training.train import Options, train
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.units import COUNT_UV
from mubeta_edge.config import load_config
from mubeta_edge.decoding.model_file import dumps, loads
from mubeta_edge.sources.base import Block
from mubeta_hil.wearer import Wearer

CLENCH = Options(recipe="clench")
FAINT = 0.3
"""A clench of about three times the resting amplitude."""
# Model-labelled from a plot of the traces, since the file has no marks.
REAL_S = (
    ((8.3, 9.5), (9.9, 11.2), (11.6, 12.6), (12.95, 14.3)),
    ((81.95, 82.7), (83.05, 84.05), (84.35, 85.2)),
)


def wearer(seed, jaw=FAINT, **settings):
    return Wearer(rate_hz=160, seed=seed, jaw=jaw, clenches_per_min=0, **settings)


@cache
def clenches(seed, trials=6, jaw=FAINT, **settings):
    return simulate_run(wearer(seed, jaw, **settings), schedule(["jaw"], trials, seed, 1.5))


@cache
def alone():
    return loads(dumps(train([clenches(0)], CLENCH)))


@cache
def beside():
    return loads(dumps(train([run_of(0), clenches(9), run_of(1)], CLENCH)))


def noisy(recording):
    """C3 is loud for 3 s in every 7."""
    samples_uv = recording.samples_uv.copy()
    on = np.arange(samples_uv.shape[1]) / recording.rate_hz % 7 < 3
    samples_uv[2] += np.random.default_rng(0).normal(0, 100, len(on)) * on
    return replace(recording, samples_uv=samples_uv)


def commands(model, recording, **settings):
    decisions = replay(model, recording, **settings)
    return [(d.index / model.rate_hz, d.command) for d in decisions if d.command]


@pytest.mark.parametrize("learnt", [0, 1])
def test_real_clenches_are_found_within_half_a_second_and_blinks_are_not(data, learnt):
    path = data / "formats/openbci_gui/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt"
    whole = read_recording(path, ReadOptions())
    half = np.split(whole.samples_uv, [45 * 250], axis=1)[learnt]
    cues = tuple(Event(start % 45, stop - start, "jaw") for start, stop in REAL_S[learnt])
    model = train([replace(whole, samples_uv=half, events=cues)], CLENCH)
    # Both halves have bursts of blinks. From 86 s on, the headset is knocked hard.
    times_s = [time_s for time_s, _ in commands(model, whole) if time_s < 86]
    onsets_s = [start for spans in REAL_S for start, _ in spans]
    assert np.subtract(times_s, onsets_s) == pytest.approx([0.25] * 7, abs=0.25)


@pytest.mark.parametrize("from_the_start", [False, True])
def test_faint_clenches_are_found_with_one_electrode_noisy(from_the_start):
    model = train([noisy(clenches(0))], CLENCH) if from_the_start else alone()
    result = tally(traces_of(model, [noisy(clenches(1, 16))]), model.trigger)
    assert (result.hits, result.false) == (16, 0)


def test_it_picks_one_of_four_within_25_s():
    items, person = ["lamp", "fan", "radio", "blind"], wearer(2)
    for n, item in enumerate(items):
        chooser, seen, picked = mubeta.Chooser(alone(), items, seed=n), ["idle"] * 2, []
        for _ in range(25 * 8):
            seen.append(chooser.prompts[item])
            person.intent = None if seen.pop(0) == "idle" else "jaw"
            if picked := chooser.push(person.read(20).T):
                break
        assert picked == [item]


def test_enough_cues_earn_the_scan_and_show_the_stop_but_never_earn_drive():
    rest = replace(clenches(5, 50, 0), events=())
    model = train([clenches(1, 16), rest], CLENCH)
    assert model.figures["false_per_min"]["high"] < 1 and model.figures["hit"]["low"] > 0.7
    assert model.grade == "home"
    assert alone().figures["clench_stop"]["low"] < 0.8 <= model.figures["clench_stop"]["low"]


def test_a_late_clench_is_a_hit_but_no_stop():
    early = tuple(Event(cue.onset_s - 1.5, 3, "jaw") for cue in clenches(0).events)
    found = train([replace(clenches(0), events=early)], CLENCH).figures
    assert (found["hit"]["value"], found["clench_stop"]["value"]) == (1, 0)


def test_one_electrode_is_enough_with_a_warning():
    model = train([clenches(0, channels=("C3",))], CLENCH)
    assert tally(traces_of(model, [clenches(1, channels=("C3",))]), model.trigger).hits == 6
    assert "only one electrode" in model.about["notes"][-1]


@pytest.mark.parametrize(
    ("recording", "cause"),
    [
        (lambda: clenches(0, 2), "at least 3 cues named jaw and has 2"),
        (lambda: run_of(0), "at least 3 cues named jaw and has 0"),
        (lambda: clenches(0, jaw=0), "no electrode shows"),
        (lambda: replace(clenches(0), gaps=(Gap(800, 7600),)), "free of gaps"),
    ],
)
def test_what_cannot_be_learnt_from_is_refused_with_the_cause(recording, cause):
    with pytest.raises(InputError, match=cause):
        train([recording()], CLENCH)


@pytest.mark.slow
def test_beside_a_clench_the_imagery_and_its_guards_are_what_they_would_be_alone():
    model, plain = beside(), train([run_of(0), run_of(1)])
    assert (model.front, model.fis, model.trigger) == (plain.front, plain.fis, plain.trigger)
    assert model.commands == ("left", "right", "jaw")
    assert model.figures["clench_stop"]["trials"] == 6
    assert any("muscle, not brain" in line for line in summarise(model).reading)
    edited = edit(model, drop_features=["1"], recordings=[run_of(2)])[0]
    assert (edited.clench, edited.figures["clench_stop"]["trials"]) == (model.clench, 6)


def test_an_altered_clench_fails_the_test_vector():
    table = json.loads(dumps(beside()))
    table["clench"]["fis"]["rules"].pop()
    with pytest.raises(InputError, match="test vector"):
        loads(json.dumps(table).encode())


@pytest.mark.slow
def test_the_commands_need_no_map_of_classes(tmp_path):
    for seed in (0, 1):
        write_recording(run_of(seed, ("left", "right", "jaw"), 6), tmp_path / f"{seed}.bdf")
    said = run("mubeta", "train", "0.bdf", "--recipe=clench", "-o", "m.json", cwd=tmp_path).stdout
    assert "left, right, jaw" in said and "chewing, talking" in said and "10 more" in said
    found = json.loads(run("mubeta", "evaluate", "m.json", "1.bdf", "--json", cwd=tmp_path).stdout)
    assert (found["cues"], found["clench_stop"]["value"]) == (12, 1)


@pytest.mark.parametrize("model", [alone, beside])
def test_a_clench_still_comes_through_with_an_electrode_lost(model):
    samples_uv = clenches(1).samples_uv.copy()
    samples_uv[2, 160:] = 0
    given = commands(model(), replace(clenches(1), samples_uv=samples_uv))
    assert [command for _, command in given].count("jaw") == 6


@pytest.mark.parametrize("jaw", [FAINT, 3])
def test_beside_imagery_a_clench_comes_through_as_jaw_and_as_nothing_else(jaw):
    later = simulate_run(wearer(3, jaw), schedule(["left", "right", "jaw"], 4, 3))
    given = commands(beside(), later)
    for onset_s, duration_s, name in later.events:
        answers = [c for time_s, c in given if onset_s < time_s < onset_s + duration_s + 1]
        assert answers == ["jaw"] if name == "jaw" else "jaw" not in answers
    assert sum(command != "jaw" for _, command in given) >= 6
    assert commands(beside(), later, chunk=7) == given
    assert all(d.reason and not d.axes for d in replay(beside(), later) if d.held == "jaw")


def serving(folder, model, text):
    """Return a whole edge, whose headset's `intent` is the simulated wearer's."""
    (folder / "edge.toml").write_text(f'min_grade.actions = "none"\n{text}')
    config, person = load_config(folder / "edge.toml"), wearer(4)
    settings = {name: getattr(config, name) for name in ("min_grade", "actions", "menu")}
    bench = Bench(folder, model, simulated=True, **settings)
    read = bench.headset.read

    def read_wearer(*arguments):
        if block := read(*arguments):
            counts = np.rint(person.read(len(block.counts)) / COUNT_UV).astype(np.int32)
            return Block(block.index, counts)
        return None

    bench.headset.read = read_wearer
    assert bench.deploy(model)["ok"]
    bench.bus.on_connection(True, bench.clock())
    bench.run(6)
    return bench, person


def clench(bench, person):
    for person.intent in ("jaw", None):
        bench.run(0.8)
    return [message.topic for message in bench.bus.sent if not message.topic.startswith("mubeta/")]


def test_a_clench_works_the_scan(tmp_path):
    actions = "".join(f'[[actions]]\nname = "{n}"\ntopic = "{n}"\npayload = "ON"\n' for n in "abc")
    bench, person = serving(tmp_path, alone(), actions)
    for wanted in (0, 1):
        while bench.heard("menu")[-1]["highlight"] != wanted:
            bench.run(0.1)
    assert clench(bench, person) == ["b"]


def test_beside_imagery_a_clench_gives_its_own_action(tmp_path):
    action = '[[actions]]\nname = "Bell"\ncommand = "jaw"\ntopic = "bell"\npayload = "ON"\n'
    bench, person = serving(tmp_path, beside(), action)
    assert clench(bench, person) == ["bell"]
    assert bench.heard("intent")[-1]["command"] == "jaw"
    assert bench.status["refusals"] == []
