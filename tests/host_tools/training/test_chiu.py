"""Chiu's FIS."""

import numpy as np
import pytest
from sklearn.datasets import make_blobs, make_moons
from sklearn.utils.estimator_checks import check_estimator

from mubeta import ChiuFIS
from mubeta.training.chiu import _gradient, log_firings

CORNERS = np.array([[0, 0], [8, 8], [0, 8], [8, 0]])


def xor(seed=0, samples=400):
    points, blobs = make_blobs(samples, centers=CORNERS, random_state=seed)
    return points, np.array(["same", "other"])[blobs // 2]


def test_it_is_a_scikit_learn_classifier():
    results = check_estimator(ChiuFIS(epochs=5), on_skip=None, on_fail=None)
    assert len(results) > 40
    assert [result["check_name"] for result in results if result["status"] == "failed"] == []


@pytest.mark.parametrize("samples", [400, 6000])
def test_each_cluster_becomes_a_rule(samples):
    fis = ChiuFIS(epochs=0).fit(*xor(samples=samples))
    assert fis.rule_classes_.tolist() == ["other", "other", "same", "same"]
    assert np.linalg.norm(fis.low_[:, None] - CORNERS, axis=2).min(axis=0).max() < 0.6
    assert fis.score(*xor(1)) > 0.99


def test_tuning_mends_what_clustering_gets_wrong():
    train, test = (make_moons(400, noise=0.15, random_state=seed) for seed in (0, 1))
    plain, tuned = (ChiuFIS(radius=0.35, epochs=epochs).fit(*train) for epochs in (0, 100))
    assert tuned.score(*test) > max(plain.score(*test), 0.96)
    assert (tuned.high_ > tuned.low_).any()
    assert (tuned.above_ != tuned.below_).any()
    simple = ChiuFIS(two_sided=False).fit(*train)
    np.testing.assert_allclose([simple.low_, simple.below_], [simple.high_, simple.above_])


def test_the_gradient_is_that_of_chius_error():
    random = np.random.default_rng(0)
    points, own = random.random((30, 2)), random.integers(0, 2, (30, 1)) == np.array([0, 0, 1])
    terms = random.uniform(0.2, 0.3, (4, 3, 2)) + np.array([0, 0.2, 0, 0])[:, None, None]

    def error(terms):
        firing = np.exp(log_firings(terms, points))
        return np.sum((1 - (firing * own).max(axis=1) + (firing * ~own).max(axis=1)) ** 2) / 2

    nudges = 1e-6 * np.eye(terms.size).reshape(-1, *terms.shape)
    numeric = [(error(terms + nudge) - error(terms - nudge)) / 2e-6 for nudge in nudges]
    np.testing.assert_allclose(
        _gradient(terms, points, own, np.ones(30)).ravel(), numeric, atol=1e-5
    )


@pytest.mark.parametrize("label", ["idle", -1])
def test_what_no_rule_knows_is_rejected(label):
    fis = ChiuFIS(reject_below=0.01, reject_label=label).fit(*xor())
    assert fis.predict([[8, 8], [40, -30], [0, 8]]).tolist() == ["same", label, "other"]
