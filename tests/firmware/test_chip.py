"""The simulated chip punishes what the real one would, and the driver gets past it."""

import pytest

from helpers.headset import Bench, statuses_in
from mubeta_firmware import frames
from mubeta_firmware.setup import Setup
from mubeta_hil.board.analogue import Analogue, Converter
from mubeta_hil.onboard.chip import Chip, DataSheetError

SDATAC, READ_ID = b"\x11", b"\x20\x00\x00"


class Wires:
    def __init__(self, inputs=8, now_s=0.2):
        self.now_s = 0.0
        self.chip = Chip(inputs, lambda: self.now_s)
        self.now_s = now_s

    def send(self, out):
        into = bytearray(len(out))
        self.chip.transfer(bytearray(out), into)
        return bytes(into)


@pytest.mark.parametrize(("inputs", "chip_id"), [(4, 0x3C), (6, 0x3D), (8, 0x3E)])
def test_registers_answer_only_after_sdatac(inputs, chip_id):
    wires = Wires(inputs)
    assert wires.send(READ_ID)[2] == 0
    wires.send(SDATAC)
    assert wires.send(READ_ID)[2] == chip_id
    assert wires.send(b"\x21\x04" + bytes(5))[2:] == bytes.fromhex("96 c0 60 00 61")


def test_the_chip_is_deaf_while_it_powers_up():
    wires = Wires(now_s=0.12)
    wires.send(SDATAC)
    wires.now_s = 0.2
    assert wires.send(READ_ID)[2] == 0


def test_the_reference_needs_150_ms_and_without_it_all_reads_zero():
    wires = Wires()
    wires.send(SDATAC + b"\x43\x00\xe0")
    for wires.now_s, settled in ((0.34, False), (0.36, True)):
        state = bytes([*wires.chip.registers, wires.chip.reference_settled()])
        assert any(Converter(None, 8, Analogue()).frames([state], 1)[3:]) == settled


def test_the_first_conversion_takes_four_periods_and_nine_clocks():
    wires = Wires()
    wires.send(SDATAC + b"\x08")
    assert wires.chip.due_s - wires.now_s == pytest.approx(32777 / 2_048_000)


@pytest.mark.parametrize(
    "forbidden",
    ["41 00 97", "45 00 70", "42 00 00", "37 01 00 00", "04 20 00 00", "12 ff ff"],
    ids=["rate 7", "gain 7", "fixed bits", "past the end", "in standby", "ones on DIN"],
)
def test_what_the_data_sheet_forbids_is_caught(forbidden):
    wires = Wires()
    wires.send(SDATAC)
    with pytest.raises(DataSheetError):
        wires.send(bytes.fromhex(forbidden))


@pytest.mark.parametrize(
    ("setup", "expected"),
    [
        (Setup(), "3e d6 d0 ec 00 6060606060606060 ffff ff01 00 0000 0f 20 00 02"),
        (
            Setup(1000, 0b0110, 8, "electrodes", "srb2", "dc", False),
            "3e d4 d0 e0 00 8148488181818181 0000 0206 00 0000 0f 00 00 02",
        ),
        (
            Setup(500, 0x0F, 1, "electrodes", "pairs", "ac"),
            "3e d5 d0 ec 02 0000000081818181 0f0f 0f0f 00 0000 0f 00 00 00",
        ),
        (Setup(inputs="test"), "3e d6 d0 ec 00 6565656565656565 0000 0000 00 0000 0f 20 00 00"),
        (Setup(inputs="shorted"), "3e d6 d0 ec 00 6161616161616161 0000 0000 00 0000 0f 20 00 00"),
    ],
)
@pytest.mark.parametrize("start_pin", [True, False])
def test_registers_read_back_as_worked_out_from_the_data_sheet(setup, expected, start_pin):
    bench = Bench(start_pin=start_pin)
    assert statuses_in(bench.command(frames.CONFIGURE, setup.packed))[0].state == frames.STREAMING
    assert dict(bench.command(frames.GET_REGISTERS))[frames.REGISTERS] == bytes.fromhex(expected)


def test_of_two_chips_only_the_first_drives_the_clock_and_the_bias():
    bench = Bench(chips=2)
    bench.command(frames.CONFIGURE, Setup(enabled=0xFFFF).packed, 1)
    first, second = (chip.registers for chip in bench.chips)
    assert (first[1], second[1], first[3], second[3]) == (0xF6, 0xD6, 0xEC, 0xE0)
    assert (first[0x10], second[0x10]) == (1, 0)  # one current source on the shared reference


def test_stopping_takes_the_current_off_the_wearer():
    bench = Bench()
    bench.command(frames.CONFIGURE, Setup(lead_off="ac").packed)
    assert bench.chips[0].registers[0x0F] == 0xFF
    bench.command(frames.STOP)
    assert bench.chips[0].registers[0x0F:0x11] == b"\0\0"
    assert bench.chips[0].due_s is None
