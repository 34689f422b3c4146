"""The firmware, simulated chips and the edge's link in one process, on one simulated clock."""

import os
import struct
import time
from pathlib import Path

import numpy as np
import pytest

from mubeta_edge.sources.link import LinkSource, Status
from mubeta_edge.sources.open import SourceSettings
from mubeta_firmware import frames
from mubeta_firmware.headset import Headset
from mubeta_hil.board.analogue import Analogue, Converter
from mubeta_hil.board.virtual import find_micropython
from mubeta_hil.onboard.chip import Chip

TOOLCHAINS = Path(os.environ.get("MUBETA_TOOLCHAINS", Path.home() / ".cache/mubeta/toolchains"))


def toolchain(name):
    if not (TOOLCHAINS / name).is_dir():
        pytest.skip(f"no {name} toolchain in {TOOLCHAINS}: run .ci/install-toolchains")
    return TOOLCHAINS / name


def micropython():
    return find_micropython() or pytest.skip("no `micropython` on PATH; conda-forge has it")


def names(count):
    return tuple(f"E{n}" for n in range(count))


def random_counts(samples, channels):
    return np.random.default_rng(0).integers(-(2**23), 2**23, (samples, channels), np.int32)


def take(source, samples, clock=time.monotonic, timeout_s=120):
    """Return blocks that hold at least so many samples."""
    blocks, deadline_s = [], clock() + timeout_s
    while samples > 0:
        assert clock() < deadline_s, source.health()
        if block := source.read(0.05, min(samples, 16)):
            blocks.append(block)
            samples -= len(block.counts)
    return blocks


def joined(blocks):
    return np.concatenate([block.counts for block in blocks])


def indices(blocks):
    return np.concatenate([block.index + np.arange(len(block.counts)) for block in blocks])


def detail_once(source, words, clock=time.monotonic):
    """Read until the source's health says `words`, and return that health."""
    deadline_s = clock() + 60
    while words not in (health := source.health()).detail:
        assert clock() < deadline_s, health
        source.read(0.05)
    return health


class Bench:
    """The firmware's `Board`, and the edge's `Port` to it.

    Without `analogue`, every channel reads the number of the conversion, from 1.
    """

    name = "the bench"
    share_clock = True
    edges = None

    def __init__(self, inputs=8, chips=1, signal=None, analogue=None, start_pin=True):
        self.now_s, self.conversions, self.selects = 0.0, 0, 2
        self.chips = [Chip(inputs, self.clock) for _ in range(chips)]
        self.start_pin = self._start if start_pin else None
        self.converter = analogue and Converter(signal, inputs * chips, analogue)
        self.to_board, self.to_host = bytearray(), bytearray()
        self.host_reads = True
        self.during_transfer = lambda out: None
        self.reboot()

    def reboot(self):
        self.headset = Headset(self)

    def clock(self):
        return self.now_s

    def source(self, **settings):
        source = LinkSource(SourceSettings(**settings), self.clock, self.run)
        source._open = lambda: _Cable(self)
        return source

    def take(self, source, samples):
        return take(source, samples, self.clock)

    def run(self, seconds):
        until_s = self.now_s + seconds
        while self.now_s < until_s:
            self.turn(until_s)

    def turn(self, until_s):
        self._pass(
            min(until_s, self.chips[0].due_s or self.now_s + 0.01) if self.chips else until_s
        )
        while not self.headset.wants_repl and self.headset.step():
            pass

    def command(self, kind, payload=b"", seconds=0.5):
        """Send a command, and return every frame since the last call, as (kind, payload)."""
        self.to_board += frames.pack(kind, payload)
        return self.listen(seconds)

    def listen(self, seconds):
        self.run(seconds)
        found, _ = frames.split(bytes(self.to_host))
        self.to_host.clear()
        return [(kind, payload) for _, kind, payload in found]

    def convert(self):
        """Finish the next conversion now."""
        self.now_s = max(self.now_s, self.chips[0].due_s)
        self.conversions += 1
        size = len(self.chips[0].frame)
        if self.converter:
            states = [bytes([*chip.registers, chip.reference_settled()]) for chip in self.chips]
            row = self.converter.frames(states, 1)
            self.converter.use(1)
        else:
            row = (b"\xc0\0\0" + self.conversions.to_bytes(3, "big") * (size // 3 - 1)) * 2
        for n, chip in enumerate(self.chips):
            if chip.due_s is not None:
                chip.convert(row[n * size : (n + 1) * size])
        self.on_drdy(None)

    def _pass(self, until_s):
        while self.chips and (self.chips[0].due_s or np.inf) <= until_s:
            self.convert()
        self.now_s = max(self.now_s, until_s)

    def _start(self, level):
        for chip in self.chips:
            chip.start_pin(bool(level))

    def transfer(self, chip, out, into):
        into[:] = bytes(len(into))
        self.during_transfer(out)
        if chip < len(self.chips):
            self.chips[chip].transfer(out, into)

    def watch_drdy(self, handler):
        self.on_drdy = handler

    def read_byte(self):
        return self.to_board.pop(0) if self.to_board else -1

    def writable(self):
        return self.host_reads

    def write(self, frame):
        self.to_host += frame

    def battery_mv(self):
        return 3900

    def ticks_ms(self):
        return int(self.now_s * 1000) - 700 & 0x3FFFFFFF

    def sleep_ms(self, duration_ms):
        self._pass(self.now_s + duration_ms / 1000)


class _Cable:
    name = "the cable"

    def __init__(self, bench):
        self.bench = bench

    def read(self, timeout_s):
        bench, until_s = self.bench, self.bench.now_s + timeout_s
        while not bench.to_host and bench.now_s < until_s:
            bench.turn(until_s)
        received, bench.to_host = bytes(bench.to_host), bytearray()
        return received

    def write(self, message):
        self.bench.to_board += message

    def close(self):
        pass


def analogue_bench(signal=None, inputs=8, chips=1, **fields):
    return Bench(inputs, chips, signal, Analogue(**fields))


def samples_in(heard):
    """Return (counter, generation, first channel) for each sample."""
    return [
        (*struct.unpack_from("<IB", payload), int.from_bytes(payload[8:11], "big"))
        for kind, payload in heard
        if kind == frames.SAMPLE
    ]


def statuses_in(heard):
    return [
        Status(*struct.unpack_from(frames.STATUS_LAYOUT, payload))
        for kind, payload in heard
        if kind == frames.STATUS
    ]
