"""What must hold for every model and every signal."""

import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers.common import ROOT, need
from helpers.datapath import random_counts, random_tables
from mubeta_edge.base.units import RAIL_COUNTS
from mubeta_edge.decoding.datapath.fixed import Fault, firing_q30, log2_q16
from mubeta_edge.decoding.datapath.native import HAVE_KERNEL, Native, open_datapath, pack
from mubeta_edge.decoding.datapath.reference import SCORES, Reference
from mubeta_edge.decoding.model import Bank, Feature, Fis, FrontEnd

seeds = st.integers(0, 2**32)
needs_kernel = pytest.mark.skipif(not HAVE_KERNEL, reason="no C kernel: install gcc and reinstall")


@needs_kernel
@given(seeds, st.booleans(), st.booleans())
def test_kernel_equals_reference_to_the_bit(seed, extreme_tables, extreme_signal):
    rng = np.random.default_rng(seed)
    front, fis = random_tables(rng, extreme_tables)
    both = [kind(front, fis, RAIL_COUNTS) for kind in (Reference, Native)]
    for interruption in ("mark", "restart", "mark"):
        counts = random_counts(rng, 150, front.channels, extreme_signal)
        np.testing.assert_array_equal(*(datapath.push(counts) for datapath in both))
        for datapath in both:
            datapath.mark(Fault.LEAD_OFF, 0) if interruption == "mark" else datapath.restart(
                Fault.GAP
            )


@given(
    seeds, st.sampled_from([Reference, open_datapath]), st.lists(st.integers(0, 200), max_size=30)
)
def test_any_chunking_gives_the_same_rows(seed, kind, cuts):
    rng = np.random.default_rng(seed)
    front, fis = random_tables(rng)
    counts = random_counts(rng, 200, front.channels)
    datapath = kind(front, fis, RAIL_COUNTS)
    pieces = [datapath.push(piece) for piece in np.split(counts, sorted(cuts))]
    np.testing.assert_array_equal(np.vstack(pieces), kind(front, fis, RAIL_COUNTS).push(counts))


@given(seeds, st.booleans())
def test_scores_are_shares_of_one(seed, extreme):
    rng = np.random.default_rng(seed)
    front, fis = random_tables(rng, extreme)
    rows = open_datapath(front, fis).push(random_counts(rng, 100, front.channels, extreme))
    scores = rows[:, SCORES : SCORES + len(fis.classes)]
    assert scores.min() >= 0
    assert set(scores.sum(axis=1)) == {2**16}


def fullest_window():
    """The longest window that the schema allows, with every sample of it saturated."""
    bank = Bank((1, 2), ((2**20,) * 256,) * 4, taps_q28=(2**30, -(2**30)) * 4)
    front = FrontEnd(256, 14, (bank,), (Feature("f", 0, 0, 4, 256),))
    swings = np.resize(np.array([2**31 - 1, -(2**31)], np.int32), 258 * 256)
    swings[0] = 0
    return front, Fis(), np.repeat(swings[:, None], 256, axis=1)


def test_the_fullest_window_reaches_its_bound_and_no_further():
    front, fis, counts = fullest_window()
    assert open_datapath(front, fis).push(counts)[-1, -1] == 62 << 16


def test_nothing_overflows_from_rail_to_rail(tmp_path):
    """The compiler's sanitisers abort on any signed overflow, bad shift or stray access."""
    folder, program = ROOT / "edge/mubeta_edge/decoding/datapath", tmp_path / "run"
    flags = ["-std=c99", "-O1", "-fsanitize=undefined,address", "-fno-sanitize-recover=all"]
    sources = [folder / "kernel.c", ROOT / "tests/edge/decoding/datapath/run_kernel.c"]
    compiler = need("gcc", "apt install gcc")
    subprocess.run([compiler, *flags, f"-I{folder}", *sources, "-o", program], check=True)
    cases = [fullest_window()]
    for seed in range(30):
        rng = np.random.default_rng(seed)
        front, fis = random_tables(rng, extreme=seed % 3 > 0)
        cases.append((front, fis, random_counts(rng, 400, front.channels, extreme=True)))
    for front, fis, counts in cases:
        tables = pack(front, fis, RAIL_COUNTS)
        given_ = (
            np.array([len(tables), len(counts)]).tobytes() + tables.tobytes() + counts.tobytes()
        )
        done = subprocess.run([program], input=given_, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        assert done.stdout == open_datapath(front, fis).push(counts).tobytes()


@given(st.integers(1, 2**62))
def test_log2_is_right_to_its_last_bit(value):
    assert log2_q16(np.array([value]))[0] == pytest.approx(np.log2(float(value)) * 2**16, abs=1)


@given(st.integers(0, 40 << 16))
def test_firing_is_two_to_the_minus_cost(cost):
    expected = 2 ** (30 - cost / 2**16)
    assert firing_q30(np.array([cost]))[0] == pytest.approx(expected, rel=1e-5, abs=1.01)
