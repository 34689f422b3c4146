import numpy as np
import pytest
from scipy import signal

from mubeta.research.compare import features, outliers
from mubeta.research.compare.families import FAMILIES, Classifier
from mubeta.research.compare.options import Verdicts, every_option
from mubeta.research.compare.scoring import score
from mubeta.training import amtl
from mubeta.training.reject import REJECTS, feature_sets


def blobs(seed, centres, count=90):
    labels = np.arange(count * len(centres)) % len(centres)
    noise = np.random.default_rng(seed).normal(size=(len(labels), len(centres[0])))
    return np.array(centres)[labels] + noise, labels


@pytest.mark.parametrize("commands", [2, 3])
@pytest.mark.parametrize("family", FAMILIES)
def test_every_option_rejects_an_idle_that_lies_between_the_commands(family, commands):
    centres = [(0, 0, 0), (4, 4, 0), (4, -4, 0), (4, 0, 6)][: commands + 1]
    new, truth = blobs(1, centres)
    found = dict(every_option(family, *blobs(0, centres), new))
    assert tuple(found) == REJECTS
    for name, verdicts in found.items():
        own = score(verdicts, truth, np.ones(len(truth), bool), commands)
        assert own.accuracy > 0.95
        assert own.tar > (0.9 if name in ("class", "specialised") else 0.4), name


def test_the_measures_on_a_case_worked_by_hand():
    # A tenth of idle lies above 89.5. So do 30 of 50 cued, of which 5 are spoilt and 5 misnamed.
    acceptance = np.array([*range(100), *[200] * 30, *[-1] * 20], float)
    truth, commands, clean = np.repeat([0, 1], [100, 50]), np.ones(150, int), np.ones(150, bool)
    clean[100:105], commands[105:110] = False, 2
    found = score(Verdicts(acceptance, commands), truth, clean, 2)
    assert found[:4] == pytest.approx((0.2 * 0.5, 20 / 25, 25 / 50, 25 / 35))


def test_a_classifier_that_says_nothing_scores_chance():
    truth = np.arange(300) % 3
    found = score(Verdicts(np.zeros(300), np.ones(300, int)), truth, truth >= 0, 2)
    assert found[:3] == pytest.approx((0.02, 0.5, 0.1))


def test_amtl_only_lowers_thresholds_and_ends_by_accepting_every_example():
    examples, others = np.random.default_rng(0).normal(size=(2, 900, 3))
    for path in (amtl.learn_thresholds(examples), amtl.learn_thresholds(examples, others)):
        assert (np.diff(path, axis=0) <= 0).all()
        steps = amtl.first_accepted(path, examples)
        assert steps.max() == len(path) - 1
        assert ((examples >= path[40]).any(axis=1) == (steps <= 40)).all()


def test_amtl1_spares_the_function_that_outliers_excite():
    examples, others = np.random.default_rng(0).normal(size=(2, 400, 2))
    others += [2, -4]
    path = amtl.learn_thresholds(examples, others)
    half = np.median(amtl.first_accepted(path, examples))
    one_threshold = np.median(examples.max(axis=1))
    assert np.mean(amtl.first_accepted(path, others) <= half) < 0.1
    assert np.mean(others.max(axis=1) > one_threshold) > 0.8


def test_amtl2_starts_where_the_examples_are_densest():
    random = np.random.default_rng(0)
    examples = np.column_stack([-random.exponential(size=400), random.exponential(size=400)])
    path = amtl.learn_thresholds(examples)
    assert np.mean(examples[:, 0] >= path[99, 0]) >= 0.45


def test_each_specialised_classifier_gets_its_own_features():
    sets = feature_sets(*blobs(0, [(0, 0, 0), (3, 3, 0), (3, -3, 0)]))
    assert [own.tolist() for own in sets] == [[0], [1]]


def test_sffs_drops_a_first_choice_that_others_make_needless():
    def criterion(chosen):
        return sum([5, 4, 4, 1, 0][n] for n in chosen) + 9 * ({1, 2, 3} <= set(chosen))

    assert features.sffs(criterion, 5, 4) == [0, 1, 2, 3]
    tried = []
    features.sffs(lambda chosen: tried.append(chosen) or criterion(chosen), 5, 5)
    assert [1, 2, 3, 4] in tried


def test_sffs_finds_a_feature_that_is_useless_alone():
    values, labels = blobs(0, [(0,) * 6, (0, 0, 1, 0, 0, 0)])
    values[:, 2] += 3 * values[:, 4]
    assert features.sffs(features.separation(values, labels), 6, 2) == [2, 4]


def test_yule_walker_recovers_a_known_process():
    process = signal.lfilter([1], [1, -0.6, 0.3], np.random.default_rng(0).normal(size=20000))
    assert features.yule_walker(process[None] + 50, 3)[0] == pytest.approx([0.6, -0.3, 0], abs=0.03)


def test_the_fis_rejects_planted_outliers_and_lda_does_not():
    centres = [(1, 1, 1, 0, 0, 0), (-1, -1, -1, 0, 0, 0)]
    (known, labels), (new, truth) = blobs(0, centres), blobs(1, centres)
    mixed, marked = outliers.planted(new, truth + 1)
    far = abs(mixed[marked == 0] - new.mean(axis=0)) / new.std(axis=0)
    assert (len(far), far.min() >= 2, far.max() <= 4) == (45, True, True)
    fis, lda = (
        outliers.error_curve(Classifier(f, known, labels + 1), mixed, marked)
        for f in ("FIS", "LDA")
    )
    assert min(fis[0], lda[0]) >= 0.2
    assert fis[4] < 0.06 < 0.15 < lda[4]
    assert fis[-1] == lda[-1] == 0
