"""A Raspberry Pi Pico wired to the chips, as the modules that the firmware imports."""

import sys

from mubeta_firmware.pins import PINS
from mubeta_hil.onboard import exchange
from mubeta_hil.onboard.chip import DataSheetError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from mubeta_hil.onboard.usb import Usb
    from mubeta_hil.onboard.world import World

BATTERY_PIN = 26

_WIRES = PINS["RP2040"]
_POLLIN, _POLLOUT = 1, 4
_IDLE_MS = 10
_UPTIME_MS = 2**30 - 3000  # so that the ticks wrap in every run

if sys.implementation.name == "micropython":
    from micropython import heap_lock, heap_unlock
else:
    heap_lock = heap_unlock = int


class Stub:
    def __init__(self, **members: object) -> None:
        for name in members:
            setattr(self, name, members[name])


class Pin:
    IN, OUT, PULL_UP, IRQ_FALLING = range(4)
    board: "Pico"

    def __init__(self, number: int, mode: int = 0, pull: int = 0, value: int = -1) -> None:
        self.number = number
        if value >= 0:
            self(value)

    def __call__(self, level: int) -> None:
        self.board.drive(self.number, level)

    def irq(self, handler: "Callable[[object], None]", trigger: int = 0, hard: int = 0) -> None:
        if self.number == _WIRES["drdy"]:
            self.board.handler = handler


class Pico:
    """The DRDY handler runs with the heap locked, as a hard interrupt's does."""

    def __init__(self, world: "World", usb: "Usb") -> None:
        self.handler: Callable[[object], None] | None = None
        self.nap_ms = 0
        self._world, self._usb = world, usb
        self._selected = -1
        self._in_interrupt = self._drdy_cut = False
        self._battery_v = 0.0
        self._fed_s = self._watchdog_s = 0.0
        Pin.board = self
        world.on_drdy, world.on_order = self._interrupt, self._obey
        world.on_starved = lambda: usb.serve(_IDLE_MS)

    def modules(self) -> dict[str, Stub]:
        world, usb = self._world, self._usb
        return {
            "machine": Stub(Pin=Pin, SPI=self._spi, ADC=self._adc, WDT=self._watchdog),
            "micropython": Stub(kbd_intr=lambda byte: setattr(usb, "interrupt_byte", byte)),
            "os": Stub(uname=lambda: Stub(machine="Raspberry Pi Pico with RP2040")),
            "select": Stub(poll=self._poll, POLLIN=_POLLIN, POLLOUT=_POLLOUT),
            "sys": Stub(platform="rp2", stdin=usb, stdout=usb),
            "time": Stub(
                ticks_ms=lambda: (_UPTIME_MS + int(world.now_s * 1000)) & 0x3FFFFFFF,
                sleep_ms=self._sleep,
                sleep_us=lambda duration_us: None,
            ),
        }

    def drive(self, pin: int, level: int) -> None:
        if pin == _WIRES["start"]:
            for chip in self._world.chips:
                chip.start_pin(bool(level))
        elif level:
            self._selected = -1
        elif self._selected >= 0:
            raise DataSheetError("two chips are selected at once")
        else:
            self._selected = 0 if pin == _WIRES["cs"] else 1

    def _spi(self, bus: int, rate_hz: int, polarity: int, phase: int, **pins: Pin) -> Stub:
        if (polarity, phase) != (0, 1) or rate_hz > 4_000_000:
            raise DataSheetError("the bus must be in mode 1, and at 4 MHz or less without gaps")
        return Stub(write_readinto=self._transfer)

    def _transfer(self, out: bytearray, into: bytearray) -> None:
        if self._in_interrupt:
            heap_unlock()  # the simulated chip may allocate
        if 0 <= self._selected < len(self._world.chips):
            self._world.chips[self._selected].transfer(out, into)
        else:
            into[:] = bytes(len(into))
        if self._in_interrupt:
            heap_lock()

    def _adc(self, pin: Pin) -> Stub:
        return Stub(read_u16=lambda: int(self._battery_v / 2 / 3.3 * 65535))

    def _watchdog(self, timeout: int) -> Stub:
        self._watchdog_s = timeout / 1000
        return Stub(feed=self._feed)

    def _feed(self) -> None:
        if self._world.now_s - self._fed_s > self._watchdog_s:
            raise RuntimeError("the watchdog has reset the board")
        self._fed_s = self._world.now_s

    def _poll(self) -> Stub:
        usb, poll, ready = self._usb, Stub(), ((self._usb, 0),)
        checks = {
            _POLLIN: lambda timeout: ready if usb.received else (),
            _POLLOUT: lambda timeout: ready if usb.writable() else (),
        }
        poll.register = lambda stream, event: setattr(poll, "ipoll", checks[event])  # type: ignore[attr-defined]
        return poll

    def _sleep(self, duration_ms: int) -> None:
        """The main loop's nap lasts until something happens, which spares this computer."""
        world = self._world
        if duration_ms != self.nap_ms:
            world.sleep(duration_ms / 1000)
        elif world.chips[0].due_s is None:
            self._usb.serve(0 if world.realtime else _IDLE_MS)
            world.ask(0)
            if not self._usb.received:
                world.sleep(_IDLE_MS / 1000)
        else:
            self._usb.serve()
            world.convert(world.now_s + 1)

    def _interrupt(self) -> None:
        if self.handler and not self._drdy_cut:
            self._in_interrupt = True
            heap_lock()
            try:
                self.handler(None)
            finally:
                heap_unlock()
                self._in_interrupt = False

    def _obey(self, order: int, value: float) -> None:
        if order == exchange.RESET_CHIP:
            self._world.chips[int(value)].reset()
        elif order == exchange.BROWN_OUT:
            for chip in self._world.chips:
                chip.power_up()
        elif order == exchange.HOLD_USB:
            self._usb.serve(0)
            self._usb.held_until_s = self._world.now_s + value
        elif order == exchange.CORRUPT:
            self._usb.to_corrupt += int(value)
        elif order == exchange.LOSE:
            self._usb.to_lose += int(value)
        elif order == exchange.BATTERY:
            self._battery_v = value
        elif order == exchange.CUT_DRDY:
            self._drdy_cut = bool(value)
