"""The quick filters against SciPy's, and the covariances that folds share."""

import numpy as np
import pytest
from scipy import signal

from mubeta.base import biquads
from mubeta.base.trials import Band, Trials


@pytest.mark.parametrize("rate_hz", [128, 160, 250, 16000])
@pytest.mark.parametrize("edges_hz", [(7, 11), (13, 30), (30, 55), (35, 57), (1, 40)])
def test_a_band_has_scipys_sections_and_output(edges_hz, rate_hz):
    band, theirs = Band.butterworth(*edges_hz, rate_hz), {"fs": rate_hz, "output": "sos"}
    ours, theirs = np.array(band.sections), signal.butter(2, edges_hz, "band", **theirs)
    for sections in (ours, theirs):
        sections[:, :3] /= sections[:, :1]
    assert ours == pytest.approx(theirs, abs=1e-12)
    samples = np.random.default_rng(0).normal(size=(3, 2, 300))
    expected = signal.sosfilt(np.array(band.sections), samples - samples[..., :1])
    assert band.apply(samples) == pytest.approx(expected, abs=1e-9)


def test_a_notch_is_scipys():
    assert biquads.notch(50, 12, 250) == pytest.approx(np.hstack(signal.iirnotch(50, 50 / 12, 250)))


def test_chosen_trials_have_their_own_covariances_however_many_bands_are_asked_for():
    samples, numbers = np.random.default_rng(0).normal(size=(6, 20, 60)), np.arange(6)
    trials = Trials(samples, 10, numbers % 2, numbers, ("a", "b"), 100, ("x",) * 20, True)
    for hz in (8, 12, 16, 20, 24, 8):
        band = Band.butterworth(hz, hz + 4, 100)
        for keep in (numbers > 1, np.array([5, 0])):
            assert np.array_equal(
                trials.select(keep).covariances(band), trials.covariances(band)[keep]
            )
