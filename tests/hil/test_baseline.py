"""Baseline files, and how a change reads."""

from dataclasses import replace

import pytest

from mubeta_edge.base.errors import InputError
from mubeta_hil.suite.baseline import cause, differences, load_baseline, save_baseline

VERSION_1 = """{
"format": "mubeta-baseline",
"version": 1,
"model": "0123456789ab",
"signal": "ba9876543210",
"step_s": 0.5,
"commands": [[1.0,"left"]],
"scores": {"left":[0.0,0.9,0.1],"right":[0.0,0.0,0.2]}
}
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "baseline.json").write_text(VERSION_1)
    return tmp_path / "baseline.json"


def test_version_1_opens_and_is_written_again_as_it_was(path):
    save_baseline(load_baseline(path), path)
    assert path.read_text() == VERSION_1


def test_a_change_is_put_into_words(path):
    old = load_baseline(path)
    scores = {"left": (0.0, 0.4, 0.11), "right": (0.002, 0.0, 0.2)}
    new = replace(old, signal="0", commands=((1.5, "right"),), scores=scores)
    assert differences(old, old) == []
    assert differences(old, new) == [
        "Lost: left at 1.00 s.",
        "New: right at 1.50 s.",
        "The score for left differs in 2 of 3 decisions, from 1.00 s to 1.50 s; most at 1.00 s, "
        "where 0.900 became 0.400.",
    ]
    assert cause(old, new) == "Changed since the baseline: the signal."
    assert differences(old, replace(old, scores={"feet": (0.0,)})) == [
        "There were 3 decisions on left, right, and now there are 1 decisions on feet."
    ]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"version": 1', '"version": 2', "upgrade mubeta"),
        ("mubeta-baseline", "mubeta-model", "is not a baseline"),
        ("0.9,", "", "lists of one length"),
        ("0.9", '"high"', "must be a number"),
        ("]}\n}", "", "not valid JSON"),
    ],
)
def test_another_file_is_refused(path, old, new, words):
    path.write_text(VERSION_1.replace(old, new))
    with pytest.raises(InputError, match=words):
        load_baseline(path)
