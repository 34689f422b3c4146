"""Learning from use on a simulated wearer, up to `mubeta learn` on a real edge and broker."""

import json
from dataclasses import replace

import numpy as np
import pytest

from helpers.broker import Spy, patient
from helpers.common import run
from helpers.keeping import SETTINGS
from helpers.service import edge_thread, key_in
from helpers.use import simulated_use
from mubeta.devices import learning
from mubeta.devices.fleet import Fleet
from mubeta.devices.replacing import why_worse
from mubeta.devices.status import parse_status
from mubeta.evaluation.replay import replay
from mubeta.explain.summary import summarise
from mubeta.studio.folder import Folder
from mubeta.studio.jobs import describe
from mubeta.studio.learning import _learn
from mubeta.training.learning import attachment
from mubeta.training.learning.learn import FEWEST_PICKS, learn
from mubeta.training.learning.use import answers_of, joined, log_factors
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.model_file import dumps, load, loads, model_id, save
from mubeta_edge.service.kept import pick_file
from mubeta_edge.service.kept.store import Store

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def first():
    """The starter, the picks made with it, and what was learnt from them."""
    old, picks, taken_s = simulated_use()
    return old, picks, taken_s, *learn(old, picks)


@pytest.fixture
def edge(broker, tmp_path, first):
    old, picks = first[:2]
    (tmp_path / "ada").mkdir()
    for pick in picks:
        Store(tmp_path / "ada").add(pick_file.dumps(pick))
    save(old, tmp_path / "starter.json")
    with (
        edge_thread(tmp_path, broker, wears=old, model=tmp_path / "starter.json", **SETTINGS),
        Spy(broker, "mubeta/+/status") as spy,
    ):
        spy.wait("mubeta/ada/status")
        yield spy


def test_the_learnt_model_picks_sooner_on_a_new_day(first):
    _, _, before_s, new, found = first
    assert found.better and new.simulated
    after_s = simulated_use(loads(dumps(new)), seed=1)[2]
    assert np.mean(after_s) < 0.9 * np.mean(before_s)
    assert found.new_s / found.old_s == pytest.approx(np.mean(after_s) / np.mean(before_s), abs=0.2)


def test_scores_commands_and_grade_stay_as_they_were(first):
    old, picks, _, new, _ = first
    recording = joined(picks[:1], old).recording
    for was, now in zip(replay(old, recording), replay(new, recording), strict=True):
        assert now._replace(axes=now.axes[: len(was.axes)]) == was
    bare = attachment.detached(new)
    assert (bare.front, bare.fis, new.trigger, new.grade) == (
        old.front,
        old.fis,
        old.trigger,
        "none",
    )
    assert new.guide.slopes_q16[:3] == (0, 0, old.guide.slopes_q16[2])  # the muscle guard stays
    assert summarise(new).rules == summarise(old).rules


def test_the_kept_rounds_replay_to_the_evidence_that_made_the_pick(first):
    old, picks = first[:2]
    use = joined(picks, old)
    logs = log_factors(old.guide, answers_of(old.front, old.fis, old.guide, use))
    totals = [logs[use.picks == n][::-1].cumsum().max() for n in range(len(picks))]
    assert 5 < np.median(totals) < 12


def test_prompts_that_were_not_followed_teach_nothing(first):
    old, picks = first[:2]
    backwards = [pick._replace(counts=pick.counts[::-1]) for pick in picks]
    assert learn(old, backwards)[0] is None


def test_a_model_is_tested_only_on_picks_that_it_made(first):
    _, picks, _, new, _ = first
    with pytest.raises(InputError, match="only 0 whole picks"):
        learn(new, picks)
    later = simulated_use(new, seed=1)[1][:FEWEST_PICKS]
    again, found = learn(new, picks + later)
    assert found.picks == FEWEST_PICKS
    assert again is None or len(again.fis.axes) == len(new.fis.axes)


def test_one_command_fetches_learns_and_deploys(broker, tmp_path, edge, first):
    def mubeta(*words):
        login = "--broker", broker.url, "--key", tmp_path / "signing.key"
        return run("mubeta", "learn", *words, *login).stdout

    result = json.loads(mubeta("--json", "-o", tmp_path / "learnt.json"))
    assert result["deployed"] and result["new_s"] < result["old_s"]
    assert result["model"] == model_id(load(tmp_path / "learnt.json")) == model_id(first[3])
    edge.wait("mubeta/ada/status", lambda status: status["model"]["id"] == result["model"])
    assert "Too few picks yet: 0 of" in mubeta()


def test_the_studio_shelves_it_and_warns_before_a_starter_replaces_it(
    broker, tmp_path, edge, first, monkeypatch
):
    monkeypatch.setattr(learning, "learn", lambda *_: first[3:])
    locker, key = Folder(tmp_path / "studio").add("Ada"), key_in(tmp_path).private_bytes_raw()
    assert "saves about" in _learn(patient(broker), "ada", key, locker, lambda *_: None)["words"]
    [path] = locker.files("models")
    shown = describe(path)
    assert shown["pick_s"]["value"] < 60
    status = edge.wait("mubeta/ada/status", lambda status: status["model"]["id"] == shown["id"])
    assert "on other people" in why_worse(first[0], parse_status(json.dumps(status).encode()))


def test_a_model_deployed_meanwhile_is_not_overwritten(broker, tmp_path, edge, first, monkeypatch):
    key, other = key_in(tmp_path), replace(first[0], recipe="other")
    monkeypatch.setattr(learning, "learn", lambda *_: first[3:])
    result, _ = learning.learn_on(patient(broker), None, key, False, lambda *_: None)
    assert "would save about" in result.words()

    def overtaken(*_):
        with Fleet(patient(broker), timeout_s=60) as fleet:
            assert fleet.send(["ada"], key, "deploy", attachment=dumps(other))[0].ok
        return first[3:]

    monkeypatch.setattr(learning, "learn", overtaken)
    with pytest.raises(InputError, match="another model"):
        learning.learn_on(patient(broker), None, key, True, lambda *_: None)
