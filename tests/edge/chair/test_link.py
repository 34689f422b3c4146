"""Each end of the lease protocol by itself, with the test playing the other."""

import logging
from types import SimpleNamespace

import pytest
from pytest import approx

from mubeta_edge.chair.gate import Gate
from mubeta_edge.chair.leases import Leases
from mubeta_edge.chair.limits import STILL, Limits, Twist
from mubeta_edge.chair.messages import Lease, Place, Pose, Tick, open_lease, open_tick, seal
from mubeta_edge.chair.receiver.loop import Receiver
from mubeta_edge.mqtt.bus import Message

KEY = bytes(32)
DRIVE, CHAIR, STOP = (f"mubeta/ada/{leaf}" for leaf in ("drive", "chair", "stop"))
SLOW, GOAL, HERE = Twist(0.001, 0), Place("Hall", 1, 2), Pose(1, 2, 3)
STEP_S = 1 / 16


class Bus:
    def __init__(self):
        self.sent, self.handlers, self.up = [], {}, True

    def publish(self, topic, payload):
        self.sent += [(topic, payload)] * self.up
        return self.up

    def subscribe(self, topic, handler):
        self.handlers[topic] = handler

    def deliver(self, topic, payload, now_s, retained=False):
        self.handlers[topic](Message(topic, payload, retained), now_s)


class Chair:
    def __init__(self, now_s=64.0, **options):
        self.bus, self.orders, self.able = Bus(), [], True
        self.receiver = Receiver(self.bus, "ada", KEY, Limits(), self, **options)
        self.now_s, self.sequence = now_s, 0
        self.receiver.step(self.now_s, None)

    def drive(self, twist, goal):
        self.orders.append((twist, goal))
        return self.able

    @property
    def tick(self):
        topic, payload = self.bus.sent[-1]
        return open_tick(payload, KEY, topic)

    def lease(self, twist=SLOW, goal=None, retained=False, **flags):
        self.sequence += 1
        lease = Lease(*self.tick[:2], self.sequence, twist, goal, **flags)
        self.bus.deliver(DRIVE, seal(lease, KEY, DRIVE), self.now_s, retained)

    def step(self, seconds=STEP_S, pose=None):
        self.now_s += seconds
        return self.receiver.step(self.now_s, pose)


@pytest.fixture
def chair():
    chair = Chair()
    chair.lease(goal=GOAL)
    chair.step()
    assert chair.orders == [(STILL, None), (SLOW, None)]
    return chair


def test_a_tick_tells_the_clock_and_the_state(chair):
    assert chair.bus.sent[-1][0] == CHAIR
    assert chair.tick[1:] == (64062, True, SLOW, None, *[False] * 5)
    assert Chair().tick[2:4] == (False, STILL)


def test_each_start_has_a_session_of_its_own():
    first, second = (Chair().tick.session for _ in range(2))
    assert first != second and len(first) == len("0123456789abcdef-0")


def test_ticks_and_orders_come_every_40_ms(caplog):
    caplog.set_level(logging.INFO)
    chair = Chair(now_s=0)
    assert chair.step(0.039) == approx(0.001)
    assert len(chair.orders) == len(chair.bus.sent) == 1
    assert chair.receiver.step(0.04, None) == approx(0.04)
    assert len(chair.orders) == len(chair.bus.sent) == 2
    assert not caplog.messages


def test_a_moving_chair_is_stepped_again_for_its_next_tick_and_not_before(chair):
    chair.lease(Twist(0.002, 0))
    assert chair.step(0.01) == approx(0.03)
    assert len(chair.orders) == 2


def test_a_lease_that_comes_just_in_time_is_taken():
    chair = Chair()
    chair.now_s += 63 / 256
    chair.lease()
    chair.step(0)
    assert chair.orders[-1] == (SLOW, None)


def test_it_wakes_when_the_lease_ends_and_stops_between_ticks(chair, caplog):
    caplog.set_level(logging.INFO)
    assert chair.step(11 / 64) == approx(0.016)
    chair.step(1 / 64)
    chair.step(1 / 128)
    assert chair.orders[2:] == [(SLOW, None), (STILL, None)]
    chair.step()
    chair.lease()
    chair.step()
    assert caplog.messages == ["leases have ceased; stopped", "leases are arriving"]


def test_the_receiver_keeps_to_its_own_limits(chair):
    for step in range(1, 30):
        chair.lease(Twist(50, -50))
        chair.step()
        expected = min(0.001 + 0.4 * step * STEP_S, 0.5), -min(1.5 * step * STEP_S, 0.6)
        assert chair.orders[-1][0] == approx(expected)


def test_any_message_on_stop_halts_it_without_the_edge(chair):
    chair.bus.deliver(STOP, b"\xff", chair.now_s, retained=True)
    chair.lease()
    chair.step(0)
    assert chair.orders[-1] == (STILL, None)


def test_a_refused_lease_is_logged_with_the_reason(chair, caplog):
    chair.lease(STILL, retained=True)
    chair.step()
    assert chair.orders[-1] == (SLOW, None)
    assert caplog.messages == ["ignored a lease: it was retained"]


def test_motors_that_fail_get_nothing_but_stops_until_they_answer(chair):
    session, chair.able = chair.tick.session, False
    chair.step()
    assert chair.tick.session != session and not chair.tick.leased
    chair.lease()
    chair.step()
    assert chair.orders[-1] == (STILL, None)


def test_a_goal_lasts_only_as_long_as_its_lease():
    chair = Chair(takes_goals=True)
    chair.lease(STILL, GOAL)
    chair.step(15 / 64)
    assert chair.tick.takes_goals and chair.orders[-1] == (STILL, GOAL)
    chair.step(1 / 64)
    assert chair.orders[-1] == (STILL, None)


def test_a_pose_is_passed_on_only_while_it_is_fresh(chair):
    chair.step(pose=HERE)
    chair.step(63 / 256)
    assert chair.tick.pose == HERE
    chair.step(pose=HERE)
    chair.step(1 / 4)
    assert chair.tick.pose is None


class Edge:
    def __init__(self):
        self.bus, self.gate = Bus(), Gate(Limits(), latched=False)
        self.leases = Leases(self.bus, "ada", KEY, self.gate)
        self.gate.object("model", None)
        self.gate.object("broker", None)
        self.gate.on_decision(None, 0)

    def hear(self, tick, key=KEY, retained=False):
        self.bus.deliver(CHAIR, seal(tick, key, CHAIR), 0, retained)

    @property
    def granted(self):
        return [open_lease(payload, KEY, DRIVE) for _, payload in self.bus.sent]


@pytest.fixture
def edge():
    edge = Edge()
    edge.leases.grant(SLOW, None)
    assert not edge.granted
    edge.hear(Tick("a", 100, True))
    assert edge.gate.arm(0) is None
    return edge


def test_the_edge_answers_each_tick_and_each_change_once(edge):
    for twist, tick_ms in ((SLOW, 100), (SLOW, 100), (STILL, 100), (STILL, 101)):
        edge.hear(Tick("a", tick_ms, True))
        edge.leases.grant(twist, GOAL)
    assert edge.gate.armed
    assert edge.granted == [
        Lease("a", 100, 1, SLOW, GOAL, armed=True),
        Lease("a", 100, 2, STILL, GOAL, armed=True),
        Lease("a", 101, 3, STILL, GOAL, armed=True),
    ]


def test_a_lease_that_could_not_go_is_made_again(edge):
    for edge.bus.up in (False, True):
        edge.leases.grant(STILL, None)
    assert edge.granted == [Lease("a", 100, 1, armed=True)]


def test_old_retained_and_forged_ticks_are_ignored(edge, caplog):
    edge.hear(Tick("a", 100))
    edge.hear(Tick("a", 99))
    edge.hear(Tick("b", 200), retained=True)
    edge.hear(Tick("b", 200), key=b"other")
    assert edge.gate.armed and edge.leases.tick == Tick("a", 100, True)
    assert caplog.messages[0].startswith("ignored a tick from the chair: its MAC")


def test_a_new_session_disarms_the_edge_even_if_its_clock_is_behind(edge):
    edge.hear(Tick("b", 1, True))
    assert (edge.gate.armed, edge.gate.why) == (False, "the chair stopped by itself")
    assert edge.gate.arm(0) is None


def test_the_edge_cannot_be_armed_until_its_leases_get_through(edge):
    edge.hear(Tick("a", 101, False))
    assert edge.gate.arm(0) == "the receiver holds no lease"


def test_the_edge_lets_the_receiver_rest_while_disarmed_and_until_it_has_woken(edge):
    edge.gate.disarm("a rest")
    edge.leases.grant(STILL, None)
    edge.hear(Tick("a", 101, True, resting=True))
    edge.gate.arm(0)
    edge.leases.grant(STILL, None)
    edge.hear(Tick("a", 102, True))
    edge.leases.grant(SLOW, None, needs_pose=True)
    flags = [(lease.armed, lease.rest, lease.needs_pose) for lease in edge.granted]
    assert flags == [(False, True, False), (True, True, False), (True, False, True)]


@pytest.mark.parametrize(("resting", "silent_s"), [(False, 0.25), (True, 0.75)])
def test_the_edge_waits_longer_only_for_a_resting_receiver(edge, resting, silent_s):
    edge.hear(Tick("a", 101, True, resting=resting))
    for now_s, hazard in ((silent_s - 0.0001, None), (silent_s, "the receiver is silent")):
        edge.gate.on_decision(None, now_s)
        assert edge.gate.hazard(now_s) == hazard


@pytest.mark.parametrize(("own_s", "latched"), [(None, True), (-2, True), (-1.99, False)])
def test_a_stop_that_the_receiver_reports_latches_unless_the_edge_heard_it_too(
    edge, own_s, latched
):
    if own_s:
        edge.leases.stopped_s = own_s
    edge.hear(Tick("b", 101, stopped=True))
    edge.leases.grant(STILL, None)
    assert edge.gate.latched == latched and edge.granted[-1].noted


def test_the_receiver_reports_a_stop_until_a_later_lease_notes_it(chair):
    chair.lease(noted=True)
    for noted in (False, True):
        chair.bus.deliver(STOP, b"", chair.now_s)
        chair.step()
        assert chair.tick.stopped
        chair.lease(STILL, noted=noted)
        chair.step()
        assert chair.tick.stopped != noted


def test_a_resting_receiver_moves_nothing_ticks_seldom_and_wakes_at_once(chair):
    ticks = []
    for armed in (False,) * 9 + (True, True):
        chair.lease(rest=True, armed=armed)
        chair.step()
        assert chair.orders[-1] == (STILL, None) and chair.tick.resting != armed
        ticks.append(len(chair.bus.sent))
    assert ticks == [3, 3, 3, 3, 4, 4, 4, 4, 5, 6, 7] and len(chair.orders) == 13


def test_a_resting_receiver_ticks_every_quarter_second(chair):
    for seconds, ticks in ((STEP_S, 3), (63 / 256, 3), (1 / 16, 4), (1 / 4, 5)):
        chair.lease(rest=True)
        chair.step(seconds)
        assert len(chair.bus.sent) == ticks


def test_a_lease_that_needs_the_pose_moves_nothing_without_one():
    chair = Chair(locates=True)
    for pose, order in ((None, STILL), (HERE, SLOW), (None, SLOW), (None, STILL)):
        chair.lease(needs_pose=True)
        chair.step(0.125, pose)
        assert chair.orders[-1] == (order, None) and chair.tick.locates


def test_the_adapters_stop_switch_halts_and_is_reported_as_a_stop():
    adapter = SimpleNamespace(answers=False, stop_pressed=False)
    chair = Chair(adapter=adapter)
    assert not (chair.tick.switched or chair.tick.stopped)
    chair.lease()
    adapter.answers = adapter.stop_pressed = True
    chair.step()
    assert chair.tick.switched and chair.tick.stopped and not chair.tick.leased
