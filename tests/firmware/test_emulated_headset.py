"""The headset's firmware on an emulated RP2040, with the official MicroPython."""

import json
from contextlib import closing

import numpy as np
import pytest

from helpers.broker import Spy, patient
from helpers.common import ROOT, run, wait_for
from helpers.headset import indices, joined, names, random_counts, take
from helpers.pico import flashed, needs_emulator, source_on
from mubeta.devices.flashing import flash
from mubeta_edge.base.errors import InputError
from mubeta_edge.config import Config
from mubeta_edge.decoding.model_file import save
from mubeta_edge.mqtt import Client
from mubeta_edge.service.loop import Service
from mubeta_firmware import frames
from mubeta_hil.board.analogue import Analogue
from mubeta_hil.emulator.board import EmulatedBoard
from mubeta_hil.emulator.chips import Chips
from mubeta_hil.emulator.pico import Pico
from mubeta_hil.reference_model import reference_model, reference_signal
from mubeta_hil.wearer import Wearer

pytestmark = needs_emulator

TOKEN = b"\x09\x03\x09\x09"
GREETING = frames.pack(frames.STOP) + frames.pack(frames.GET_ECHO, TOKEN)
"""As 3% of the first edge's were."""


def headset(chips=None, **options):
    return Pico(flashed()[0], chips or Chips(), **options)


def answers(pico, within_s):
    """Greet it as the first edge does, twice a second."""
    for _ in range(round(within_s / 0.5)):
        pico.send(GREETING)
        received = b""
        for _ in range(10):
            received += pico.run(0.05)
            if (frames.VERSION, frames.ECHO, TOKEN) in frames.split(received)[0]:
                return True
    return False


def test_flash_finds_both_chips():
    report = flashed()[1]
    assert (report["processor"], report["inputs"], report["fault"]) == ("RP2040", 16, None)


@pytest.mark.parametrize("at_ms", range(0, 300, 50))
def test_a_ctrl_c_in_a_greeting_at_any_moment_of_the_boot_does_no_harm(at_ms):
    with headset() as pico:
        pico.run(at_ms / 1000)
        pico.send(GREETING)
        assert answers(pico, 1)
        assert not pico.resets


def test_nor_does_one_in_every_millisecond_of_a_soft_reboot():
    """The port stays open through that, so bytes arrive from main.py's first line on."""
    with headset() as pico:
        assert answers(pico, 1)
        pico.send(b"\r\x03")
        assert b">>> " in pico.run(0.1)
        pico.send(b"\x04")
        for _ in range(150):
            pico.run(0.001)
            pico.send(frames.pack(frames.GET_ECHO, b"\x03"))
        assert answers(pico, 2)
        assert not pico.resets


@pytest.mark.parametrize(
    ("then", "returns"), [(b"", True), (b"stay = 1\r", False)], ids=["unused", "used"]
)
def test_after_a_ctrl_c_it_comes_back_unless_the_repl_is_used(then, returns):
    with headset(miss_cycles=0) as pico:
        assert answers(pico, 1)
        pico.send(b"\x03")
        assert b"restarts in 15 s" in pico.run(0.3)
        pico.send(then)
        assert answers(pico, 17) == returns
        assert pico.resets == ["software"] * returns


@pytest.mark.parametrize("typed", [b"\r\x03stay = 1\r", b"\r\x03\r\x01\x04"], ids=["plain", "raw"])
def test_the_edge_restarts_a_board_that_was_left_at_the_repl(typed):
    with headset(miss_cycles=0) as pico:
        assert answers(pico, 1)
        pico.send(typed)
        assert pico.run(0.5).rstrip().endswith(b">")
        assert take(source_on(pico), 10, lambda: pico.now_s, timeout_s=5)


def test_a_hung_board_restarts():
    with headset() as pico:
        assert answers(pico, 1)
        pico.hang()
        assert answers(pico, 5)
        assert pico.resets == ["watchdog"]


class Pestered(EmulatedBoard):
    """Gets a greeting every 50 ms from when `begins` holds, and none once it has reset."""

    next_s = 0.0
    begins = staticmethod(lambda pico: False)

    def _step(self):
        super()._step()
        if b"restarting" in self._unread:
            self.begins = lambda pico: True
        if self.begins(self.pico) and self.pico.now_s >= self.next_s and not self.pico.resets:
            self.pico.send(GREETING)
            self.next_s = self.pico.now_s + 0.05


def test_greetings_do_not_cancel_the_restart_after_flash():
    with headset(miss_cycles=0) as pico:
        assert answers(pico, 1)
        with Pestered(pico) as board:
            with pytest.raises(InputError, match="is a headset"):
                flash(board.port, {}, False, print, adapter=True)
            wait_for(lambda: pico.resets, 120)
        assert board.next_s and pico.resets == ["software"]
        assert answers(pico, 1)


def test_a_flash_that_is_disturbed_leaves_the_firmware_that_was_there():
    with headset(miss_cycles=0) as pico:
        assert answers(pico, 1)
        with Pestered(pico) as board:

            def say(text):
                board.begins = lambda pico: "ads1299" in text

            with pytest.raises(InputError, match=r"plug the board in again|flash it again"):
                flash(board.port, {"drdy": 9}, False, say)
        pico.run(0 if pico.resets else 9)
        assert take(source_on(pico), 10, lambda: pico.now_s, timeout_s=3)


@pytest.mark.parametrize(
    ("channels", "rate_hz", "least_idle"), [(16, 500, 0.3), (8, 1000, 0.15), (16, 1000, 0.05)]
)
def test_every_sample_arrives_as_it_was_made_with_time_to_spare(channels, rate_hz, least_idle):
    """Over a whole second, so that the check of the registers is in it."""
    counts = random_counts(2 * rate_hz, channels)
    with headset(Chips(channels // 8, counts, exact=True)) as pico:
        source = source_on(pico, channels=names(channels), rate_hz=rate_hz)
        blocks = take(source, 1, lambda: pico.now_s)
        began_s, idle_s = pico.now_s, pico.idle_s
        blocks += take(source, round(1.1 * rate_hz), lambda: pico.now_s)
        assert (pico.idle_s - idle_s) / (pico.now_s - began_s) >= least_idle
    arrived = len(joined(blocks))
    assert np.array_equal(joined(blocks), counts[:arrived])
    assert np.array_equal(indices(blocks), np.arange(arrived))
    assert pico.chips.converter.conversions - arrived < 0.02 * rate_hz
    assert pico.chips.select_hold_s >= 4 / 2.048e6


def test_a_board_that_cannot_keep_up_is_named():
    with headset(Chips(2), miss_cycles=110) as pico:
        source = source_on(pico, channels=names(16), rate_hz=1000)
        while not source.too_slow and pico.now_s < 5:
            source.read(0.1, 50)
    assert source.too_slow.endswith("16 channels at 1000 Hz; lower source.rate_hz")


def test_the_doctor_measures_the_chip_and_the_electrodes(tmp_path, broker):
    chips = Chips(1, Wearer().read, Analogue(impedance_ohm={2: 120e3}))
    with headset(chips, miss_cycles=0) as pico, EmulatedBoard(pico) as board:
        (tmp_path / "edge.toml").write_text(
            f'state_dir = "state"\n[source]\nport = "{board.port}"\n'
            f'[broker]\nurl = "{broker.url}"\ntimeout_s = 30\n'
        )
        done = run("mubeta_edge", "doctor", "-c", tmp_path / "edge.toml", "--json", "--wait=60")
    checks = {check["check"]: check for check in json.loads(done.stdout)["checks"]}
    assert {checks[name]["result"] for name in ("chip", "signal", "test signal", "noise")} == {"ok"}
    assert checks["impedance"]["values"]["C3"] == pytest.approx(120, rel=0.05)


def test_the_edge_turns_a_dropped_rhythm_into_a_command(tmp_path, broker):
    """On the Pico's clock, since the edge would rightly call a slow emulator late."""
    model = reference_model()
    save(model, tmp_path / "model.json")
    config = Config(device="ada", state_dir=tmp_path, model=tmp_path / "model.json")
    counts = np.concatenate(
        [reference_signal(model, None, 0, 500), reference_signal(model, "left", 500, 1000)]
    )
    with (
        headset(Chips(1, counts, exact=True), miss_cycles=0) as pico,
        Spy(broker) as spy,
        closing(Client(patient(broker))) as bus,
    ):
        source = source_on(pico)
        with closing(Service(config, source, bus, clock=lambda: pico.now_s)) as service:
            while not spy.json("mubeta/ada/intent") and pico.now_s < 5:
                service.step()
        assert spy.wait("mubeta/ada/intent")["command"] == "left"
    assert source.health().lost_samples == 0


def test_a_short_hil_run_passes(tmp_path):
    words = "--rig", ROOT / "examples/rig-emulated.toml", "--only=gain", "--only=polarity"
    done = run("mubeta", "hil", *words, "--only=commands", "--json", cwd=tmp_path)
    outcomes = {check["name"]: check["outcome"] for check in json.loads(done.stdout)["checks"]}
    assert outcomes == {"gain": "passed", "polarity": "passed", "commands": "not run"}
