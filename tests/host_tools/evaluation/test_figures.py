"""Figures and grades, on traces whose truth is known."""

import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import roc_curve

from mubeta.evaluation.figures import figures
from mubeta.evaluation.grade import grade_of
from mubeta.evaluation.metrics import bits_per_trial, imagining, tally
from mubeta.evaluation.trace import Trace
from mubeta.recordings.recording import Event
from mubeta.training.threshold import choose_trigger, operating_point
from mubeta_edge.decoding.model import Trigger

CLASSES = ("idle", "left", "right")
AT_ONCE = Trigger(30000, 20000, 65535, 1, 0)


def made(cues, bursts=(), shares=None):
    """A 4 s cue every 12 s from 8 s on. A burst is (time, class) and lasts 3 s."""
    times_s = np.arange((len(cues) + 1) * 12 * 16) / 16
    shares = np.zeros((len(times_s), 2)) if shares is None else shares
    for time_s, label in bursts:
        shares[(times_s >= time_s) & (times_s < time_s + 3), label - 1] = 0.9
    scores = (np.column_stack([1 - shares.sum(axis=1), shares]) * 2**16).astype(np.int32)
    events = tuple(Event(8 + 12 * n, 4, CLASSES[label]) for n, label in enumerate(cues))
    return Trace(
        CLASSES, events, 1 / 16, times_s, np.ones(len(times_s), bool), scores, scores, scores
    )


def noise(seed, cues=100):
    random = np.random.default_rng(seed)
    shares = random.dirichlet([6, 1, 1], (cues + 1) * 12)[:, 1:].repeat(16, axis=0)
    return made(random.integers(1, 3, cues), shares=shares)


def test_hits_wrong_missed_and_false_are_counted():
    trace = made([1, 2, 1, 2], [(1, 2), (10, 1), (21, 1), (48.5, 2)])
    result = tally([trace], AT_ONCE)
    assert result.answers.tolist() == [[0, 0, 1], [1, 1, 0], [0, 1, 1]]
    assert result.latencies_s == [2, 4.5]
    found = figures([trace], AT_ONCE)
    hit = stats.binomtest(2, 4).proportion_ci(method="wilson")
    assert (found["hit"]["low"], found["hit"]["high"]) == pytest.approx(hit, abs=1e-3)
    false = found["false_per_min"]
    assert false["value"] == pytest.approx(1.5, abs=0.02)
    assert false["high"] / false["value"] == pytest.approx(stats.chi2.ppf(0.975, 4) / 2, abs=0.01)


def test_noise_scores_at_chance():
    trace = noise(0, 300)
    found = figures([trace], AT_ONCE)
    for name in ("accuracy", "tar", "roc_area", "hit", "wrong", "false_per_min", "bits_per_min"):
        assert found[name]["low"] <= found[name]["chance"] <= found[name]["high"], name
    assert grade_of(found) == "none"
    imagery = np.zeros(len(trace.times_s), bool)
    for rows in imagining(trace):
        imagery[rows] = True
    scored = imagery | trace.idle()
    fars, tars, _ = roc_curve(imagery[scored], -trace.scores[scored, 0])
    assert found["tar"]["value"] == pytest.approx(np.interp(0.1, fars, tars), abs=1e-3)


@pytest.mark.parametrize(
    ("cues", "answered", "false", "expected"),
    [
        (4, 4, 0, "none"),
        (40, 14, 0, "practice"),
        (40, 40, 12, "practice"),
        (40, 26, 0, "home"),
        (20, 20, 0, "home"),
        (40, 40, 0, "drive"),
    ],
)
def test_a_grade_needs_good_figures_and_enough_of_them(cues, answered, false, expected):
    labels = [1, 2] * (cues // 2)
    bursts = [(9 + 12 * n, labels[n]) for n in range(answered)]
    bursts += [(2 + 12 * n, 1) for n in range(false)]
    assert grade_of(figures([made(labels, bursts)], AT_ONCE)) == expected


@pytest.mark.parametrize("budget", [0.3, 2])
def test_the_threshold_keeps_its_budget_on_new_noise(budget):
    unseen = [noise(seed) for seed in range(10, 13)]
    results = [tally(unseen, choose_trigger([noise(seed, 40)], budget)) for seed in range(4)]
    assert budget / 5 < np.mean([60 * r.false / r.idle_s for r in results]) < 1.5 * budget


@pytest.mark.parametrize(
    ("answered", "loose", "best"), [(70, "home", "drive"), (20, *["practice"] * 2)]
)
def test_the_search_tightens_the_budget_only_for_a_better_grade(answered, loose, best):
    labels = [1, 2] * 40
    false = np.zeros(((len(labels) + 1) * 12 * 16, 2))
    for n, share in enumerate(np.linspace(0.8, 0.5, 20)):
        false[(14 + 36 * n) * 16 : (17 + 36 * n) * 16, 0] = share
    traces = [made(labels, [(9 + 12 * n, labels[n]) for n in range(answered)], false)]
    given, found = operating_point(traces, 1), operating_point(traces, None)
    assert given == (choose_trigger(traces, 1), 1, False)
    assert grade_of(figures(traces, given.trigger)) == loose
    assert grade_of(figures(traces, found.trigger, searched=found.searched)) == best
    assert (found.false_per_min < 1) == (best != loose)


def test_a_searched_grade_needs_more_proof():
    labels = [1, 2] * 25
    traces = [made(labels, [(9 + 12 * n, labels[n]) for n in range(27)])]
    plain, searched = (figures(traces, AT_ONCE, searched=flag) for flag in (False, True))
    exact = stats.binomtest(27, 50).proportion_ci(0.975, method="wilson")
    assert (searched["hit"]["low"], searched["hit"]["high"]) == pytest.approx(exact, abs=1e-3)
    assert (grade_of(plain), grade_of(searched)) == ("home", "practice")


def test_bits_are_mutual_information():
    assert bits_per_trial(np.eye(4)) == pytest.approx(2)
    assert bits_per_trial(np.ones((2, 3))) == pytest.approx(0)
    assert bits_per_trial(np.array([[9, 1], [1, 9]])) == pytest.approx(
        1 - stats.entropy([9, 1], base=2)
    )
