"""The gate and the receiver joined by a hostile network, as a Hypothesis state machine.

The machine keeps its own account of whether motion is allowed, from the rules in the manual.
"""

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from mubeta_edge.chair.gate import Gate
from mubeta_edge.chair.leases import Leases
from mubeta_edge.chair.limits import STILL, Limits, Twist
from mubeta_edge.chair.messages import Lease, open_lease, seal
from mubeta_edge.chair.receiver.loop import Receiver
from mubeta_edge.mqtt.bus import Message

KEY, LIMITS = bytes(32), Limits(reverse=True)
DRIVE = "mubeta/ada/drive"
STEP_S = 1 / 32
SPEEDS = st.one_of(st.floats(-2, 2), st.floats())
HISTORY = st.integers(1, 40)


class GateAndReceiver(RuleBasedStateMachine):
    grace_s = 0.0

    def __init__(self):
        super().__init__()
        self.now_s, self.wish = 64.0, Twist(1, 1)
        self.handlers, self.history, self.in_flight = {}, [], []
        self.gate = Gate(LIMITS, latched=False, grace_s=self.grace_s)
        self.leases = Leases(self, "ada", KEY, self.gate)
        self.receiver = Receiver(self, "ada", KEY, LIMITS, self)
        self.order, self.ordered_s = STILL, self.now_s
        self.may_move = self.stopped = self.halted = False
        self.decided_s = self.now_s
        self.newest = None
        """The genuine lease of the highest sequence that the receiver was given in good time."""

    def publish(self, topic, payload):
        self.history.append(Message(topic, payload))
        self.in_flight.append(Message(topic, payload))
        return True

    def subscribe(self, topic, handler):
        self.handlers[topic] = handler

    def drive(self, twist, goal):
        elapsed_s = self.now_s - self.ordered_s + 1e-9
        assert abs(twist[0]) - abs(self.order[0]) <= LIMITS.acceleration_m_s2 * elapsed_s
        assert abs(twist[1]) - abs(self.order[1]) <= LIMITS.turn_acceleration_rad_s2 * elapsed_s
        self.order, self.ordered_s = twist, self.now_s
        return True

    def deliver(self, message):
        if message.topic == DRIVE:
            lease = open_lease(message.payload, KEY, DRIVE)
            timely = 1000 * self.now_s - lease.tick_ms < 250
            if timely and lease.session == self.receiver._checks.session:
                self.newest = max(self.newest or lease, lease, key=lambda one: one.sequence)
        self.handlers[message.topic](message, self.now_s)

    def turn(self, edge=True, network=True, reason=None):
        self.now_s += STEP_S
        self.receiver.step(self.now_s, None)
        if self.now_s - self.decided_s >= 0.25 or (edge and reason):
            self.may_move = False
        if edge:
            self.decided_s = self.now_s
            self.gate.on_decision(reason, self.now_s)
            twist = self.gate.permit(self.wish, self.now_s)
            assert twist == STILL or (self.may_move and reason is None)
            self.leases.grant(twist, None)
        while network and self.in_flight:
            self.deliver(self.in_flight.pop(0))

    @initialize()
    def set_off(self):
        self.recover_and_arm()
        self.run(4)
        assert self.order != STILL

    @rule()
    def recover_and_arm(self):
        """So that faults mostly meet a moving chair."""
        self.gate.object("model", None)
        self.gate.object("broker", None)
        self.run(32)
        self.arm()
        assert self.gate.armed != self.stopped
        self.run(5)

    @rule()
    def arm(self):
        if self.gate.arm(self.now_s) is None:
            assert not self.stopped
            self.may_move, self.halted = True, False

    @rule()
    def give_a_fresh_command(self):
        self.gate.resume(self.now_s)
        if self.gate.open:
            assert not self.stopped
            self.may_move, self.halted = True, self.halted and not self.grace_s

    @rule(turns=st.integers(1, 6), reason=st.sampled_from([None, "artefact", "lead-off"]))
    def run(self, turns, reason=None):
        for _ in range(turns):
            self.turn(reason=reason)

    @rule(linear=SPEEDS, angular=SPEEDS)
    def want(self, linear, angular):
        self.wish = Twist(linear, angular)

    @rule(turns=st.integers(1, 12), edge=st.booleans(), lose=st.booleans())
    def freeze_the_edge_or_the_network(self, turns, edge, lose):
        for _ in range(turns):
            self.turn(edge=edge, network=not edge)
        if lose:
            self.in_flight.clear()
        if turns * STEP_S >= 0.25:
            assert self.order == STILL
            self.halted = True

    @precondition(lambda self: self.in_flight)
    @rule()
    def deliver_backwards(self):
        while self.in_flight:
            self.deliver(self.in_flight.pop())

    @rule(back=HISTORY)
    def replay(self, back):
        self.deliver(self.history[-min(back, len(self.history))])

    @rule(how=st.sampled_from(["retained", "key", "size"]))
    def forge(self, how):
        before = self.receiver._checks.lease(int(1000 * self.now_s))
        session = self.receiver._checks.session
        lease = Lease(session, int(1000 * self.now_s), 10**9, Twist(1, 1))
        payload = seal(lease, b"guess" if how == "key" else KEY, DRIVE)
        message = Message(DRIVE, payload + b" " * 1024 * (how == "size"), how == "retained")
        self.handlers[DRIVE](message, self.now_s)
        assert self.receiver._checks.lease(int(1000 * self.now_s)) == before

    @rule(subject=st.sampled_from(["model", "broker"]))
    def object(self, subject):
        self.gate.object(subject, "it is gone")
        self.may_move = False

    @rule()
    def stop_or_release(self):
        self.gate.release() if self.stopped else self.gate.stop()
        self.stopped, self.may_move = not self.stopped, False

    @rule()
    def halt_the_receiver(self):
        self.receiver.halt()
        self.receiver.step(self.now_s, None)
        self.halted = True

    @invariant()
    def motion_rests_on_the_newest_fresh_lease(self):
        self.receiver.step(self.now_s, None)
        if self.order != STILL:
            assert self.newest.twist != STILL
            assert 1000 * self.now_s - self.newest.tick_ms < 250

    @invariant()
    def a_chair_that_halted_stays_still_until_it_is_asked_to_move(self):
        assert self.order == STILL or not self.halted

    @invariant()
    def the_limits_hold(self):
        assert -0.15 <= self.order.linear_m_s <= LIMITS.speed_m_s
        assert abs(self.order.angular_rad_s) <= LIMITS.turn_rad_s


class WithGrace(GateAndReceiver):
    grace_s = 1.0


TestGateAndReceiver, TestWithGrace = GateAndReceiver.TestCase, WithGrace.TestCase
TestGateAndReceiver.settings = TestWithGrace.settings = settings(
    max_examples=40, stateful_step_count=30, phases=[Phase.generate]
)
