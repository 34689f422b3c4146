"""The simulated wearer shows what the literature describes, and no more than its skill allows."""

import json

import numpy as np
import pytest
from scipy import signal

from helpers.recordings import mubeta  # noqa: F401
from mubeta.recordings.read import read_recording
from mubeta_edge.base.errors import InputError
from mubeta_hil.wearer import Wearer

SITES = ("C3", "Cz", "C4", "Fp1", "T7", "O1")
C3, CZ, C4, FP1, T7, O1 = range(6)
MU, BETA = (9, 13), (16, 27)


def calm(**settings):
    return Wearer(SITES, blinks_per_min=0, clenches_per_min=0, **settings)


def decibels(samples_uv, band):
    """Mean power in a band, for each channel, of one stretch or of several."""
    hz, power = signal.welch(samples_uv, 250, nperseg=250, axis=-2, detrend="linear")
    inside = power[..., (hz >= band[0]) & (hz <= band[1]), :]
    return 10 * np.log10(inside.reshape(-1, len(SITES)).mean(axis=0))


def trials(intent, **settings):
    """Return the stretches before, during and just after forty attempts."""
    wearer, runs = calm(**settings), []
    for _ in range(40):
        before, wearer.intent = wearer.read(500), intent
        during, wearer.intent = wearer.read(750)[250:], None
        runs.append((before, during, wearer.read(750)[150:400]))
    return map(np.array, zip(*runs, strict=True))


@pytest.mark.parametrize(("intent", "site"), [("left", C4), ("right", C3), ("feet", CZ)])
def test_imagery_damps_mu_over_its_own_area_and_beta_rebounds_there(intent, site):
    before, during, after = trials(intent)
    change_db = decibels(during, MU) - decibels(before, MU)
    rebound_db = decibels(after, BETA) - decibels(before, BETA)
    assert change_db.argmin() == site and change_db[site] < -1.5
    assert rebound_db.argmax() == site and rebound_db[site] > 1.5


def test_the_effect_grows_with_skill_from_nothing():
    during = [list(trials("left", skill=skill))[1] for skill in (0, 0.5, 1)]
    assert np.array_equal(during[0], list(trials(None))[1])
    assert np.all(np.diff([decibels(each, MU)[C4] for each in during]) < -0.5)


def test_the_background_falls_with_frequency_under_alpha_and_mains():
    samples_uv = calm(mains_hz=60).read(25_000)
    assert np.all((decibels(samples_uv, (4, 4)) - decibels(samples_uv, (40, 40)) - 14) ** 2 < 9)
    assert decibels(samples_uv, (8, 11))[O1] > decibels(samples_uv, (8, 11))[FP1] + 3
    assert np.all(decibels(samples_uv, (60, 60)) > decibels(samples_uv, (50, 50)) + 15)
    assert np.abs(samples_uv.mean(axis=0)).max() > 10_000
    assert np.ptp(samples_uv.reshape(10, -1, 6).mean(axis=1), axis=0).max() > 100


def test_blinks_are_frontal_the_jaw_is_temporal_and_a_loose_lead_is_alone():
    rest = calm().read(5000)
    blinking = Wearer(SITES, blinks_per_min=30, clenches_per_min=0).read(5000)
    assert (decibels(blinking, (1, 4)) - decibels(rest, (1, 4))).argmax() == FP1
    clenching, loose = calm(), calm()
    clenching.clenching, loose.loose = True, ["cz"]
    assert (clenching.read(5000) - rest).std(axis=0).argmax() == T7
    assert np.flatnonzero((loose.read(5000) - rest).std(axis=0)).tolist() == [CZ]


def test_the_bits_depend_on_the_seed_and_not_on_how_reads_are_cut():
    whole, cut, other = Wearer(), Wearer(), Wearer(seed=1)
    whole.intent = cut.intent = other.intent = "left"
    samples_uv = whole.read(2500)
    assert np.array_equal(samples_uv, np.vstack([cut.read(n) for n in (1, 998, 2, 0, 1499)]))
    assert not np.allclose(samples_uv, other.read(2500))


def test_what_it_cannot_do_is_refused():
    with pytest.raises(InputError, match="no place for Ch1"):
        Wearer(["Ch1"])
    wearer = Wearer()
    wearer.intent = "tongue"
    with pytest.raises(InputError, match="left, right, feet"):
        wearer.read(1)


def test_simulate_writes_a_marked_run_that_repeats(mubeta, tmp_path):  # noqa: F811
    for name in ("a.bdf", "b.bdf"):
        mubeta("simulate", name, "--trials", 2, "--classes", "left,feet", "--loose", "C3")
    assert (tmp_path / "a.bdf").read_bytes() == (tmp_path / "b.bdf").read_bytes()
    facts = json.loads(mubeta("info", "a.bdf", "--json").out)
    assert facts["simulated"] and facts["events"] == {"feet": 2, "left": 2}
    assert [name for name, q in facts["quality"].items() if q["verdict"] != "good"] == ["C3"]
    assert read_recording(tmp_path / "a.bdf").notes == ()
    assert "excellent" in mubeta("simulate", "c.bdf", "--skill", "godlike", code=2).err
