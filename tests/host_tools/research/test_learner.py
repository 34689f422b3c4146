import numpy as np
import pytest
from scipy import stats
from scipy.io import loadmat

from mubeta.research.online import alignment, features
from mubeta.research.online.discriminant import Discriminant
from mubeta.research.online.learner import OnlineLearner, bit_rate
from mubeta_edge.base.errors import InputError

TIME_S = np.arange(100) / 100
WAVE = np.exp(-(((TIME_S - 0.55) / 0.1) ** 2))


def slow_potential(random, label):
    trial = random.normal(size=(4, 100))
    trial[label] -= 3 * WAVE
    return trial


def rhythm(random, label):
    trial = random.normal(size=(4, 100))
    trial[label] += 2 * np.sin(2 * np.pi * (10 * TIME_S + random.random()))
    return trial


def noise(random, label):
    return random.normal(size=(4, 100))


def play(learner, make, trials, swapped=False):
    """Return whether each prediction, made before learning, was right."""
    random = np.random.default_rng(trials)
    labels = random.permutation(np.arange(trials) % 2)
    said = [learner.learn(make(random, n ^ swapped), learner.classes[n]) for n in labels]
    return (np.array(said) > 0.5) == labels


@pytest.mark.parametrize("make", [slow_potential, rhythm])
def test_it_learns_either_kind_of_feature(make):
    assert play(OnlineLearner(100), make, 50)[20:].mean() >= 0.9


@pytest.mark.parametrize("jitter_s", [0, 0.2])
def test_noise_gives_chance(jitter_s):
    assert 0.35 < play(OnlineLearner(100, jitter_s=jitter_s), noise, 120)[20:].mean() < 0.65


def test_learning_returns_the_prediction_made_before_it():
    learner, trial = OnlineLearner(100), noise(np.random.default_rng(0), 0)
    assert (learner.ready, learner.predict(trial), learner.bits_per_min(2)) == (False, 0.5, 0)
    play(learner, rhythm, 20)
    before, counted = learner.predict(trial), learner.confusion.sum()
    assert learner.learn(trial, "right") == before != learner.predict(trial)
    assert learner.confusion.sum() == counted + 1 <= 11


def test_a_bounded_memory_forgets_an_old_habit():
    right = {}
    for memory in (8, 200):
        learner = OnlineLearner(100, memory=memory)
        play(learner, rhythm, 60)
        right[memory] = play(learner, rhythm, 36, swapped=True)[20:].mean()
    assert right[8] >= 0.9 > 0.5 > right[200]


@pytest.mark.parametrize("channels", [1, 2, 5])
def test_flat_trials_give_even_odds(channels):
    learner = OnlineLearner(100)
    said = [learner.learn(np.ones((channels, 50)), learner.classes[n % 2]) for n in range(12)]
    assert said == pytest.approx([0.5] * 12)


@pytest.mark.parametrize(
    ("trial", "name", "words"),
    [
        (np.zeros((4, 99)), "left", r"shaped \(4, 100\)"),
        (np.full((4, 100), np.nan), "left", "NaN"),
        (np.zeros((4, 100)), "feet", "knows left and right"),
    ],
)
def test_a_bad_trial_is_refused(trial, name, words):
    learner = OnlineLearner(100)
    play(learner, noise, 2)
    with pytest.raises(InputError, match=words):
        learner.learn(trial, name)


def test_the_ks_statistic_is_scipys_even_with_ties():
    values, second = np.random.default_rng(0).integers(0, 9, (30, 5)), np.arange(30) > 11
    expected = [stats.ks_2samp(v[second], v[~second], method="asymp").statistic for v in values.T]
    assert features.ks_statistic(values, second) == pytest.approx(expected, abs=1e-6)


def test_selection_finds_the_wave_and_takes_no_overlap():
    random, labels = np.random.default_rng(0), np.arange(40) % 2
    trials = np.array([features.time_courses(slow_potential(random, n), 100) for n in labels])
    (best, *others), merit = features.select(trials, labels)
    assert best.band == 0
    assert 8 <= best.start < best.stop <= 14
    assert merit[0, :2].min() > merit[0, 2:].max()
    assert not any(best.overlaps(other) for other in others)


def test_classes_that_differ_only_in_variance_are_told_apart():
    labels = np.arange(800) % 2
    values = np.random.default_rng(0).normal(size=(800, 6))
    values[np.arange(800), labels] *= 5
    found = Discriminant(values[:400], labels[:400], np.ones(6))
    assert np.mean((found.probability(values[400:]) > 0.5) == labels[400:]) > 0.75


def test_alignment_recovers_the_jitter():
    jitter = np.random.default_rng(0).integers(-8, 9, 30)
    waves = alignment.shifted(np.tile(WAVE, (30, 2, 1)), -jitter)
    lags, template = alignment.align(waves, 20)
    assert np.ptp(lags - jitter) == 0
    assert template.max() == pytest.approx(1)
    assert waves.mean(axis=0).max() < 0.9


def test_alignment_helps_when_the_movement_comes_early_or_late():
    def jittered(random, label):
        trial = random.normal(size=(4, 100))
        trial[2] += 20 * WAVE
        trial[0] += (2 * label - 1) * 15 * np.gradient(WAVE)
        return alignment.shifted(trial[None], random.integers(-18, 19, 1))[0]

    plain, aligned = (play(OnlineLearner(100, jitter_s=s), jittered, 60)[20:] for s in (0, 0.2))
    assert aligned.mean() >= plain.mean() + 0.1


# Jylänki 2006, tables 3.1 and 3.2: per cent right for left and right, and bits a minute.
# A row is one person's three sessions and then all their trials together.
PAPER = [
    [(92, 90, 16.7), (96, 100, 26.3), (98, 94, 22.8), (95, 95, 21.2)],
    [(94, 74, 11.8), (92, 80, 12.7), (87, 78, 10.1), (91, 77, 11.4)],
    [(80, 81, 8.7), (86, 76, 9.0), (86, 81, 10.7), (84, 79, 9.5)],
    [(76, 76, 6.1), (72, 78, 5.7), (76, 85, 8.8), (75, 80, 6.8)],
    [(80, 67, 5.0), (67, 75, 3.9), (92, 71, 9.9), (80, 71, 5.9)],
    [(92, 69, 9.4), (84, 72, 7.4), (87, 47, 3.1), (88, 62, 6.1)],
    [(65, 86, 6.2), (57, 75, 2.3), (63, 73, 2.9), (61, 78, 3.6)],
    [(71, 51, 1.1), (61, 75, 2.8), (62, 65, 1.7), (65, 64, 1.8)],
    [(71, 62, 2.5), (73, 44, 0.7), (69, 46, 0.5), (71, 51, 1.1)],
    [(55, 57, 0.3), (49, 50, 0.0), (69, 58, 1.7), (57, 55, 0.3)],
]


@pytest.mark.parametrize("person", PAPER)
def test_bit_rates_are_the_papers_within_its_rounding(person):
    for left, right, bits_per_min in person:
        ends = [(left + d, min(right + d, 100)) for d in (-0.5, 0.5)]
        low, high = sorted(bit_rate([[a, 100 - a], [100 - b, b]], 2) for a, b in ends)
        assert low - 0.05 <= bits_per_min <= high + 0.05


def test_the_bit_rate_supposes_that_both_classes_are_asked_for_as_often():
    assert bit_rate([[190, 10], [1, 19]], 2) == pytest.approx(21.4, abs=0.05)


def test_it_learns_real_key_presses(data):
    """Only the competition's training trials: the benchmark scores the others."""
    file, learner = loadmat(data / "bcic2_iv" / "sp1s_aa.mat"), OnlineLearner(100)
    trials, labels = file["x_train"].T[:220], file["y_train"].ravel()[:220].astype(int)
    said = [learner.learn(x, learner.classes[n]) for x, n in zip(trials, labels, strict=True)]
    assert np.mean(((np.array(said) > 0.5) == labels)[-100:]) >= 0.74
