"""A trained model in situations that calibration does not show."""

import numpy as np
import pytest

from helpers.training import run_of, simulated_model
from mubeta.evaluation.replay import replay
from mubeta.evaluation.trace import trace
from mubeta.recordings.recording import Gap, Recording
from mubeta_hil.wearer import Wearer


def lived(*script, change=lambda samples_uv: samples_uv):
    """Return the decisions while the wearer does each (attribute, value, seconds) in turn."""
    wearer, parts = Wearer(rate_hz=160, seed=5, clenches_per_min=0), []
    for attribute, value, seconds in script:
        setattr(wearer, attribute, value)
        parts.append(wearer.read(160 * seconds))
    return list(
        replay(simulated_model(), Recording(change(np.vstack(parts).T), 160, wearer.channels))
    )


def commands(decisions):
    return [decision.command for decision in decisions if decision.command]


@pytest.mark.parametrize("gains", [1, 0.7, [1, 1, 0.7, 1, 1, 1, 1, 1]], ids=str)
def test_a_long_rest_keeps_the_budget_though_the_rhythms_are_weaker_today(gains):
    decisions = lived(("intent", None, 600), change=lambda x: x * np.reshape(gains, (-1, 1)))
    assert len(commands(decisions)) <= 10


def test_recentring_does_not_swallow_a_held_command():
    decisions = lived(("intent", None, 30), ("intent", "left", 18), ("intent", None, 10))
    assert max(decision.held_s for decision in decisions) > 15
    assert commands(decisions[30 * 16 :]) == ["left"]


def test_a_clenched_jaw_is_an_artefact():
    decisions = lived(("clenching", False, 10), ("clenching", True, 5))
    assert {decision.reason for decision in decisions[11 * 16 :]} == {"artefact"}


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_strong_mains_changes_little(mains_hz):
    script = ("intent", None, 10), ("intent", "right", 4)
    hum_uv = np.outer(np.arange(8) * 30, np.sin(2 * np.pi * mains_hz * np.arange(14 * 160) / 160))
    decisions = lived(*script, change=lambda samples_uv: samples_uv + hum_uv)
    assert not any(decision.reason for decision in decisions[32:])
    assert commands(decisions) == commands(lived(*script)) == ["right"]


def test_training_sees_exactly_what_the_edge_decides():
    model, run = simulated_model(), run_of(2)
    run = Recording(run.samples_uv, 160, run.channels, gaps=(Gap(0, 7), Gap(3001, 3333)))
    decisions, seen = list(replay(model, run, chunk=37)), trace(model.front, model.fis, run)
    assert [list(decision.scores) for decision in decisions] == seen.scores.tolist()
    assert [decision.index / 160 for decision in decisions] == seen.times_s.tolist()
    fired = [model.classes.index(decision.command or "idle") for decision in decisions]
    assert fired == seen.fired(model.trigger).tolist()
    assert np.count_nonzero(fired) > 10
