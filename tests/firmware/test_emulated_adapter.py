"""The adapter's pins, on an emulated RP2040 with the official MicroPython."""

import random

import pytest

from helpers.pico import flashed, needs_emulator
from mubeta_firmware.adapter.lines import seal, unseal
from mubeta_firmware.pins import ADAPTER_PINS
from mubeta_hil.emulator.pico import Pico

pytestmark = needs_emulator

PINS = ADAPTER_PINS | {"spare": 9}
CONTACTS = {pin: name for name, pin in PINS.items() if name != "stop"}
TICK_S = 0.04
ALL = {"forward", "left", "spare"}


@pytest.fixture
def pico():
    """Whatever a test does, no opposite directions may ever have been closed together."""
    with Pico(flashed("--adapter", "--pin=spare=9")[0], watched=list(CONTACTS)) as pico:
        pico.inputs[PINS["stop"]] = False
        pico.run(0.3)
        assert order(pico, 0, 0) == [b"MBA1,0,000"]
        assert not pico.edges
        yield pico
    for count in range(len(pico.edges) + 1):
        then = closed(pico, count)
        assert not ({"forward", "reverse"} <= then or {"left", "right"} <= then)


def closed(pico, edges=None):
    levels = {edge.pin: edge.high for edge in pico.edges[:edges]}
    return {CONTACTS[pin] for pin, high in levels.items() if high}


def order(pico, mm_s, mrad_s, spare=False, ticks=1):
    """Return the answers to the last tick."""
    for _ in range(ticks):
        pico.send(seal(b"MB1,%d,%d" % (mm_s, mrad_s)) + seal(b"MBC1,1") * spare)
        received = pico.run(TICK_S)
    return [unseal(line) for line in received.splitlines()]


def drive(pico):
    """Close three contacts, and return when the last order was sent."""
    order(pico, 300, 400, spare=True, ticks=2)
    assert closed(pico) == ALL
    return pico.now_s - TICK_S


def opened_s(pico):
    assert not closed(pico)
    return pico.edges[-1].time_s


def test_flash_reports_the_pins():
    report = flashed("--adapter", "--pin=spare=9")[1]
    assert (report["pins"], report["fault"]) == (PINS, None)


def test_the_pins_follow_the_orders(pico):
    along, across = {300: "forward", -100: "reverse", 0: ""}, {400: "left", -400: "right", 0: ""}
    wishes = [(mm_s, mrad_s) for mm_s in along for mrad_s in across]
    for mm_s, mrad_s in [*wishes, (300, 400), (-100, -400), (300, 400)]:
        order(pico, mm_s, mrad_s, ticks=2)
        assert closed(pico) == {along[mm_s], across[mrad_s]} - {""}
    assert order(pico, 300, 400, spare=True) == [b"MBA1,0,005", b"MBA1,0,021"]
    assert not pico.resets


def test_orders_that_flip_as_fast_as_usb_goes_close_no_opposites(pico):
    pico.send((seal(b"MB1,300,400") + seal(b"MB1,-300,-400")) * 20)
    pico.run(0.6)
    assert len(pico.edges) > 4 and not closed(pico) and not pico.resets


@pytest.mark.parametrize("cable", ["in", "pulled"])
def test_silence_opens_everything_within_200_ms(pico, cable):
    last_s = drive(pico)
    pico.host_reads = cable == "in"
    pico.run(0.5)
    assert opened_s(pico) - last_s < 0.2
    assert not pico.resets


@pytest.mark.parametrize(
    "garbage",
    [
        b"$MB1,300,400*00\r\n",
        b"\x03\x04\x01\x02\n",
        b"\xff" * 2000,
        random.Random(0).randbytes(500),
    ],
    ids=["sum", "control", "flood", "random"],
)
def test_garbage_opens_everything_at_once_and_the_next_order_works(pico, garbage):
    drive(pico)
    sent_s = pico.now_s
    pico.send(garbage)
    pico.run(0.05 + len(garbage) / 1500)
    assert opened_s(pico) - sent_s < 0.04
    pico.run(0.2)
    drive(pico)
    assert not pico.resets


@pytest.mark.parametrize("after_s", [0, 0.1])
def test_a_hung_loop_opens_everything_within_200_ms_of_the_last_order(pico, after_s):
    last_s = drive(pico)
    pico.run(after_s)
    pico.hang()
    pico.run(0.2)
    assert pico.resets == ["watchdog"]
    assert opened_s(pico) - last_s < 0.2
    assert order(pico, 300, 0, ticks=10) == [b"MBA1,1,000"]  # until told to stand still


def test_a_crash_opens_everything_at_once_and_the_board_restarts(pico):
    """It is run again from the REPL, with an answer that fails while a contact is closed."""
    pico.send(b"\r\x03\r\x01")
    pico.run(0.1)
    pico.send(
        b"from mubeta_firmware.adapter import contacts, main\n"
        b"contacts.Adapter.answer = lambda self: [b''][self.closed]\n"
        b"main.run()\x04"
    )
    pico.run(0.1)
    order(pico, 0, 0)
    assert b"IndexError" in (pico.send(seal(b"MB1,300,0")) or pico.run(0.3))
    assert opened_s(pico) - pico.edges[0].time_s < 0.01
    assert pico.resets == ["watchdog"]


def test_a_receiver_that_never_reads_its_answers_is_still_obeyed(pico):
    pico.host_reads = False
    order(pico, 300, 0, ticks=30)
    assert [edge.high for edge in pico.edges] == [True] and not pico.resets


def test_the_stop_switch_opens_the_directions_and_latches(pico):
    drive(pico)
    pressed_s, pico.inputs[PINS["stop"]] = pico.now_s, True
    assert order(pico, 300, 400, spare=True)[-1] == b"MBA1,1,016"
    assert closed(pico) == {"spare"} and pico.edges[-1].time_s - pressed_s < 0.02
    pico.inputs[PINS["stop"]] = False
    order(pico, 300, 400, ticks=5)
    assert not closed(pico)
    order(pico, 0, 0)
    drive(pico)


def test_mpremote_finds_everything_open(pico):
    drive(pico)
    pico.send(b"\r\x03\r\x01")
    assert b"raw REPL" in pico.run(0.5)
    assert not closed(pico) and not pico.resets
