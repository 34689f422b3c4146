"""The real service, receiver and broker together. Every time-out is long, for a busy machine."""

import json

import pytest

from helpers.broker import Spy, patient
from helpers.chair import MODEL
from helpers.common import wait_for
from helpers.service import edge_thread, key_in
from mubeta.devices.fleet import Fleet
from mubeta_edge.base.keys import create_secret
from mubeta_edge.chair.limits import STILL, Twist
from mubeta_edge.chair.messages import Lease, open_tick, seal
from mubeta_edge.chair.settings import DriveSettings
from mubeta_edge.decoding.model_file import save
from mubeta_hil.chair import START, running_chair

DRIVE, CHAIR, STATUS = (f"mubeta/ada/{leaf}" for leaf in ("drive", "chair", "status"))
LONG_MS = 60_000
GO = Twist(0.3, 0)


@pytest.fixture
def key(tmp_path):
    return create_secret(tmp_path / "chair.key")


@pytest.fixture
def drive(tmp_path, key):
    return DriveSettings(key=tmp_path / "chair.key", mode="free")


def next_tick(spy, key):
    """Return a tick made after the receiver has read all that the spy has sent."""
    marks = len(spy.payloads("mark"))
    spy.publish("mark", b"")
    wait_for(lambda: len(spy.payloads("mark")) > marks)
    ticks = len(spy.payloads(CHAIR))
    wait_for(lambda: len(spy.payloads(CHAIR)) > ticks + 3)
    return open_tick(spy.payloads(CHAIR)[-1], key, CHAIR)


def test_bad_leases_move_nothing_and_a_good_one_still_does(broker, key, drive, caplog):
    with Spy(broker) as spy:
        spy.publish(DRIVE, seal(Lease("old-0", 0, 1, GO), key, DRIVE), retain=True)
        with running_chair(patient(broker), "ada", drive, lease_ms=LONG_MS) as chair:
            tick = next_tick(spy, key)
            good = Lease(tick.session, tick.tick_ms, 11, GO)
            for payload in (
                seal(good._replace(sequence=10, twist=STILL), key, DRIVE),
                seal(good._replace(sequence=10), key, DRIVE),
                seal(good._replace(sequence=9), key, DRIVE),
                seal(good._replace(tick_ms=tick.tick_ms - LONG_MS), key, DRIVE),
                seal(good._replace(session="old-0"), key, DRIVE),
                seal(good, b"a guess", DRIVE),
                seal(good, key, "mubeta/bob/drive"),
                spy.payloads(CHAIR)[-1],
                seal(good, key, DRIVE) + b" " * 5_000_000,
                b"[" * 1000,
                b"\xff",
                b"",
            ):
                spy.publish(DRIVE, payload)
            wait_for(lambda: sum("ignored a lease" in line for line in caplog.messages) == 12)
            assert next_tick(spy, key).leased and chair.pose == START
            assert "ignored a lease: it was retained" in caplog.messages
            spy.publish(DRIVE, seal(good, key, DRIVE))
            wait_for(lambda: chair.order == GO)
        assert chair.order == STILL


def test_after_a_broker_restart_it_stands_disarmed_and_can_drive_again(tmp_path, broker, drive):
    save(MODEL, tmp_path / "model.json")
    settings = {"drive": drive, "simulated": True, "model": tmp_path / "model.json"}

    def set_off():
        with Spy(broker) as spy, Fleet(patient(broker)) as fleet:
            ready = spy.wait(STATUS, lambda s: s["online"] and s["gate"]["hazard"] is None)
            assert not ready["gate"]["armed"] and chair.order == STILL
            for junk in (b"", b"\xff" * 10**6, json.dumps({"session": "x"})):
                spy.publish(CHAIR, junk)
            spy.wait("mubeta/ada/scores", lambda scores: scores["evidence"]["idle"] > 0.9)
            wait_for(lambda: fleet.send(["ada"], key_in(tmp_path), "arm")[0].ok)
            headset.intent = "feet"
            wait_for(lambda: chair.order.linear_m_s)

    with (
        edge_thread(tmp_path, broker, **settings) as headset,
        running_chair(patient(broker), "ada", drive, lease_ms=LONG_MS) as chair,
    ):
        set_off()
        broker.kill()
        wait_for(lambda: chair.order == STILL)
        headset.intent = None
        broker.restart()
        set_off()
        with Spy(broker) as spy:
            spy.publish("mubeta/ada/stop", b"")
            spy.wait(STATUS, lambda status: status["gate"]["latched"])
        wait_for(lambda: chair.order == STILL)
