"""A PiEEG 16 for the reader's process: spidev here, and the calls of the real gpiod patched.

Input n of each conversion reads 100 times the conversion's number, plus n.
"""

import atexit
import os
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import gpiod
from gpiod.line import Edge, Value

from mubeta_firmware.ads1299 import BIAS_SENSN
from mubeta_hil.onboard.chip import LOFF_SENSP, Chip

LABELS = {"gpiochip0": "gpio-brcmstb@107d508500", "gpiochip4": "pinctrl-rp1"}
chips = [Chip(8, time.monotonic), Chip(8, time.monotonic)]


class SpiDev:
    def open(self, bus, device):
        if os.environ.get("SPI_IS_OFF"):
            raise FileNotFoundError
        self.device = device

    def xfer2(self, out, speed_hz, delay_us):
        assert self.mode == 1 and speed_hz <= 4e6 and delay_us >= 2
        assert lines.second_selected == (self.device == 1)
        into = bytearray(len(out))
        chips[self.device].transfer(bytearray(out), into)
        return list(into)


class Lines:
    """Every tenth conversion is overtaken before it is read."""

    second_selected, edges = False, 0
    fd = os.open(os.devnull, os.O_RDONLY)

    def set_value(self, line, value):
        assert line == 19
        self.second_selected = value == Value.INACTIVE

    def wait_edge_events(self, timeout):
        due_s = chips[0].due_s
        return due_s is not None and time.monotonic() >= due_s

    def read_edge_events(self):
        self.edges += 1 + (self.edges % 10 == 8 and "NO_LOSS" not in os.environ)
        for first, chip in zip((0, 8), chips, strict=True):
            counts = (2**23 - 1 if rails(chip) else 100 * self.edges + first + n for n in range(8))
            words = (count.to_bytes(3, "big") for count in counts)
            chip.convert(b"\xc0\0\0" + b"".join(words))
        return [SimpleNamespace(line_seqno=self.edges)]


def rails(chip):
    """Whether the fault that RAILS names is at work: a closed bias loop, or any other."""
    return {"closed": chip.registers[BIAS_SENSN], "always": True}.get(os.environ.get("RAILS"))


@atexit.register
def leave_word():
    print("lead-off current on" if chips[0].registers[LOFF_SENSP] else "", end="", file=sys.stderr)


class GpioChip:
    def __init__(self, path):
        self.get_info = lambda: SimpleNamespace(label=LABELS[Path(path).name])

    def __enter__(self):
        return self

    def __exit__(self, *error):
        pass


def request_lines(path, config, consumer):
    assert path == "/dev/gpiochip4" and config[26].edge_detection == Edge.FALLING
    return lines


lines = Lines()
gpiod.Chip, gpiod.request_lines = GpioChip, request_lines
Path.glob = lambda folder, pattern: [folder / name for name in LABELS]
