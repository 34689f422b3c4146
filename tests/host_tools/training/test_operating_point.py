"""Training with no budget given, and what it loads."""

import subprocess
import sys

from helpers.training import s007
from mubeta.training.train import Options, train


def test_a_person_who_just_misses_home_at_the_usual_budget_gets_it_from_the_search(data):
    given, found = train(s007(data), Options(false_per_min=1)), train(s007(data))
    assert (given.grade, given.figures["searched"]) == ("practice", False)
    assert (found.grade, found.figures["searched"]) == ("home", True)
    assert found.figures["budget_per_min"] < 1


def test_the_default_training_loads_nothing_slow(data, tmp_path):
    words = ["train", data / "twelve/S007/S007R04.edf", "--classes", "T1=left,T2=right"]
    words += ["--channels", "C3,Cz,C4", "-o", tmp_path / "model.json"]
    command = [sys.executable, "-X", "importtime", "-m", "mubeta", *words]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    loaded = {line.rpartition("|")[2].strip() for line in lines}
    assert "numpy" in loaded
    assert not loaded & {"scipy.signal", "scipy.stats", "sklearn", "mne", "matplotlib", "joblib"}
