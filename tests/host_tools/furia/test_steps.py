import numpy as np
import pytest
from scipy import signal, stats

from helpers.furia import CAP
from mubeta.base import head
from mubeta.furia import sources
from mubeta.furia.bands import Filters
from mubeta.furia.clustering import mean_shift
from mubeta.furia.statistics import PermutationTest, anova
from mubeta.training import quantise


def test_f_is_scipys_and_for_two_classes_the_square_of_t():
    values = np.random.default_rng(0).normal(size=(31, 5))
    three, two = np.arange(31) % 3, (np.arange(31) > 9).astype(int)
    f = stats.f_oneway(*(values[three == k] for k in range(3))).statistic
    t = stats.ttest_ind(values[two == 0], values[two == 1]).statistic
    assert anova(values, three) == pytest.approx(f)
    assert anova(values, two) == pytest.approx(t**2)


@pytest.mark.parametrize("classes", [2, 3])
def test_one_family_of_noise_in_twenty_passes_the_permutation_test(classes):
    rng, labels, passed = np.random.default_rng(1), np.arange(30) % classes, 0
    for _ in range(400):
        values = rng.normal(size=(30, 40)).astype(np.float32)
        test = PermutationTest(labels, 99, rng)
        test.add(values[:, :20])
        test.add(values[:, 20:])
        passed += test.p_values(anova(values, labels)).min() <= 0.05
    assert 8 <= passed <= 33


def test_sloreta_places_a_lone_dipole_exactly():
    model, rng = sources.spherical(tuple(CAP), 14), np.random.default_rng(2)
    operators = sources.sloreta(model.leadfield, 1e-3)
    for voxel in rng.choice(len(model.voxels), 20):
        scalp = model.leadfield[:, voxel] @ rng.normal(size=3) + 7  # any reference
        assert np.argmax(operators @ sources.pack(np.outer(scalp, scalp))) == voxel


def test_activity_from_a_covariance_is_the_mean_over_samples():
    operators = sources.sloreta(sources.spherical(tuple(CAP), 14).leadfield, 1e-3)[:9]
    samples = np.random.default_rng(3).normal(size=(len(CAP), 50))
    slow = [np.mean([m @ sources.unpack(q) @ m for m in samples.T]) for q in operators]
    fast = sources.log_activity(sources.pack(samples @ samples.T / 50), operators)
    assert fast == pytest.approx(np.log(slow))


def test_mean_shift_splits_an_even_grid_at_the_valley_of_its_weights():
    x = np.linspace(-3, 3, 121)
    weights = np.exp(-2 * (x + 1.5) ** 2) + 2 * np.exp(-2 * (x - 1.5) ** 2)
    peaks = mean_shift(x[:, None], weights, 0.8)
    assert set(peaks[x > 0.3]) == {0}
    assert set(peaks[x < -0.3]) == {1}


def gain(band, hz, rate_hz):
    if band.taps:
        return np.abs(signal.freqz(band.taps, worN=hz, fs=rate_hz)[1])
    return np.abs(signal.sosfreqz(band.sections, hz, fs=rate_hz)[1])


@pytest.mark.parametrize("fir", [False, True])
@pytest.mark.parametrize("rate_hz", [100, 160, 250, 500, 1000])
def test_bands_peak_where_they_should_and_fit_the_integer_tables(fir, rate_hz):
    filters, hz = Filters(rate_hz, 1.0, fir), np.arange(10.0, 31)
    grid_hz = np.arange(0, rate_hz / 2, 0.25)
    fuzzy = filters.fuzzy(hz, np.exp(-(((hz - 16) / 3) ** 2) / 2))
    for band, low_hz, high_hz in (
        (fuzzy, 13, 20),
        (filters.crisp(9, 13), 9, 13),
        (filters.crisp(7, 36), 20, 43),
    ):
        gains = gain(band, grid_hz, rate_hz)
        assert low_hz <= grid_hz[gains.argmax()] <= high_hz
        assert gains.max() == pytest.approx(1, abs=0.03)
        assert gains[grid_hz <= 2].max() < 0.02
        assert gains[grid_hz >= 100].max(initial=0) < 0.12
        quantise.bank(band, np.ones((1, 1)))
    assert gain(fuzzy, [28.0], rate_hz)[0] < 0.15


@pytest.mark.parametrize(
    ("electrode", "place"),
    [
        ("C3", "left motor cortex"),
        ("eeg c4-ref", "right motor cortex"),
        ("T3", "left temporal lobe"),
    ],
)
def test_the_brain_under_an_electrode_is_named(electrode, place):
    assert head.place_name(0.7 * head.position(electrode)) == place


def test_a_scalp_map_has_the_nose_up_and_the_right_ear_right():
    cz, fz, c4 = head.from_above(head.positions(["Cz", "Fz", "C4"]))
    assert np.abs(cz).max() < 0.02
    assert fz[1] > 0.3 > abs(fz[0])
    assert c4[0] > 0.3 > abs(c4[1])
