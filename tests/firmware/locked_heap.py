"""For MicroPython: stream with the heap locked, through the firmware's own hardware layer.

It prints what the firmware sent, in hex. `PLATFORM` is set by whoever runs it.
"""

import binascii
import select
import sys

from micropython import heap_lock, heap_unlock

from mubeta_firmware import frames
from mubeta_firmware.headset import Headset
from mubeta_firmware.pins import PINS
from mubeta_firmware.sampler import COUNTER_HIGH, COUNTER_LOW, EDGE_MODULUS
from mubeta_firmware.setup import Setup
from mubeta_hil.onboard.chip import Chip


class Everything:
    """Stands for machine, time, select, sys and esp32. Only its chips may allocate."""

    platform = PLATFORM  # noqa: F821
    IN = OUT = PULL_UP = IRQ_FALLING = INCREMENT = 0
    POLLIN, POLLOUT = select.POLLIN, select.POLLOUT

    def __init__(self):
        self.Pin = self.SPI = self.ADC = self.WDT = self.UART = self.PCNT = self
        self.stdin = self.stdout = self.buffer = self
        self.now_ms, self.edges, self.chip, self.size = 0, 0, 0, 0
        self.locked, self.reading = False, True
        self.chips = [Chip(8, lambda: self.now_ms / 1000) for _ in range(2)]
        self.heard = bytearray(frames.pack(frames.CONFIGURE, Setup(1000, 0xFFFF).packed))
        self.sent = bytearray(200_000)

    def __call__(self, number=0, *arguments, **options):
        return Select(number == pins["cs2"]) if options.get("value") else self

    def ignore(self, *arguments, **options):
        pass

    init = start = ignore

    def feed(self):
        pass

    def irq(self, handler, trigger, hard=False):
        assert hard == (self.platform == "rp2")
        self.handler = handler

    def value(self):
        return self.edges % EDGE_MODULUS

    def read_u16(self):
        return 65535

    def read_uv(self):
        return 3_300_000

    def ticks_ms(self):
        return (self.now_ms - 1500) & 0x3FFFFFFF

    def sleep_ms(self, duration_ms):
        self.now_ms += duration_ms

    def sleep_us(self, duration_us):
        pass

    def write_readinto(self, out, into):
        if self.locked:
            heap_unlock()
        self.chips[self.chip].transfer(out, into)
        if self.locked:
            heap_lock()

    def poll(self):
        return Poll()

    def readinto(self, byte):
        byte[0], self.heard = self.heard[0], self.heard[1:]
        return 1

    def write(self, frame):
        self.size += frames.copy(self.sent, self.size, frame, 0, len(frame))


class Select:
    def __init__(self, chip):
        self.chip = int(chip)

    def __call__(self, level):
        world.chip = self.chip


class Poll:
    def register(self, stream, event):
        self.event = event

    def ipoll(self, timeout):
        return (0,) if (world.heard if self.event == select.POLLIN else world.reading) else ()


def stream(headset):
    for step in range(2500):
        world.now_ms += 1
        world.edges += 1
        world.reading = not 1000 <= step < 1400
        world.handler(None)
        while headset.step():
            pass


def first_integer_on_the_heap():
    for bits in range(20, 70):
        try:
            1 << bits
        except MemoryError:
            return bits
    return 0


pins = dict(PINS["RP2040"], battery=26, start=-1, reset=-1)
world = Everything()
for name in ("machine", "time", "select", "sys", "esp32"):
    sys.modules[name] = world
from mubeta_firmware.hardware import Hardware  # noqa: E402

headset = Headset(Hardware(pins))
while headset.step():
    pass
for chip in world.chips:
    chip.frame[:] = b"\xc0\0\0" + b"\x7f\xff\xff\x80\0\0" * 4
headset.sampler.books[COUNTER_HIGH], headset.sampler.books[COUNTER_LOW] = 0xFFFF, 0xFF00
world.locked = True
heap_lock()
try:
    stream(headset)
    bits = first_integer_on_the_heap()
finally:
    heap_unlock()
print(bits, binascii.hexlify(world.sent[: world.size]).decode())
