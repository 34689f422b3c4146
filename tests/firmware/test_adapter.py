"""The adapter's rules, apart from any board."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mubeta_edge.chair.limits import Twist
from mubeta_edge.chair.receiver.ports import serial_line
from mubeta_firmware.adapter.contacts import FORWARD, LEFT, REVERSE, RIGHT, SPARE, Adapter
from mubeta_firmware.adapter.lines import seal, unseal

STILL, AHEAD, PRESS = map(seal, (b"MB1,0,0", b"MB1,300,0", b"MBC1,1"))


@pytest.fixture
def adapter():
    adapter = Adapter()
    adapter.step(STILL, False, 0)
    return adapter


def test_version_1_of_the_lines(adapter):
    assert adapter.step(b"$MB1,250,-500*11\r\n$MBC1,1*60\r\n", False, 1)
    assert adapter.answer() == b"$MBA1,0,025*78\r\n"


@pytest.mark.parametrize(
    ("twist", "closed"),
    [
        (Twist(0.029, 0.099), 0),
        (Twist(-0.029, -0.099), 0),
        (Twist(0.03, 0.1), FORWARD | LEFT),
        (Twist(-0.03, -0.1), REVERSE | RIGHT),
        (Twist(-1.5, -1.5), REVERSE | RIGHT),
    ],
)
def test_the_receivers_orders_close_contacts_by_their_sign(adapter, twist, closed):
    assert adapter.step(serial_line(twist), False, 1)
    assert adapter.closed == closed


@pytest.mark.parametrize(
    "line",
    [
        AHEAD.replace(b"300", b"301"),
        AHEAD[1:],
        b"x" + AHEAD,
        b"x" * 33,
        b"x" * 32 + AHEAD,
        *map(seal, (b"", b"MB2,300,0", b"MB1,300", b"MB1,3,0,0", b"MB1,,0", b"MB1,--3,0")),
        *map(seal, (b"MB1,3e2,0", b"MB1,3_00,0", b"MB1,\xff,0", b"MBC1,2", b"MBA1,0,001")),
    ],
)
def test_an_unsound_line_opens_everything_and_gets_no_answer(adapter, line):
    adapter.step(AHEAD + PRESS + b"\r\n", False, 1)
    assert adapter.closed == FORWARD | SPARE
    assert not adapter.step(line, False, 2)
    assert adapter.closed == 0


def test_each_kind_of_order_lasts_150_ms_across_a_wrap_of_the_ticks(adapter):
    seen = []
    for at_ms, line in ((0, AHEAD), (100, PRESS), (150, b""), (151, b""), (250, b""), (251, b"")):
        adapter.step(line, False, (2**30 - 120 + at_ms) % 2**30)
        seen.append(adapter.closed)
    assert seen == [FORWARD, FORWARD | SPARE, FORWARD | SPARE, SPARE, SPARE, 0]


def test_nothing_moves_after_power_up_or_a_stop_until_told_to_stand_still():
    adapter, seen = Adapter(), []
    steps = (AHEAD, 0), (STILL, 0), (AHEAD, 0), (b"", 1), (STILL, 1), (AHEAD, 0), (STILL + AHEAD, 0)
    for now_ms, (line, pressed) in enumerate(steps):
        adapter.step(line, pressed, now_ms)
        seen.append((adapter.stopped, adapter.closed))
    assert seen == [(1, 0), (0, 0), (0, FORWARD), (1, 0), (1, 0), (1, 0), (0, FORWARD)]


orders = st.tuples(*[st.sampled_from([-500, 0, 500])] * 2).map(lambda n: seal(b"MB1,%d,%d" % n))
steps = st.tuples(
    st.one_of(orders, orders, st.just(PRESS), st.binary(max_size=40)),
    st.sampled_from([False] * 9 + [True]),
    st.sampled_from([1, 20, 40, 160]),
)


@given(st.lists(steps, min_size=20))
def test_whatever_comes_opposites_stay_40_ms_apart_and_a_stop_holds(steps):
    adapter, now_ms = Adapter(), 0
    closed_until_ms = dict.fromkeys((FORWARD, REVERSE, LEFT, RIGHT), -999)
    for line, pressed, pause_ms in steps:
        now_ms, before = now_ms + pause_ms, adapter.closed
        adapter.step(line, pressed, now_ms)
        for direction in closed_until_ms:
            if (before | adapter.closed) & direction:
                closed_until_ms[direction] = now_ms
        for one, other in ((FORWARD, REVERSE), (REVERSE, FORWARD), (LEFT, RIGHT), (RIGHT, LEFT)):
            assert not adapter.closed & one or now_ms - closed_until_ms[other] >= 40
        assert not (pressed and adapter.closed & ~SPARE)
        assert len(adapter.answer()) == 16 and unseal(adapter.answer())
