import mne
import numpy as np
import pytest
from scipy.io import loadmat
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.utils import get_tags

from helpers.furia import CAP, QUICK, planted
from mubeta import FuRIA
from mubeta.base import head
from mubeta_edge.base.errors import InputError

TWO = [("C3", (9, 13)), ("P4", (20, 26))]


def furia(channels=CAP, **settings):
    return FuRIA(100, channels, (0.5, 1.5), **{**QUICK, "radius": (1.5, 1.0), **settings})


def assert_found(regions, electrode, band_hz):
    def degrees(region):
        direction = region.centre_mm / np.linalg.norm(region.centre_mm)
        return np.degrees(np.arccos(direction @ head.position(electrode)))

    nearest = min(regions, key=degrees)
    assert degrees(nearest) < 15  # neighbouring electrodes are 22 degrees apart
    assert nearest.band.low_hz <= band_hz[0] < band_hz[1] <= nearest.band.high_hz
    assert (nearest.band.low_hz + nearest.band.high_hz) / 2 == pytest.approx(
        np.mean(band_hz), abs=2
    )
    assert nearest.band.high_hz - nearest.band.low_hz <= 16


@pytest.mark.parametrize(
    "settings",
    [{}, {"fir": True}, {"fuzzy": "both"}, {"fuzzy": "frequency", "fir": True}, {"fuzzy": "none"}],
    ids=str,
)
def test_planted_places_and_bands_are_found_and_decode_new_trials(settings):
    X, y = planted(TWO, each=45)
    pipeline = make_pipeline(furia(**settings), LinearDiscriminantAnalysis()).fit(X[:60], y[:60])
    found = pipeline[0]
    assert found.significant_
    assert len(found.regions_) == 2
    for source in TWO:
        assert_found(found.regions_, *source)
    assert pipeline.score(X[60:], y[60:]) >= 0.9
    fuzzy = settings.get("fuzzy", "space")
    for region in found.regions_:
        assert (region.membership.min() < 1) == (fuzzy in ("space", "both"))
        assert (region.frequency_membership.min() < 1) == (fuzzy in ("frequency", "both"))


def test_three_classes_give_three_regions_chosen_by_twice_the_accuracy_less_the_features():
    sources = [*TWO, ("F4", (14, 18))]
    X, y = planted(sources, seed=1)
    found = furia(radius=(3, 1.5, 1.0, 0.5)).fit(X, np.array(["a", "b", "c"])[y])
    for source in sources:
        assert_found(found.regions_, *source)
    assert list(found.classes_) == ["a", "b", "c"]
    merits = [200 * c.accuracy - c.features for c in found.candidates_ if c.features >= 3]
    assert merits[0] == max(merits) > min(merits)
    assert found.transform(X).shape == (len(X), found.candidates_[0].features) == (len(X), 3)
    assert list(found.get_feature_names_out()) == [region.name for region in found.regions_]


def test_a_band_stays_around_its_rhythm_in_a_quarter_second_window():
    found = furia(radius=2).set_params(window=(1.25, 1.5), frequencies=(3, 45))
    band = found.fit(*planted([None, ("C3", (20, 26))], each=100, gain=3)).regions_[0].band
    assert 12 <= band.low_hz <= 20
    assert 26 <= band.high_hz <= 35


def test_noise_is_said_to_hold_nothing_significant():
    with pytest.warns(UserWarning, match="nothing significant"):
        found = furia().fit(*planted([None, None]))
    assert not found.significant_
    assert all(region.p_value > 0.05 for region in found.regions_)


def test_equal_seeds_give_equal_features_whatever_the_reference_and_the_offsets():
    X, y = planted(TWO)
    first = furia().fit(X, y)
    moved = X - X[:, :1] / 2 + 1e4 * np.arange(len(CAP))[:, None]
    assert np.array_equal(clone(first).fit_transform(X, y), first.transform(X))
    assert first.transform(moved) == pytest.approx(first.transform(X), abs=1e-6)


def test_flat_and_repeated_channels_are_left_out_by_name():
    X, y = planted(TWO)
    X[:, 0], X[:, 2] = 5, X[:, 1]
    with pytest.warns(UserWarning) as said:
        found = furia().fit(X, y)
    assert [str(warning.message) for warning in said] == [
        "FuRIA left out F5, which is flat.",
        "FuRIA left out F1, which repeats F3.",
    ]
    assert not any(region.weights[:, [0, 2]].any() for region in found.regions_)
    assert_found(found.regions_, *TWO[0])


def test_a_forward_file_places_channels_that_have_no_standard_name(tmp_path):
    names, path = [f"E{n}" for n in range(len(CAP))], tmp_path / "own-fwd.fif"
    with mne.use_log_level("error"):
        info = mne.create_info(CAP, 100.0, "eeg").set_montage(head.standard_montage())
        mne.rename_channels(info, dict(zip(CAP, names, strict=True)))
        sphere = mne.make_sphere_model((0.0, 0.015, 0.045), 0.095)
        space = mne.setup_volume_source_space(pos=15, sphere=sphere, exclude=30)
        mne.write_forward_solution(path, mne.make_forward_solution(info, None, space, sphere))
    X, y = planted(TWO)
    found = furia(names[::-1], forward=path).fit(X[:, ::-1], y)
    for source in TWO:
        assert_found(found.regions_, *source)
    with pytest.raises(InputError, match="has no channel F5"):
        furia(forward=path).fit(X, y)


@pytest.mark.parametrize(
    ("settings", "change", "message"),
    [
        ({"channels": CAP[:3]}, lambda X, y: (X[:, :3], y), "too few electrodes.*recipe auto"),
        ({"channels": ["Ch1", *CAP[1:]]}, None, "no known position for Ch1"),
        ({}, lambda X, y: (X[:, :5], y), "35 channels"),
        ({}, lambda X, y: (X[..., :99], y), "window must be"),
        ({}, lambda X, y: (X * np.nan, y), "NaN"),
        ({}, lambda X, y: (X, y[1:]), "one label for each"),
        ({}, lambda X, y: (X, 0 * y), "two or more classes"),
        ({"fuzzy": "yes"}, None, "fuzzy must be one of"),
        ({"frequencies": (60, 70)}, None, "below half the rate"),
        ({"permutations": 10**7}, None, "permutations must be from"),
        ({"forward": __file__}, None, "as a forward solution"),
    ],
)
def test_bad_input_is_refused_in_plain_words(settings, change, message):
    trials = planted(TWO, each=4)
    with pytest.raises(InputError, match=message):
        furia(**settings).fit(*(change(*trials) if change else trials))


def test_transform_needs_a_fit():
    with pytest.raises(NotFittedError):
        furia().transform(np.zeros((1, len(CAP), 150)))


def test_real_key_presses_give_beta_over_both_motor_cortices(data):
    file = loadmat(data / "bcic2_iv" / "sp1s_aa.mat", simplify_cells=True)
    found = FuRIA(100, list(file["clab"]), (0.25, 0.5), alpha=0.01, radius=1.75, voxel_mm=10)
    found.fit(file["x_train"].T, file["y_train"])
    assert sorted(r.place for r in found.regions_) == ["left motor cortex", "right motor cortex"]
    assert all(r.band.low_hz <= 15 and r.band.high_hz >= 25 for r in found.regions_)
    assert found.candidates_[0].accuracy > 0.78


def test_epochs_give_the_features_of_microvolts_and_another_unit_is_noticed():
    X, y = planted(TWO)
    epochs = mne.EpochsArray(X * 1e-6, mne.create_info(CAP, 100, "eeg"), verbose="error")
    found = furia().set_params(sfreq=None, channels=None).fit(epochs, y)
    assert found.transform(epochs) == pytest.approx(found.transform(X))
    with pytest.raises(ValueError, match="microvolts, not volts"):
        found.transform(X * 1e-6)
    with pytest.warns(UserWarning, match="seems to be in volts"):
        furia().fit(X * 1e-6, y)


def test_scikit_learn_is_told_that_it_takes_labelled_trials():
    tags = get_tags(furia())
    assert tags.input_tags.three_d_array and not tags.input_tags.two_d_array
    assert tags.target_tags.required
