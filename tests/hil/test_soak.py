"""A short soak passes, and its invariants sees each kind of wrong."""

import gc
import sys

import pytest

from mubeta_edge.chair.gate import Gate
from mubeta_edge.chair.receiver.checks import LeaseChecks
from mubeta_edge.decoding.trigger import Latch
from mubeta_edge.service.loop import Service
from mubeta_edge.sources.continuity import Continuity
from mubeta_hil.soak import FAULTS, invariants, open_soak, run


def live_blocks():
    gc.collect()
    return sys.getallocatedblocks()


def test_ten_minutes_of_every_fault(caplog):
    caplog.set_level(100, "mubeta_edge")  # pytest would keep every record
    with open_soak() as soak:
        soak.run(300, calm_s=8)
        before = live_blocks()
        soak.run(300, calm_s=8)
        grown = live_blocks() - before
    seen = soak.invariants
    assert not seen.violations
    assert soak.faults.keys() == FAULTS.keys()
    assert seen.tally["samples"] > 100_000
    assert seen.tally["gaps"] > 10
    assert seen.tally["commands"] > 30
    assert seen.moved_s > 60
    assert grown < 2000  # one object kept for each decision would be 4800


def lease_never_ends(patch):
    patch.setattr(LeaseChecks, "lease", lambda checks, now_ms: checks._lease)
    return "delayed leases"


def gate_never_closes(patch):
    patch.setattr(Gate, "check", lambda *_: None)
    patch.setattr(Service, "_on_fault", lambda *_: None)
    return "burst"


def gaps_unreported(patch):
    patch.setattr(Continuity, "skip", lambda *_: None)
    return "lost samples"


def commands_mixed_up(patch):
    step = Latch.step
    patch.setattr(Latch, "step", lambda *args: (0, 2, 1, 3)[step(*args)])
    return "deploy"


def stop_never_released(patch):
    patch.setattr(Gate, "release", lambda gate: None)
    patch.setattr(invariants, "RECOVERY_S", 20)
    return "stop"


@pytest.mark.parametrize(
    ("defect", "violation"),
    [
        (lease_never_ends, "moves without a fresh lease"),
        (gate_never_closes, "moves without a fresh signal"),
        (gaps_unreported, "wrong samples"),
        (commands_mixed_up, "false commands"),
        (stop_never_released, "failures to recover"),
    ],
)
def test_the_witness_sees_a_planted_defect(defect, violation, monkeypatch):
    name = defect(monkeypatch)
    monkeypatch.setattr(run, "FAULTS", {name: FAULTS[name]})
    with open_soak() as soak:
        while not soak.invariants.violations[violation]:
            assert soak.now_s < 300
            soak.run(5, calm_s=3)
    assert violation in invariants.VIOLATIONS
