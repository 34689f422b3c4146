"""The firmware's `Board`, made of spidev and gpiod, with stdin and stdout for its serial link."""

import errno
import os
import select
import signal
import sys
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path

import gpiod
import spidev
from gpiod.line import Direction, Edge, Value

from mubeta_firmware.headset import Headset
from mubeta_firmware.sampler import EDGE_MODULUS

DEVICES = Path("/dev")

_DRDY_LINE, _SECOND_SELECT_LINE = 26, 19
_HEADER_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")
_SPI_HZ = 2_000_000
_SELECT_HOLD_US = 2


def find_header() -> str:
    """Return the GPIO chip of the 40-pin header, whose number varies with model and kernel."""
    for path in sorted(DEVICES.glob("gpiochip*")):
        with gpiod.Chip(str(path)) as chip:
            if chip.get_info().label in _HEADER_LABELS:
                return str(path)
    raise OSError("no GPIO chip here is a Raspberry Pi's header")


class PiBoard:
    share_clock = False
    start_pin: Callable[[int], object] | None = None

    def __init__(self, chips: int) -> None:
        self.selects = chips
        self.edges: Callable[[], int] | None = self._count_edges
        self._edges = 0
        self._ending = False
        self._inbox: deque[int] = deque()
        self._buses = [spidev.SpiDev() for _ in range(chips)]
        for select_line, bus in enumerate(self._buses):
            bus.open(0, select_line)
            bus.mode = 1
        lines = {_DRDY_LINE: gpiod.LineSettings(Direction.INPUT, edge_detection=Edge.FALLING)}
        if chips > 1:
            high = gpiod.LineSettings(Direction.OUTPUT, output_value=Value.ACTIVE)
            lines[_SECOND_SELECT_LINE] = high
        self._lines = gpiod.request_lines(find_header(), dict(lines.items()), consumer="mubeta")

    def serve(self, headset: Headset) -> None:
        """Run until the edge closes its end, or `end` is called."""
        busy = False
        while not self._ending:
            ready = select.select([0, self._lines.fd], [], [], 0 if busy else 0.05)[0]
            self._on_drdy(None)
            if 0 in ready:
                if not (received := os.read(0, 256)):
                    return
                self._inbox.extend(received)
            busy = headset.step() and bool(self._inbox or headset.sampler.waiting())

    def end(self, *_: object) -> None:
        """For a signal's handler: it lets the transfer under way finish."""
        self._ending = True

    def transfer(self, chip: int, out: bytearray, into: bytearray) -> None:
        if chip:
            self._lines.set_value(_SECOND_SELECT_LINE, Value.INACTIVE)
        into[:] = self._buses[chip].xfer2(list(out), _SPI_HZ, _SELECT_HOLD_US)
        if chip:
            self._lines.set_value(_SECOND_SELECT_LINE, Value.ACTIVE)

    def watch_drdy(self, handler: Callable[[object], None]) -> None:
        self._on_drdy = handler

    def read_byte(self) -> int:
        return self._inbox.popleft() if self._inbox else -1

    def writable(self) -> bool:
        return bool(select.select([], [1], [], 0)[1])

    def write(self, frame: bytearray) -> None:
        os.write(1, frame)  # a pipe with any room takes a whole frame

    def battery_mv(self) -> int:
        return 0

    def ticks_ms(self) -> int:
        return int(time.monotonic() * 1000)

    def sleep_ms(self, duration_ms: int) -> None:
        time.sleep(duration_ms / 1000)

    def _count_edges(self) -> int:
        """The kernel numbers the edges, so one that we were too late for is still counted."""
        while self._lines.wait_edge_events(0):
            self._edges = self._lines.read_edge_events()[-1].line_seqno % EDGE_MODULUS
        return self._edges


def main(chips: int) -> None:
    try:
        board = PiBoard(chips)
    except FileNotFoundError:
        sys.exit("SPI is off; run `sudo raspi-config nonint do_spi 0` and reboot")
    except PermissionError:
        sys.exit("permission denied; run `sudo usermod -aG spi,gpio $USER` and log in again")
    except OSError as error:
        in_use = error.errno == errno.EBUSY
        sys.exit("another program has its GPIO lines; stop that" if in_use else str(error))
    # systemd signals every process of a service, and the chips must not be left running.
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, board.end)
    headset = Headset(board)
    try:
        board.serve(headset)
    finally:
        headset.stop()


if __name__ == "__main__":
    main(int(sys.argv[1]))
