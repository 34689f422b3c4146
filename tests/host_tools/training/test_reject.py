"""`mubeta train --reject`."""

import numpy as np
import pytest

from helpers.methods import cued
from mubeta.cli.train import command
from mubeta.evaluation.evaluate import traces_of
from mubeta.evaluation.metrics import tally
from mubeta.evaluation.trace import trace
from mubeta.recordings.write import write_recording
from mubeta.training.calibration import calibration
from mubeta.training.fit import fit
from mubeta.training.reject import REJECTS, rejecting
from mubeta.training.train import Options, sketch, train
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.model_file import load


@pytest.mark.parametrize("reject", REJECTS)
def test_each_option_decodes_a_new_run_on_the_edge(reject):
    model = sketch([cued(3)], Options(recipe="csp", reject=reject))
    scored = tally(traces_of(model, [cued(2)]), model.trigger)
    assert scored.hits >= 12
    assert scored.wrong + scored.false <= 4
    has_idle_rules = any(rule.label == 0 for rule in model.fis.rules)
    assert has_idle_rules == (reject in ("class", "specialised"))


@pytest.fixture(scope="module")
def chiu():
    data = calibration([cued(1, 21)])
    return data, fit(data, "bandpower", Options())


@pytest.mark.parametrize("reject", ["threshold", "amtl1", "amtl2"])
def test_thresholds_become_costs_that_pass_little_idle(chiu, reject):
    data, found = chiu
    _, front, fis = rejecting(found, reject, data)
    seen = trace(front, fis, data.runs[0])
    (labels,) = data.frames([seen], data.learnable(()))
    accepted = seen.scores.argmax(axis=1) > 0
    assert accepted[labels == 0].mean() < 0.15
    assert accepted[labels > 0].mean() > 0.6
    assert (len({rule.cost_q16 for rule in fis.rules}) == 1) == (reject == "threshold")


def test_a_specialised_classifier_pairs_idle_with_every_recognition_rule(chiu):
    data, found = chiu
    _, front, fis = rejecting(found, "specialised", data)
    last_terms = [{r.terms_q16[-1] for r in fis.rules if bool(r.label) == c} for c in (False, True)]
    assert last_terms[0] == last_terms[1]
    seen = trace(front, fis, data.runs[0])
    (labels,) = data.frames([seen], data.learnable(()))
    assert np.mean((seen.scores.argmax(axis=1) == labels)[labels >= 0]) > 0.75


def test_the_command_grades_and_records_the_option(tmp_path):
    write_recording(cued(2), tmp_path / "run.bdf", False)
    command(recordings=[tmp_path / "run.bdf"], output=tmp_path / "m", recipe="csp", reject="amtl1")
    model = load(tmp_path / "m")
    assert model.about["reject"] == "amtl1"
    assert model.grade != "none"
    assert all(rule.label for rule in model.fis.rules)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"reject": "svm"}, "one of class, specialised"),
        ({"reject": "amtl1", "recipe": "switch"}, "leave out --reject"),
        ({"reject": "ambiguity", "recipe": "csp"}, "two commands"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        train([cued(1, 6, ("feet",))], Options(**options))
