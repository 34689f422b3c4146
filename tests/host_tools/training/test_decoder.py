"""What `Decoder` promises, whatever the recipe."""

import pickle
from functools import cache

import mne
import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import cross_val_score

from helpers.training import run_of
from mubeta import Decoder
from mubeta_edge.base.montage import DEFAULT_CHANNELS


@cache
def trials(seed, offset_s=0):
    run = run_of(seed, trials=14)
    starts = [round((cue.onset_s + offset_s) * 160) for cue in run.events]
    samples_uv = np.array([run.samples_uv[:, start : start + 480] for start in starts])
    return samples_uv, np.array([cue.name for cue in run.events])


def decoder(**options):
    return Decoder(**{"sfreq": 160, "channels": DEFAULT_CHANNELS, "window": (1, 2.5), **options})


@pytest.mark.parametrize("recipe", ["auto", "bandpower", "csp", "furia"])
def test_contract(recipe):
    fitted = clone(decoder(recipe=recipe)).fit(*trials(0))
    X, y = trials(1)
    before, shares = X.copy(), fitted.predict_proba(X)
    assert fitted.score(X, y) >= 0.85
    assert len(set(fitted.feature_names_)) == len(fitted.feature_names_) > 0
    np.testing.assert_array_equal(X, before)
    np.testing.assert_allclose(shares.sum(axis=1), 1)
    np.testing.assert_array_equal(fitted.classes_[shares.argmax(axis=1)], fitted.predict(X))
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(fitted)).predict_proba(X), shares)
    # Causal: neither later trials nor samples after the window matter.
    np.testing.assert_array_equal(fitted.predict_proba(X[:9, :, :400]), shares[:9])


def test_it_cross_validates_with_numbers_for_labels_and_brief_windows():
    X, y = trials(0)
    assert cross_val_score(decoder(window=(2, 2.4)), X, (y == "left") * 5, cv=3).mean() > 0.7


def test_recentring_follows_a_channel_whose_gain_has_changed():
    X, y = (np.concatenate(part) for part in zip(*map(trials, (1, 2, 1, 2)), strict=True))
    X = X * np.array([1, 1, 2, 1, 1, 1, 1, 1])[:, None]
    both = (decoder(recipe="bandpower", recentre=on).fit(*trials(0)) for on in (False, True))
    fixed, following = (np.mean((fitted.predict(X) == y)[56:]) for fitted in both)
    assert fixed < 0.8 < 0.95 < following


def test_the_reject_class_takes_idle_and_outliers():
    (X, y), (rest, _) = trials(0), trials(0, -3)
    fitted = decoder(reject_label="rest").fit(np.vstack([X, rest]), [*y, *["rest"] * len(rest)])
    assert np.mean(fitted.predict(trials(1, -3)[0]) == "rest") > 0.7
    assert fitted.score(*trials(1)) > 0.7
    strange = trials(1)[0][:1] * np.array([1, 1, 1e3, 1, 1, 1, 1, 1])[:, None]
    assert decoder(reject_label=-1).fit(X, y).predict(strange).tolist() == [-1]


@pytest.mark.parametrize(
    ("options", "scale", "cause"),
    [
        ({}, 1e-6, "volts"),
        ({}, np.nan, "NaN"),
        ({}, 0, "flat"),
        ({"window": (1, 9)}, 1, "window"),
        ({"channels": ["C3"]}, 1, "1 channels"),
        ({"recipe": "best"}, 1, "choose from"),
    ],
)
def test_bad_input_names_its_cause(options, scale, cause):
    X, y = trials(0)
    with pytest.raises(ValueError, match=cause):
        decoder(**options).fit(X * scale, y)


def test_it_must_be_fitted_on_two_classes():
    X, y = trials(0)
    with pytest.raises(NotFittedError):
        decoder().predict(X)
    with pytest.raises(ValueError, match="two or more classes"):
        decoder().fit(X[y == "left"], y[y == "left"])


def epochs(seed):
    """Trials as MNE holds them: in volts, beside a trigger, an eye channel and a bad one."""
    X, y = trials(seed)
    codes = 1 + (y == "right")
    extra = np.broadcast_to(codes[:, None, None] * np.ones(480), (len(X), 3, 480))
    names, types = ["STI 014", "eye", "Pz", *DEFAULT_CHANNELS], ["stim", "eog", *["eeg"] * 9]
    info = mne.create_info(names, 160, types)
    info["bads"] = ["Pz"]
    events = np.column_stack([np.arange(len(X)) * 999, 0 * codes, codes])
    return mne.EpochsArray(np.hstack([extra, X * 1e-6]), info, events, verbose="error")


def test_epochs_are_taken_as_they_are():
    fitted, X = Decoder(window=(1, 2.5)).fit(epochs(0)), trials(1)[0]
    expected = decoder().fit(*trials(0)).predict_proba(X)
    np.testing.assert_allclose(fitted.predict_proba(epochs(1)), expected, atol=1e-3)
    np.testing.assert_allclose(fitted.predict_proba(X), expected, atol=1e-3)
    assert fitted.classes_.tolist() == [1, 2] and fitted.score(epochs(1)) >= 0.85
    assert cross_val_score(decoder(recipe="csp"), epochs(0), trials(0)[1], cv=2).mean() > 0.7
    with pytest.raises(ValueError, match="at 160 Hz, and sfreq is 250"):
        decoder(sfreq=250).fit(epochs(0))


def test_volts_are_refused_wherever_they_hide():
    X, y = trials(0)
    mains = 2000 * np.sin(2 * np.pi * 50 / 160 * np.arange(480))
    with pytest.raises(ValueError, match="in volts"):
        decoder().fit((X + mains) * 1e-6, y)
    with pytest.raises(ValueError, match="in volts"):
        decoder(channels=epochs(0).ch_names).fit(epochs(0).get_data(), y)
    with pytest.raises(ValueError, match="in millivolts"):
        decoder().fit(X * 1e-3, y)
    fitted = decoder(channels=range(8), recipe="csp").fit(X + mains, y)
    assert fitted.score(X + mains, y) >= 0.85
    with pytest.raises(ValueError, match="microvolts, not volts"):
        fitted.predict(X * 1e-6)
