"""`mubeta.Chooser`, and the guide that it runs on."""

import itertools
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mubeta
from helpers.common import ROOT
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding import model_file
from mubeta_edge.decoding.datapath import native
from mubeta_hil.wearer import Wearer

ITEMS = ["lamp", "fan", "radio", "blind"]
RELEASED = ROOT / "tests/edge/decoding/model-v1.json"
FROZEN = Path(__file__).with_name("model-with-guide-v1.json")


def follow(chooser, item, wearer, limit_s=300):
    """Return the picks and all the samples."""
    pieces = []
    for _ in range(8 * limit_s):
        prompt = chooser.prompts[item]
        wearer.intent = None if prompt == "idle" else prompt
        pieces.append(wearer.read(31).T)
        if picked := chooser.push(pieces[-1]):
            return picked, np.hstack(pieces)
    raise AssertionError("nothing was picked")


@pytest.fixture(scope="module")
def sitting():
    chooser = mubeta.Chooser(FROZEN, ITEMS, seed=3)
    return follow(chooser, "radio", Wearer(chooser.channels, seed=5))


def test_it_picks_the_item_whose_prompts_are_followed(sitting):
    assert sitting[0] == ["radio"]


@settings(max_examples=8)
@given(st.lists(st.integers(1, 3000), min_size=1, max_size=5).filter(lambda n: sum(n) > 40))
def test_any_chunking_picks_on_the_same_sample(sitting, sizes):
    samples, chooser, start = sitting[1][:, :-31], mubeta.Chooser(FROZEN, ITEMS, seed=3), 0
    for size in itertools.cycle(sizes):
        assert chooser.push(samples[:, start : start + size]) == []
        if (start := start + size) >= samples.shape[1]:
            break
    assert chooser.push(sitting[1][:, -31:]) == ["radio"]


def test_the_numpy_reference_picks_the_same(sitting, monkeypatch):
    monkeypatch.setattr(native, "HAVE_KERNEL", False)
    assert mubeta.Chooser(FROZEN, ITEMS, seed=3).push(sitting[1]) == ["radio"]


def test_other_lots_make_nothing_of_the_same_signal(sitting):
    assert mubeta.Chooser(FROZEN, ITEMS, seed=4).push(sitting[1]) == []


def test_without_a_seed_the_lots_differ():
    def prompts():
        chooser = mubeta.Chooser(FROZEN, ITEMS)
        return [chooser.push(np.zeros((3, 400))) or chooser.prompts["lamp"] for _ in range(40)]

    assert prompts() != prompts()


def test_lost_samples_are_nan(sitting):
    samples = sitting[1].copy()
    samples[0, 100::500] = np.nan
    chooser = mubeta.Chooser(FROZEN, ITEMS, false_per_hour=1, seed=3)
    assert chooser.push(samples) == ["radio"]


def test_a_model_without_a_guide_works_from_its_rules():
    chooser = mubeta.Chooser(replace(model_file.load(FROZEN), guide=None), ITEMS, seed=0)
    assert follow(chooser, "fan", Wearer(chooser.channels, seed=6))[0] == ["fan"]


@pytest.mark.parametrize("path", [RELEASED, FROZEN])
def test_a_stored_model_keeps_its_bytes_and_so_its_id(path):
    assert model_file.dumps(model_file.load(path)) == path.read_bytes()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"chances": [[256, 0, 0]] * 3}, "chances must be from 1"),
        ({"chances": [[100, 100, 100]] * 3}, "add up to 256"),
        ({"prompts": ["left", "idle", "right"]}, "prompts must be idle and then"),
        ({"prompts": ["idle", "left", "tongue"]}, "some of the commands"),
        ({"taps": [10**9] * 10}, "taps must be"),
        ({"weights_q16": [[[1], [1, 2]]]}, "weights_q16 must be a table"),
        ({"round_hops": 0}, "round_hops must be"),
    ],
)
def test_a_damaged_guide_is_refused(change, message):
    table = json.loads(FROZEN.read_text())
    table["guide"] |= change
    with pytest.raises(InputError, match=message):
        model_file.loads(json.dumps(table).encode())


@pytest.mark.parametrize(
    ("items", "budget", "message"),
    [
        ([], 1, "items must be"),
        ("lamp", 1, "items must be"),
        (["a", "a"], 1, "different names"),
        (ITEMS, 0, "false_per_hour must be"),
        (ITEMS, float("nan"), "false_per_hour must be"),
    ],
)
def test_wrong_arguments_are_named(items, budget, message):
    with pytest.raises(InputError, match=message):
        mubeta.Chooser(FROZEN, items, budget)


def test_samples_the_wrong_way_round_or_in_volts_are_named():
    with pytest.raises(InputError, match=r"shaped \(3, samples\), with rows C3, Cz, C4"):
        mubeta.Chooser(FROZEN, ITEMS).push(np.zeros((100, 3)))
    with pytest.raises(InputError, match="volts"):
        mubeta.Chooser(FROZEN, ITEMS).push(Wearer(("C3", "Cz", "C4")).read(2000).T * 1e-6)
