"""The gate and its limits, a test to a rule. Times are exact in binary, so edges are too."""

import math
from dataclasses import FrozenInstanceError

import pytest
from pytest import approx

from mubeta_edge.base.errors import InputError
from mubeta_edge.chair.gate import Gate
from mubeta_edge.chair.limits import STILL, Limits, Twist, ramp

STEP_S = 1 / 16
FAST = Twist(9, 9)
NOW_S = 64.0


def feed(gate, now_s, reason=None):
    gate.on_decision(reason, now_s)
    gate.on_receiver(now_s)


def ready(latched=False, **options):
    gate = Gate(Limits(), latched, **options)
    gate.object("model", None)
    gate.object("broker", None)
    feed(gate, NOW_S)
    return gate


@pytest.fixture
def gate():
    gate = ready()
    assert gate.arm(NOW_S) is None
    assert gate.permit(FAST, NOW_S) != STILL
    return gate


def test_it_starts_disarmed_and_names_each_thing_it_lacks():
    gate = Gate(Limits(), latched=False)
    assert (gate.armed, gate.why) == (False, "nobody has armed it")
    assert gate.arm(0) == "there is no model"
    gate.object("model", None)
    assert gate.arm(0) == "there is no broker"
    gate.object("broker", None)
    assert gate.arm(0) == "the signal is stale"
    gate.on_decision("artefact", 0)
    assert gate.arm(0) == "the signal is full of artefacts"
    gate.on_decision(None, 0)
    assert gate.arm(0) == "the receiver is silent"
    gate.on_receiver(0)
    assert gate.permit(FAST, 0) == STILL
    assert gate.why == "nobody has armed it"


@pytest.mark.parametrize("reason", ["starting", "gap", "railed", "flat", "lead-off", "unheard-of"])
def test_a_bad_signal_disarms_and_a_good_one_does_not_arm(gate, reason):
    feed(gate, NOW_S + STEP_S, reason)
    assert gate.why == gate.arm(NOW_S + STEP_S) == f"the signal is bad ({reason})"
    feed(gate, NOW_S + 2 * STEP_S)
    assert gate.permit(FAST, NOW_S + 2 * STEP_S) == STILL
    assert gate.arm(NOW_S + 2 * STEP_S) is None


@pytest.mark.parametrize(
    ("kept_up", "why"),
    [
        (lambda gate, now_s: gate.on_receiver(now_s), "the signal is stale"),
        (lambda gate, now_s: gate.on_decision(None, now_s), "the receiver is silent"),
    ],
)
def test_a_quarter_second_of_silence_disarms(gate, kept_up, why):
    kept_up(gate, NOW_S + 0.125)
    assert gate.permit(FAST, NOW_S + 0.249) != STILL
    assert gate.permit(FAST, NOW_S + 0.25) == STILL
    assert (gate.armed, gate.why) == (False, why)


def test_a_fresh_decision_does_not_hide_the_silence_before_it(gate):
    gate.on_receiver(NOW_S + 0.125)
    gate.on_decision(None, NOW_S + 0.25)
    assert not gate.armed


def test_a_fresh_tick_does_not_hide_the_silence_before_it(gate):
    gate.on_decision(None, NOW_S + 0.125)
    gate.on_receiver(NOW_S + 0.25)
    assert not gate.armed


def test_a_refused_arming_disarms_with_the_reason(gate):
    assert gate.arm(NOW_S + 1) == gate.why == "the signal is stale"
    assert not gate.armed


def test_an_artefact_halts_until_a_fresh_command_and_the_speed_builds_from_rest(gate):
    feed(gate, NOW_S + STEP_S, "artefact")
    assert gate.armed
    assert gate.permit(FAST, NOW_S + STEP_S) == STILL
    gate.resume(NOW_S + STEP_S)
    feed(gate, NOW_S + 2 * STEP_S)
    assert not gate.open and gate.halted == "a clench, a blink or a jolt"
    gate.resume(NOW_S + 2 * STEP_S)
    assert gate.permit(FAST, NOW_S + 2 * STEP_S) == approx((0.4 * STEP_S, 1.5 * STEP_S))


def test_three_seconds_of_artefacts_disarm(gate):
    for step in range(1, 48):
        feed(gate, NOW_S + step * STEP_S, "artefact")
    assert gate.armed
    feed(gate, NOW_S + 3, "artefact")
    assert (gate.armed, gate.why) == (False, "the signal is full of artefacts")


def test_an_objection_stands_until_its_own_subject_withdraws_it(gate):
    gate.object("broker", "it is gone")
    assert (gate.armed, gate.why) == (False, "it is gone")
    gate.object("model", None)
    feed(gate, NOW_S)
    assert gate.arm(NOW_S) == "it is gone"
    gate.object("broker", None)
    assert not gate.armed
    assert gate.arm(NOW_S) is None


def test_a_stop_latches_and_a_release_does_not_arm(gate):
    gate.stop()
    assert (gate.armed, gate.why) == (False, "an emergency stop")
    assert gate.arm(NOW_S) == "an emergency stop is latched"
    gate.release()
    assert gate.permit(FAST, NOW_S) == STILL
    assert gate.arm(NOW_S) is None


def test_it_can_start_latched():
    assert ready(latched=True).arm(NOW_S) == "an emergency stop is latched"


def test_the_first_reason_is_kept(gate):
    gate.disarm("first")
    gate.stop()
    assert gate.why == "first"


def test_no_speed_survives_a_disarming(gate):
    gate.disarm("a moment")
    assert not gate.open
    gate.arm(NOW_S)
    assert gate.permit(FAST, NOW_S) == STILL


def test_speed_builds_to_the_limits_and_no_further(gate):
    for step in range(1, 40):
        feed(gate, now_s := NOW_S + step * STEP_S)
        since_s = 0.1 + step * STEP_S
        assert gate.permit(FAST, now_s) == approx(
            (min(0.4 * since_s, 0.5), min(1.5 * since_s, 0.6))
        )


@pytest.mark.parametrize(
    ("last", "wish", "step_s", "expected"),
    [
        ((0.5, 0.6), (0, 0), 0, (0, 0)),
        ((0.5, -0.6), (0.1, -0.2), 0, (0.1, -0.2)),
        ((0, 0), (-1, 0), 0.1, (0, 0)),
        ((0, -0.1), (0, -9), 0.1, (0, -0.25)),
        ((0, -0.55), (0, -9), 0.1, (0, -0.6)),
        ((0, 0.6), (0, -9), 0.1, (0, -0.15)),
        ((0, -0.6), (0, 9), 0.1, (0, 0.15)),
        ((0, 0), (9, 9), 60, (0.04, 0.15)),
        ((0.2, 0.2), (9, 9), -1, (0.2, 0.2)),
        ((0.2, 0.2), (0.1, 0.1), -1, (0.1, 0.1)),
        ((0.2, 0.2), (math.nan, math.nan), 0.1, (0, 0)),
        ((0.5, 0.6), (math.inf, math.inf), 0.1, (0.5, 0.6)),
    ],
)
def test_ramp(last, wish, step_s, expected):
    assert ramp(Twist(*last), Twist(*wish), Limits(), step_s) == approx(expected)


def test_still_is_no_motion():
    assert STILL == (0, 0)


@pytest.mark.parametrize(
    ("name", "top"),
    {
        "speed_m_s": 1.5,
        "turn_rad_s": 1.5,
        "acceleration_m_s2": 2,
        "turn_acceleration_rad_s2": 4,
    }.items(),
)
def test_limits_have_limits(name, top):
    for good, bad in ((0.05, 0.049), (top, top + 0.001)):
        assert getattr(Limits(**{name: good}), name) == good
        with pytest.raises(InputError, match=f"^{name} must be"):
            Limits(**{name: bad})


def test_limits_are_named_and_fixed():
    with pytest.raises(TypeError):
        Limits(1.0)
    with pytest.raises(FrozenInstanceError):
        Limits().speed_m_s = 9


def test_reverse_is_slow_and_only_if_enabled():
    back, limits = Twist(-9, 0), Limits(reverse=True)
    assert ramp(Twist(0.5, 0), back, limits, 0.1) == approx((-0.04, 0))
    assert ramp(Twist(-0.05, 0), back, limits, 0.1) == approx((-0.09, 0))
    assert ramp(Twist(-0.14, 0), back, limits, 0.1) == approx((-0.15, 0))
    assert ramp(back, back, Limits(reverse=True, speed_m_s=0.1), 0.1) == approx((-0.1, 0))
    assert ramp(back, back, Limits(), 0.1) == ramp(back, STILL, limits, 0) == STILL


def test_a_gate_that_was_never_halted_says_so():
    assert Gate(Limits(), latched=False).halted is None


@pytest.fixture
def lenient():
    gate = ready(grace_s=2)
    assert gate.arm(NOW_S) is None and gate.permit(FAST, NOW_S) != STILL
    return gate


def test_a_short_fault_halts_until_a_fresh_command_after_it(lenient):
    for step in range(1, 33):
        feed(lenient, now_s := NOW_S + step * STEP_S, "gap" if step < 32 else None)
        assert lenient.armed and lenient.permit(FAST, now_s) == STILL
        if step < 32:
            lenient.resume(now_s)
            assert lenient.arm(now_s) == lenient.halted == "the signal is bad (gap)"
    lenient.resume(now_s)
    assert lenient.open


def test_a_fault_as_long_as_the_grace_disarms(lenient):
    lenient.check(NOW_S + 1.999)
    assert lenient.armed and lenient.halted == "the signal is stale"
    lenient.resume(NOW_S + 1.999)
    assert not lenient.open
    lenient.check(NOW_S + 2)
    assert (lenient.armed, lenient.why) == (False, "the signal is stale")


def test_no_speed_survives_a_halt(lenient):
    lenient.fault("a moment")
    assert lenient.armed and lenient.halted == "a moment"
    lenient.resume(NOW_S)
    assert lenient.open and lenient.permit(FAST, NOW_S) == STILL


def test_a_stop_knows_no_grace(lenient):
    lenient.stop()
    assert not lenient.armed


def test_the_wearers_own_clench_may_last_eight_seconds(gate):
    gate.on_clench(NOW_S)
    for step in range(1, 128):
        feed(gate, NOW_S + step * STEP_S, "artefact")
    assert gate.armed and not gate.open
    feed(gate, NOW_S + 8, "artefact")
    assert not gate.armed


def test_a_resting_receiver_may_be_silent_for_longer(gate):
    gate.on_receiver(NOW_S, 0.5)
    for after_s, hazard in ((0.749, None), (0.75, "the receiver is silent")):
        gate.on_decision(None, NOW_S + after_s)
        assert gate.hazard(NOW_S + after_s) == hazard
