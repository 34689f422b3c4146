"""`mubeta flash`, with real mpremote, against the real interpreter's REPL on a pty."""

import json
import os
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from helpers.common import ROOT, run, wait_for
from helpers.headset import micropython
from mubeta.devices import flashing, wiring
from mubeta_edge.base.errors import InputError
from mubeta_edge.sources.ports import SerialPort
from mubeta_firmware import frames
from mubeta_hil.board.terminal import Terminal


@contextmanager
def board(folder, machine="Raspberry Pi Pico with RP2040"):
    command = [*micropython(), "-i", Path(__file__).with_name("repl_board.py")]
    with closing(Terminal()) as terminal:
        device = terminal.plug()
        os.set_blocking(device, True)
        environment = os.environ | {"MACHINE": machine, "HOME": str(folder)}
        with subprocess.Popen(
            command, stdin=device, stdout=device, cwd=folder, env=environment
        ) as process:
            try:
                port = os.path.realpath(terminal.name)
                with closing(SerialPort(port)) as cable:
                    wait_for(lambda: cable.write(b"\r") or b">>>" in cable.read(0.1))
                yield port
            finally:
                process.kill()


def echo(cable, payload):
    cable.write(frames.pack(frames.GET_ECHO, payload))
    received = bytearray()
    wanted = frames.VERSION, frames.ECHO, payload
    return wait_for(
        lambda: received.extend(cable.read(0.1)) or wanted in frames.split(bytes(received))[0]
    )


def test_a_flashed_board_runs_passes_every_byte_and_lets_mpremote_back_in(tmp_path):
    with board(tmp_path) as port:
        done = run("mubeta", "flash", "--port", port, "--pin", "START=none", "--json")
        report = json.loads(done.stdout)
        assert (report["processor"], report["pins"]["start"], report["inputs"]) == ("RP2040", -1, 0)
        assert "no ADS1299 answers" in report["fault"]
        for source in (ROOT / "firmware/mubeta_firmware").rglob("*.py"):
            copied = tmp_path / source.relative_to(ROOT / "firmware")
            assert copied.read_bytes() == source.read_bytes()

        with closing(SerialPort(port)) as cable:
            assert echo(cable, bytes(range(128))) and echo(cable, bytes(range(128, 256)))

        mpremote = [sys.executable, "-m", "mpremote", "connect", port, "resume", "eval", "6*7"]
        assert subprocess.check_output(mpremote).strip() == b"42"

        flashing.flash(port, {"cs2": 9}, False, print)
        assert (tmp_path / "main.py").read_text().endswith("run(start=-1, cs2=9)\n")


def test_another_program_is_left_running_unless_forced_and_then_kept(tmp_path):
    (tmp_path / "main.py").write_text("lamp = 1\n")
    with board(tmp_path) as port:
        with pytest.raises(InputError, match="--force"):
            flashing.flash(port, {}, False, print)
        wait_for((tmp_path / "restarts").exists)
        assert not (tmp_path / "mubeta_firmware").exists()
        flashing.flash(port, {}, True, print)
    assert (tmp_path / flashing.KEPT_MAIN).read_text() == "lamp = 1\n"


def test_a_board_that_answers_only_after_a_second_call_is_flashed(tmp_path, monkeypatch):
    enter = SerialTransport.enter_raw_repl

    def impatient(transport, soft_reset, timeout_overall=None):
        if timeout_overall:
            write = transport.serial.write  # the first call's bytes arrive with the second's
            transport.serial.write = lambda sent: write(b"\r\x01" * (sent == b"\r\x01") + sent)
            raise TransportError("could not enter raw repl")
        enter(transport, soft_reset)

    monkeypatch.setattr(SerialTransport, "enter_raw_repl", impatient)
    with board(tmp_path) as port:
        flashing.flash(port, {}, False, print)
    assert (tmp_path / "main.py").exists()


def test_another_processor_is_refused(tmp_path):
    with board(tmp_path, "PYBv1.1 with STM32F405RG") as port:
        with pytest.raises(InputError, match=r"STM32F405RG; mubeta runs on RP2040"):
            flashing.flash(port, {}, False, print)
        assert not (tmp_path / "main.py").exists()


def test_a_missing_port_says_what_to_do(tmp_path):
    with pytest.raises(InputError, match=r"does not exist.*install MicroPython"):
        flashing.flash(str(tmp_path / "ttyACM0"), {}, False, print)


@pytest.mark.parametrize(
    ("pins", "complaint"),
    [
        (["clock=3"], "with a name from"),
        (["cs"], "NAME=GPIO"),
        (["drdy=none"], "drdy must be a GPIO"),
        (["cs=99"], "from 0 to 29"),
        (["cs=20"], "cs and drdy are both on GPIO 20"),
        (["sck=10"], r"sck must be one of \[2, 6, 18, 22\]"),
        (["battery=3"], "analogue input"),
        (["spi=2"], "no SPI bus 2"),
    ],
)
def test_wiring_that_cannot_work_is_refused(pins, complaint):
    with pytest.raises(InputError, match=complaint):
        wiring.check_pins("RP2040", wiring.parse_pins(pins))


def test_an_esp32_is_not_cut_off_from_its_usb():
    with pytest.raises(InputError, match="serves USB"):
        wiring.check_pins("ESP32S3", {"drdy": 20})


@pytest.mark.parametrize("processor", ["RP2040", "RP2350", "ESP32S3"])
def test_the_default_wiring_can_work(processor):
    assert wiring.check_pins(processor, {})["drdy"] >= 0


def test_the_first_firmware_is_replaced_whole_and_its_pins_are_kept(tmp_path):
    (tmp_path / "main.py").write_text("from mubeta_firmware.main import run\n\nrun(battery=26)\n")
    for folder in ("mubeta_firmware", "mubeta_new"):  # the second is from a copy that was killed
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "stale.py").touch()
    with board(tmp_path) as port:
        assert flashing.flash(port, {}, False, print)["pins"]["battery"] == 26
    assert not [*tmp_path.rglob("stale.py"), *tmp_path.glob("mubeta_[no]*")]


@pytest.mark.parametrize(
    ("mpy", "suffix"),
    [(0x1306, ".mpy"), (0x1F06, ".mpy"), (0x1206, ".py"), (0x1307, ".py"), (0, ".py")],
)
def test_only_a_board_that_can_load_them_gets_compiled_files(mpy, suffix):
    assert {Path(name).suffix for name in flashing._package(mpy)} == {suffix}


@pytest.mark.parametrize(
    ("processor", "pins", "complaint"),
    [
        ("RP2350", [], "needs a Pico's RP2040"),
        ("RP2040", ["cs=3"], "with a name from forward"),
        ("RP2040", ["forward=3"], "forward and reverse are both on GPIO 3"),
        ("RP2040", ["stop=none"], "stop must be a GPIO"),
        ("RP2040", ["left=24"], "wired inside the Pico"),
    ],
)
def test_an_adapter_that_cannot_be_safe_is_refused(processor, pins, complaint):
    with pytest.raises(InputError, match=complaint):
        wiring.check_adapter_pins(processor, wiring.parse_pins(pins, adapter=True))
