"""Fitting guided choice to a wearer, the starter, and the prior."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from helpers.common import run
from mubeta.evaluation.advice import advise
from mubeta.evaluation.chooser import Chooser
from mubeta.evaluation.picking import picking_of
from mubeta.evaluation.replay import replay
from mubeta.evaluation.splice import StandIn, Stretch
from mubeta.recordings.cues import schedule
from mubeta.recordings.labels import label
from mubeta.recordings.options import ReadOptions
from mubeta.recordings.read import read_recording
from mubeta.recordings.recording import Event, Gap, Recording
from mubeta.recordings.simulate import simulate_run
from mubeta.training import population
from mubeta.training.starter import starter
from mubeta.training.train import Options, _beside_the_starter, train
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import DEFAULT_CHANNELS
from mubeta_edge.choosing.beliefs import Beliefs
from mubeta_edge.decoding.model_file import load
from mubeta_hil.wearer import Wearer

QUICK = Options(recipe="csp")


@pytest.fixture(scope="module")
def runs():
    return [simulate_run(Wearer(seed=n), schedule(trials=10, seed=n)) for n in range(3)]


@pytest.fixture(scope="module")
def model(runs):
    return train(runs[:2], QUICK)


def seconds_to_pick(model, recording, seed):
    chooser, wearer = (
        Chooser(model, ["a", "b", "c", "d"], 1, seed),
        StandIn([Stretch(recording)], seed),
    )
    for step in range(-40, 2400):
        if chooser.push(wearer.answer(chooser.prompts["a"] if step > 0 else "idle", 62)):
            return step * 62 / 250
    return math.inf


def test_the_estimate_is_near_what_the_chooser_takes_on_a_new_run(model, runs):
    found = model.figures["pick_s"]
    taken_s = np.median([seconds_to_pick(model, runs[2], seed) for seed in range(7)])
    assert found["low"] <= found["value"] <= found["high"]
    assert taken_s / 1.5 < found["value"] < taken_s * 1.5
    assert model.figures["next_pick_s"] < found["value"] < model.figures["pick_at_default_s"]


def test_the_advice_leads_with_it_and_says_to_attempt_the_movement(model):
    advice = advise(replace(model, simulated=False, grade="practice"))
    assert advice.expect[0].startswith(f"About {model.figures['pick_s']['value']} s to pick one of")
    assert "attempt it for real" in advice.next_steps[0]


def test_cues_that_mean_nothing_promise_no_pick(runs):
    rests = [
        replace(r, samples_uv=Wearer(seed=n).read(r.samples_uv.shape[1]).T)
        for n, r in enumerate(runs)
    ]
    model = train(rests, QUICK)
    assert model.figures["pick_s"]["high"] is None
    assert (model.figures["pick_s"]["value"] or math.inf) > 240
    assert "over 10 minutes" in advise(model).expect[1]


def test_sides_that_look_alike_leave_only_imagine_and_rest(model, runs):
    def left_only(n):
        plan = schedule(("left",), trials=20, seed=n)
        own = simulate_run(Wearer(seed=n), plan)
        sides = [e._replace(name=("left", "right")[k % 2]) for k, e in enumerate(own.events)]
        return replace(own, events=tuple(sides))

    assert model.guide.prompts == ("idle", "left", "right")
    alike = train([left_only(n) for n in range(3)], QUICK)
    assert len(alike.guide.prompts) == 2
    assert alike.figures["pick_s"]["value"] < 120


def test_a_slow_wearer_gets_a_later_answer_or_a_longer_round(model, runs):
    early = [
        replace(
            r, events=tuple(e._replace(onset_s=e.onset_s - 1.25, duration_s=5) for e in r.events)
        )
        for r in runs[:2]
    ]
    assert train(early, QUICK).guide.answer_hops > model.guide.answer_hops
    assert train(runs[:2], replace(QUICK, round_s=4)).figures["round_s"] == pytest.approx(
        4, abs=0.05
    )


def test_the_stand_in_plays_what_is_asked_with_no_jump_and_never_a_gap():
    slopes = np.repeat([0.0, 1, 0, -1, 0, 50, 0], 400)
    cues = Event(4, 4, "left"), Event(12, 4, "right"), Event(20, 4, "left")
    wearer = StandIn(
        [Stretch(Recording(slopes.cumsum()[None], 100, ("C3",), cues, (Gap(2000, 2400),)))]
    )
    played = np.hstack([wearer.answer(p, 200) for p in ["left", "right", "idle"] * 20])[0]
    steps = np.diff(played, prepend=0).reshape(20, 3, 200)[..., 60:]
    assert np.median(steps, axis=2) == pytest.approx(np.tile([1, -1, 0], (20, 1)), abs=0.1)


@pytest.mark.parametrize("gain", [0.3, 1, 5])
def test_the_starter_serves_a_stranger_at_any_amplitude(runs, gain):
    scaled = replace(runs[0], samples_uv=(runs[0].samples_uv - runs[0].samples_uv[:, :1]) * gain)
    assert picking_of(starter(DEFAULT_CHANNELS, 250), [scaled])["pick_s"]["value"] < 60


def test_the_starter_gives_no_bare_command_and_believes_nothing_of_a_clench(runs):
    model, uv = starter(DEFAULT_CHANNELS, 250), runs[0].samples_uv[:, : 250 * 80].copy()
    uv[:, 250 * 70 :] += np.random.default_rng(0).normal(0, 40, (8, 2500))
    decisions = list(replay(model, replace(runs[0], samples_uv=uv, events=())))
    assert not any(decision.command for decision in decisions)

    def contrast(start_s):
        found = [decisions[round(start_s * 250 / model.hop) + tap] for tap in model.guide.taps]
        row = (Beliefs(model.guide).of(found) or [[1]])[0]
        return max(row) / min(row)

    assert contrast(70.5) < 1.1 < 2 < max(map(contrast, range(40, 60)))


@pytest.mark.parametrize(
    ("channels", "rate_hz"),
    [(("C4", "C3"), 125), (population.CHANNELS, 1000), (("c3", "O1", "C4"), 160)],
)
def test_it_takes_any_montage_and_rate(channels, rate_hz):
    model = starter(channels, rate_hz)
    assert model.channels == tuple(name for name in channels if name != "O1")
    assert model.rate_hz == rate_hz


def test_it_may_use_a_minute_of_rest(runs):
    rest = Recording(Wearer(seed=0).read(250 * 60).T, 250, DEFAULT_CHANNELS)
    model = starter(DEFAULT_CHANNELS, 250, rest)
    assert any(bank.ceilings for bank in model.front.banks)
    assert picking_of(model, runs[:1])["pick_s"]["value"] < 60
    with pytest.raises(InputError, match="lasts under 20 s"):
        starter(DEFAULT_CHANNELS, 250, replace(rest, samples_uv=rest.samples_uv[:, :999]))
    rest.samples_uv[2] = 0
    with pytest.raises(InputError, match="C3 is flat"):
        starter(DEFAULT_CHANNELS, 250, rest)


def test_the_command(tmp_path):
    said = run("mubeta", "starter", "--json", "-o", tmp_path / "m.json")
    assert json.loads(said.stdout)["channels"] == list(load(tmp_path / "m.json").channels)
    said = run("mubeta", "starter", "--channels", "Fp1,C3", "-o", tmp_path / "m.json", code=2)
    assert "needs electrodes at C3 and C4" in said.stderr


def test_the_prior_yields_to_a_wearer_who_is_unlike_other_people(runs):
    swap = {"left": "right", "right": "left"}
    unlike = [
        replace(r, events=tuple(e._replace(name=swap[e.name]) for e in r.events)) for r in runs
    ]
    usual, other = (train(own[:1]).about["prior_shares"][1] for own in (runs, unlike))
    assert other < 0.2 < usual


@pytest.mark.parametrize(
    "text", ["[]", "{", '{"version": 1, "upper_triangles_uv2": 0, "people": []}']
)
def test_damaged_statistics_are_refused(tmp_path, text):
    (tmp_path / "p.json").write_text(text)
    with pytest.raises(InputError, match="holds no statistics"):
        population.load(tmp_path / "p.json")


@pytest.mark.slow
def test_the_shipped_statistics_are_what_the_command_rebuilds(data, tmp_path):
    people = sorted((data / "twelve").glob("S*"))
    run("mubeta", "starter", "--rebuild", *people, "-o", tmp_path / "p.json")
    built, shipped = population.load(tmp_path / "p.json"), population.load()
    assert built.people == shipped.people
    assert built.covariances == pytest.approx(shipped.covariances, rel=0.01)


def test_a_few_misleading_cues_are_told_that_the_starter_is_quicker():
    own = simulate_run(Wearer(seed=0), schedule(trials=5))
    slower = {"pick_s": {"value": 500}}
    model = train([own], Options(rate_hz=125))
    assert "Resampled from 250 Hz to 125 Hz" in model.about["notes"][0]
    assert (
        "starter is quicker"
        in _beside_the_starter(replace(model, figures=slower), [own], Options())[0]
    )
    assert not _beside_the_starter(
        replace(model, figures={"pick_s": {"value": 1}}), [own], Options()
    )


def test_ten_real_cues_are_not_far_slower_than_the_starter(data):
    options = ReadOptions(channels=DEFAULT_CHANNELS)
    files = [data / f"twelve/S008/S008R{n:02}.edf" for n in (8, 4, 12)]
    first, *others = label([read_recording(path, options) for path in files], "T1=left,T2=right")
    short = replace(first, samples_uv=first.samples_uv[:, : 87 * 160], events=first.events[:10])
    own, none = train([short]), starter(DEFAULT_CHANNELS, 160)
    own_s, none_s = (picking_of(model, others)["pick_s"]["value"] for model in (own, none))
    assert own_s < 2 * none_s and own.figures["round_s"] == 1.5
