"""The model file opens whole, or is refused with the cause."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.datapath import native
from mubeta_edge.decoding.model_file import MAX_BYTES, dumps, load, loads

FROZEN = Path(__file__).with_name("model-v1.json")


@pytest.mark.parametrize("kernel", {False, native.HAVE_KERNEL})
def test_version_1_opens_whole_and_computes_what_it_did(monkeypatch, kernel):
    monkeypatch.setattr(native, "HAVE_KERNEL", kernel)
    assert dumps(load(FROZEN)) == FROZEN.read_bytes()


def changed(path, value):
    table = parent = json.loads(FROZEN.read_bytes())
    *keys, last = (int(key) if key.isdigit() else key for key in path.split("."))
    for key in keys:
        parent = parent[key]
    parent[last] = value
    return json.dumps(table).encode()


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ("version", 2, "upgrade mubeta"),
        ("format", "other", "not a mubeta model"),
        ("grade", "best", "grade"),
        ("channels", ["C3", "C3"], "differ"),
        ("channels", ["C3"], "differ in length"),
        ("fis.classes.0", "rest", "must be idle"),
        ("fis.rules.0.label", 3, "label"),
        ("fis.rules.1.terms_q16.0.2", 1, "test vector"),
        ("front.banks.0.weights_q20.0.0", 5, "test vector"),
        ("front.banks.0.weights_q20.0.0", 2**21, "weights_q20"),
        ("front.banks.0.sections_q28.0.4", 2**28, "unstable"),
        ("front.notches_q28.0.3", 2**29, "unstable"),
        ("front.banks.0.taps_q28", [2**30] * 9, "overflow"),
        ("front.features.0.bank", 9, "bank"),
        ("front.features.0.rows", 9, "rows"),
        ("front.hop", 0, "hop"),
        ("trigger.threshold_q16", 0, "threshold_q16"),
        ("rate_hz", float("nan"), "not a number"),
    ],
)
def test_an_unsound_model_is_refused_with_the_cause(path, value, cause):
    with pytest.raises(InputError, match=cause):
        loads(changed(path, value))


@given(st.integers(0, len(FROZEN.read_bytes()) - 2))
def test_a_file_cut_short_is_refused(length):
    with pytest.raises(InputError, match="not a whole model"):
        loads(FROZEN.read_bytes()[:length])


@pytest.mark.parametrize(
    "content", [b"[" * 10**5, b"\x80\x04pickle", b" " * (MAX_BYTES + 1), b"7"], ids=len
)
def test_what_is_no_model_is_refused(content):
    with pytest.raises(InputError):
        loads(content)
