import json
from dataclasses import replace

import numpy as np
import pytest

from helpers.common import run
from helpers.methods import cued
from mubeta.cli import compare
from mubeta.recordings.write import write_recording
from mubeta.research.compare.report import as_text, ranking
from mubeta.research.compare.study import study
from mubeta.training.train import Options
from mubeta_edge.base.errors import InputError


def means(results, measure):
    return np.array([np.mean(entry[measure]) for entry in results["entries"]])


@pytest.mark.slow
def test_the_command_prints_both_tables_and_draws_the_curves(tmp_path):
    paths = [tmp_path / f"{n}.bdf" for n in (2, 3)]
    for path in paths:
        write_recording(cued(int(path.stem)), path, False)
    done = run("mubeta", "compare", *paths, "--json", "--plot", tmp_path / "curves.svg")
    results = json.loads(done.stdout)
    assert len(results["entries"]) == 4 * 6 + 2
    assert means(results, "accuracy").min() > 0.75
    assert results["ranking"]["reject class"] > max(0.1, results["ranking"]["thresholds"])
    deployable = {(e["classifier"], e["features"]) for e in results["entries"] if e["deployable"]}
    assert deployable == {("FIS", "bandpower")}
    assert np.trace(results["online"][0]["confusion"]) >= 15
    assert "Planted outliers" in (tmp_path / "curves.svg").read_text()
    text = as_text(results)
    assert text.startswith("Simulated wearer.")
    assert text.count("amtl2, RBFN") == text.count("class, SVM on AR") == 2
    assert "mubeta train --recipe bandpower --reject " in text
    assert max(map(len, text.splitlines())) <= 100


@pytest.mark.slow
def test_a_wearer_with_no_skill_gives_chance():
    results = study([cued(seed, 16, skill=0) for seed in (1, 2)], Options(recipe="csp"))
    assert means(results, "tar").mean() == pytest.approx(0.1, abs=0.04)
    assert means(results, "accuracy").mean() == pytest.approx(0.5, abs=0.12)
    assert max(ranking(results).values()) < 0.03
    assert "No entry for the edge is clearly above chance" in as_text(results)


def test_one_command_is_refused():
    with pytest.raises(InputError, match="two or more"):
        study([cued(1, 6, ("feet",))], Options())


def test_too_much_signal_is_refused_at_once():
    with pytest.raises(InputError, match="180 minutes"):
        study([replace(cued(2), samples_uv=np.zeros((3, 125 * 60 * 181)))], Options())


@pytest.mark.parametrize(("name", "words"), [("taken.png", "--force"), ("new.txt", ".png, .svg")])
def test_a_picture_that_cannot_be_written_is_refused_before_the_work(tmp_path, name, words):
    (tmp_path / "taken.png").write_text("mine")
    with pytest.raises(InputError, match=words):
        compare.command(recordings=[tmp_path / "absent.bdf"], plot=tmp_path / name)
