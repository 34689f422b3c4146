"""EEGLAB's .set: sound, damaged and absurd."""

import contextlib
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from helpers.recordings import CUES, EEG, NAMES, RATE_HZ, assert_reads_as, patched, read, said
from mubeta_edge.base.errors import InputError


def eeglab(path, inline, samples=1000, compressed=False):
    (samples_path := path.with_suffix(".fdt")).write_bytes(EEG.T.astype("<f4").tobytes())
    events = [(e.name, e.onset_s * RATE_HZ + 1, e.duration_s * RATE_HZ) for e in CUES]
    content = {
        "data": EEG if inline else samples_path.name,
        **{"nbchan": 3, "pnts": samples, "trials": 1, "srate": float(RATE_HZ)},
        "chanlocs": np.rec.fromarrays([NAMES], names=["labels"]),
        "event": np.rec.fromrecords(events, names=["type", "latency", "duration"]),
    }
    savemat(path, {"EEG": content}, appendmat=False, do_compression=compressed)
    return path


@pytest.mark.parametrize("inline", [True, False])
@pytest.mark.parametrize("compressed", [True, False])
def test_eeglab(tmp_path, inline, compressed):
    assert_reads_as(read(eeglab(tmp_path / "run.set", inline, 1000, compressed)), within_uv=1e-4)


def test_eeglab_cut_short_or_without_its_samples(tmp_path):
    path = eeglab(tmp_path / "run.set", inline=False, samples=2000)
    assert_reads_as(cut := read(path), within_uv=1e-4)
    assert "cut short" in said(cut)
    path.with_suffix(".fdt").unlink()
    with pytest.raises(InputError, match=r"run\.fdt"):
        read(path)


def read_patched(path, at, new):
    return read(path, patched(path.read_bytes(), at, new))


def test_an_absurd_length_is_refused(tmp_path):
    with pytest.raises(InputError, match="limit"):
        read(eeglab(tmp_path / "run.set", False, 10**12))


@pytest.mark.parametrize(
    ("before_name", "new", "cause"),
    [
        (7, b"\xf7", "does not hold what its type says"),  # the type of the name's letters
        (39, b"\x08", "does not hold what its type says"),  # the flag for complex numbers
        (21, b"\x7f", "claims 14,914,945,031 values"),  # the top byte of its number of rows
        (1, b"\x7f", "cut short"),
    ],
)
def test_damage_never_reaches_scipy(tmp_path, before_name, new, cause):
    at = (path := eeglab(tmp_path / "run.set", False)).read_bytes().index(b"run.fdt")
    with pytest.raises(InputError, match=f"damaged.*{cause}"):
        read_patched(path, at - before_name, new)


def test_a_size_that_octave_overstates_is_no_damage(tmp_path):
    size = (path := eeglab(tmp_path / "run.set", True)).stat().st_size - 136
    assert_reads_as(read_patched(path, 132, struct.pack("<I", size + 4)), within_uv=1e-4)


@given(at=st.integers(128, 1280), new=st.binary(min_size=1, max_size=4))
def test_any_damage_gives_finite_samples_or_a_refusal(tmp_path_factory, at, new):
    path = eeglab(tmp_path_factory.getbasetemp() / "run.set", False)
    with contextlib.suppress(InputError):
        assert np.isfinite(read_patched(path, at, new).samples_uv).all()
