"""Stored models: restarts, rollback, damage, and a kill at every step."""

import errno
import itertools
import os
import shutil
import signal
import sys

import pytest

from helpers.service import MODEL, OTHER_MODEL, THIRD_MODEL, Bench
from mubeta_edge.decoding.model_file import model_id, save
from mubeta_edge.service.model_store import ModelStore
from mubeta_hil.reference_model import reference_model

FIRST, SECOND, THIRD = map(model_id, (MODEL, OTHER_MODEL, THIRD_MODEL))


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path)
    bench.deploy(MODEL)
    bench.deploy(OTHER_MODEL)
    return bench


def after_restart(folder, **settings):
    return Bench(folder, **settings).status["model"]["id"]


def stored(folder):
    return sorted((folder / "ada/models").iterdir())


def test_the_model_and_the_serial_outlast_a_restart(bench, tmp_path):
    status = Bench(tmp_path).status
    assert (status["model"]["id"], status["serial"]) == (SECOND, 2)


def test_a_rollback_lasts_and_a_second_undoes_it(bench, tmp_path):
    answer = bench.ask("rollback")
    assert (answer["model"], answer["replaced"], after_restart(tmp_path)) == (FIRST, SECOND, FIRST)
    assert bench.ask("rollback")["model"] == SECOND


def test_deploying_a_model_twice_keeps_the_one_before_it(bench, tmp_path):
    bench.deploy(OTHER_MODEL)
    assert len(stored(tmp_path)) == 2
    assert bench.ask("rollback")["model"] == FIRST


def test_a_rollback_needs_an_earlier_model(tmp_path):
    bench = Bench(tmp_path)
    assert "no earlier model" in bench.ask("rollback")["reason"]
    bench.deploy()
    assert "no earlier model" in bench.ask("rollback")["reason"]


def test_the_configured_model_runs_until_a_deploy_and_can_be_returned_to(tmp_path):
    save(THIRD_MODEL, path := tmp_path / "model.json")
    bench = Bench(tmp_path, model=path)
    assert bench.deploy()["replaced"] == THIRD
    assert after_restart(tmp_path, model=path) == FIRST
    assert bench.ask("rollback")["model"] == THIRD


@pytest.mark.parametrize(
    "damage", [lambda text: "", lambda text: text[:500], lambda text: text.replace("home", "drive")]
)
def test_a_damaged_model_falls_back_to_the_last_good_one(bench, tmp_path, damage):
    newest = stored(tmp_path)[-1]
    newest.write_text(damage(newest.read_text()))
    restarted = Bench(tmp_path)
    assert restarted.status["model"]["id"] == FIRST
    assert newest.name in restarted.status["problems"][0]
    restarted.deploy(THIRD_MODEL)
    assert restarted.status["problems"] == []
    assert restarted.ask("rollback")["model"] == FIRST


def test_models_for_another_headset_are_passed_over_with_a_remedy(bench, tmp_path):
    status = Bench(tmp_path, wears=reference_model(500)).status
    assert status["model"] is None and "--rate 500" in status["problems"][0]


def test_a_full_disk_refuses_the_deploy(bench, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in bench.deploy(THIRD_MODEL)["reason"]
    assert bench.status["model"]["id"] == after_restart(tmp_path) == SECOND


def die_at(step):
    """Kill this process just before the `step`th line that runs in the store or its file writer."""
    lines = itertools.count()

    def trace(frame, event, argument):
        if not frame.f_code.co_filename.endswith(("service/model_store.py", "base/files.py")):
            return None
        if event == "line" and next(lines) == step:
            os.kill(os.getpid(), signal.SIGKILL)
        return trace

    sys.settrace(trace)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_kill_at_each_step_of_a_deploy_leaves_a_working_model(bench, tmp_path):
    survivors = []
    for step in itertools.count():
        folder = shutil.copytree(tmp_path / "ada", tmp_path / str(step))
        store = ModelStore(folder, MODEL.rate_hz, MODEL.channels)
        running, _ = store.load()
        if (child := os.fork()) == 0:
            try:
                die_at(step)
                store.install(THIRD_MODEL, 3, running)
            finally:
                os._exit(0)
        killed = os.WIFSIGNALED(os.waitpid(child, 0)[1])
        survivor, problems = store.load()
        survivors.append((survivor.id, store.previous(survivor).id))
        assert problems == []
        store.install(MODEL, 4, survivor)
        assert len(list((folder / "models").iterdir())) == 2
        if not killed:
            break
    assert len(survivors) > 20
    assert [pair for pair, _ in itertools.groupby(survivors)] == [(SECOND, FIRST), (THIRD, SECOND)]
