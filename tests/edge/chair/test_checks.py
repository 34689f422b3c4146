"""The lease protocol's messages, and which leases the receiver takes."""

import hashlib
import hmac
import json

import pytest

from helpers.common import ROOT
from mubeta_edge.base.errors import InputError
from mubeta_edge.chair.limits import Twist
from mubeta_edge.chair.messages import Lease, Place, Pose, Tick, fill, open_lease, open_tick, seal
from mubeta_edge.chair.receiver.checks import LeaseChecks

KEY = bytes(range(32))
DRIVE, CHAIR = "mubeta/ada/drive", "mubeta/ada/chair"
GO = Twist(0.25, -0.5)

TICK_1 = (
    b'{"mac":"9fa399d9d5747e2e7903de906ae9c4aa7842c07cf95df1819c82fdc9b2dc4bd8",'
    b'"version":1,"session":"b00t-0","tick_ms":1000,"leased":true,"twist":{"line'
    b'ar_m_s":0.25,"angular_rad_s":-0.5},"pose":{"x_m":1.5,"y_m":2.0,"heading_ra'
    b'd":0.0},"takes_goals":false}'
)
LEASE_1 = (
    '{"mac":"5f9d44836045e578759555cfdde9eb70e15d447ed597dcf35a09d6a362032f97",'
    '"version":1,"session":"b00t-0","tick_ms":1000,"sequence":7,"twist":{"linea'
    'r_m_s":0.25,"angular_rad_s":-0.5},"goal":{"name":"Küche","x_m":8.7,"y_m":6'
    ".05}}"
).encode()


def by_the_manual(rest):
    """Seal as docs/protocols/leases.md tells others to."""
    mac = hmac.new(KEY, b"mubeta/ada/drive\n" + rest, hashlib.sha256).hexdigest()
    return b'{"mac":"' + mac.encode() + b'",' + rest


def altered(*missing, **changes):
    fields = json.loads(LEASE_1) | changes
    return by_the_manual(
        json.dumps({k: v for k, v in fields.items() if k not in ("mac", *missing)}).encode()[1:]
    )


def test_version_1_stays_as_it_is_and_as_the_manual_shows_it():
    tick = Tick("b00t-0", 1000, True, GO, Pose(1.5, 2.0, 0.0), False)
    lease = Lease("b00t-0", 1000, 7, GO, Place("Küche", 8.7, 6.05))
    assert (seal(tick, KEY, CHAIR), open_tick(TICK_1, KEY, CHAIR)) == (TICK_1, tick)
    assert (seal(lease, KEY, DRIVE), open_lease(LEASE_1, KEY, DRIVE)) == (LEASE_1, lease)
    manual = (ROOT / "docs/protocols/leases.md").read_bytes()
    assert TICK_1 in manual and LEASE_1 in manual


def test_a_bare_message_claims_nothing():
    assert Tick("s", 0) == ("s", 0, False, (0, 0), None, *[False] * 5)
    assert open_lease(seal(Lease("s", 0, 1), KEY, DRIVE), KEY, DRIVE) == (
        "s",
        0,
        1,
        (0, 0),
        None,
        *[False] * 4,
    )


def test_no_byte_can_be_changed_or_cut():
    for place in range(len(LEASE_1)):
        flipped = LEASE_1[:place] + bytes([LEASE_1[place] ^ 1]) + LEASE_1[place + 1 :]
        for payload in (flipped, LEASE_1[:place]):
            with pytest.raises(InputError, match="MAC is wrong"):
                open_lease(payload, KEY, DRIVE)


@pytest.mark.parametrize(("key", "topic"), [(bytes(32), DRIVE), (KEY, "mubeta/bob/drive")])
def test_the_mac_covers_the_key_and_the_topic(key, topic):
    with pytest.raises(InputError, match="MAC is wrong"):
        open_lease(LEASE_1, key, topic)


def test_the_limit_is_1024_bytes_and_unknown_fields_are_ignored():
    room = 1024 - len(altered(later=""))
    assert open_lease(altered(later="x" * room), KEY, DRIVE).sequence == 7
    with pytest.raises(InputError, match="too long"):
        open_lease(altered(later="x" * (room + 1)), KEY, DRIVE)


def speed(value):
    return altered(twist={"linear_m_s": value, "angular_rad_s": 0})


@pytest.mark.parametrize(
    ("payload", "complaint"),
    [
        (by_the_manual(b"]"), "it is damaged"),
        (altered(version=2), "upgrade"),
        (altered("goal"), "needs the fields session, tick_ms"),
        (altered(twist=None), "needs the fields linear_m_s"),
        (altered(goal=[1]), "needs the fields name"),
        (altered(sequence=True), "its sequence is not valid"),
        (altered(tick_ms=1.0), "its tick_ms is not valid"),
        (altered(session=5), "its session is not valid"),
        *((speed(v), "its linear_m_s") for v in ("1", True, float("nan"), -1e6 - 0.5, 10**400)),
    ],
)
def test_even_a_sealed_message_must_be_well_formed(payload, complaint):
    with pytest.raises(InputError, match=complaint):
        open_lease(payload, KEY, DRIVE)


@pytest.mark.parametrize("value", [0, 1e6, -(10**6)])
def test_a_number_may_be_whole_or_large(value):
    assert open_lease(speed(value), KEY, DRIVE).twist.linear_m_s == value


@pytest.fixture
def checks():
    checks = LeaseChecks(KEY, DRIVE, "b00t")
    assert checks.lease(1000) is None
    checks.offer(LEASE_1, False, 1000)
    return checks


def test_a_lease_ends_250_ms_after_its_tick_however_late_it_came(checks):
    checks.offer(altered(sequence=8), False, 1249)
    assert checks.lease(1249).sequence == 8
    assert checks.lease(1250) is None


@pytest.mark.parametrize(
    ("payload", "retained", "complaint"),
    [
        (altered(sequence=8), True, "retained"),
        (LEASE_1, False, "repeated"),
        (altered(sequence=6), False, "out of order"),
        (altered(sequence=8, tick_ms=850), False, "not fresh"),
        (altered(sequence=8, tick_ms=1101), False, "not fresh"),
        (altered(sequence=8, session="0ther-0"), False, "another session"),
        (b"", False, "MAC"),
    ],
)
def test_a_refused_lease_changes_nothing(checks, payload, retained, complaint):
    with pytest.raises(InputError, match=complaint):
        checks.offer(payload, retained, 1100)
    assert checks.lease(1100).sequence == 7


def test_once_a_lease_has_ended_even_a_fresh_one_of_its_session_is_void(checks):
    with pytest.raises(InputError, match="another session"):
        checks.offer(altered(sequence=8, tick_ms=1240), False, 1250)
    checks.offer(altered(sequence=1, tick_ms=1250, session="b00t-1"), False, 1250)
    assert checks.lease(1250).sequence == 1


def test_every_halt_ends_the_lease_and_begins_a_new_session(checks):
    for halts in (1, 2):
        checks.halt()
        assert (checks.lease(1000), checks.session) == (None, f"b00t-{halts}")


def test_a_lease_to_rest_lasts_750_ms(checks):
    checks.offer(altered(sequence=8, rest=True), False, 1000)
    assert checks.lease(1749).rest and checks.lease(1750) is None


def test_optional_fields_travel_only_when_they_say_something():
    tick = Tick("s", 0, resting=True, stopped=True, locates=True, switched=True)
    assert open_tick(seal(tick, KEY, CHAIR), KEY, CHAIR) == tick
    lease = Lease("s", 0, 1, GO, Place("Desk", 1, 2, 0.0), True, True, True, True)
    assert open_lease(seal(lease, KEY, DRIVE), KEY, DRIVE) == lease and lease.goal.at == (1, 2)
    with pytest.raises(InputError, match="its rest is not valid"):
        open_lease(altered(rest=1), KEY, DRIVE)
    with pytest.raises(InputError, match="needs the fields x_m, y_m, heading_rad"):
        fill(Pose, {"x_m": 0, "y_m": 0})
