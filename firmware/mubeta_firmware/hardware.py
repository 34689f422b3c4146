"""The loop's `Board`, made of MicroPython's machine module and USB serial port."""

import sys
import time

import machine
from machine import ADC, SPI, WDT, Pin

from mubeta_firmware.portable import const
from mubeta_firmware.sampler import EDGE_MODULUS
from mubeta_firmware.usb import Usb

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_SPI_HZ = const(3_900_000)  # up to 4 MHz, command bytes need no gaps between them
_WATCHDOG_MS = const(4000)  # a write to a host that has stopped reading can take 1 s
_BATTERY_DIVIDER = const(2)


class Hardware(Usb):
    def __init__(self, pins: dict[str, int]) -> None:
        super().__init__()
        self._selects = [
            Pin(pins[name], Pin.OUT, value=1) for name in ("cs", "cs2") if pins[name] >= 0
        ]
        self.selects = len(self._selects)
        self.share_clock = True
        self.start_pin: Callable[[int], object] | None = None
        if pins["start"] >= 0:
            self.start_pin = Pin(pins["start"], Pin.OUT, value=0)
        if pins["reset"] >= 0:
            Pin(pins["reset"], Pin.OUT, value=1)  # held high; the driver resets by opcode
        self._spi = SPI(
            pins["spi"],
            _SPI_HZ,
            polarity=0,
            phase=1,
            sck=Pin(pins["sck"]),
            mosi=Pin(pins["mosi"]),
            miso=Pin(pins["miso"]),
        )
        self._drdy = Pin(pins["drdy"], Pin.IN, Pin.PULL_UP)
        self._battery = ADC(Pin(pins["battery"])) if pins["battery"] >= 0 else None
        self.edges: Callable[[], int] | None = None
        if sys.platform == "esp32":
            import esp32

            # The ESP32's pin interrupts are queued and can be lost, so hardware counts the edges.
            counter = esp32.PCNT(0)
            counter.init(pin=self._drdy, falling=esp32.PCNT.INCREMENT, max=EDGE_MODULUS)
            counter.start()
            self.edges = counter.value
            try:
                # Some builds copy all output to UART 0, and wait for it at 115200 baud.
                machine.UART(0, baudrate=4_000_000)
            except (ValueError, OSError):
                pass
        self.watchdog = WDT(timeout=_WATCHDOG_MS)

    def transfer(self, chip: int, out: bytearray, into: bytearray) -> None:
        select = self._selects[chip]
        select(0)
        self._spi.write_readinto(out, into)
        time.sleep_us(2)  # 4 tCLK from the last SCLK to CS high
        select(1)

    def watch_drdy(self, handler: "Callable[[object], None] | None") -> None:
        if sys.platform == "esp32":
            self._drdy.irq(handler, Pin.IRQ_FALLING)
        else:
            self._drdy.irq(handler, Pin.IRQ_FALLING, hard=True)

    def battery_mv(self) -> int:
        if self._battery is None:
            return 0
        if sys.platform == "esp32":
            return self._battery.read_uv() // 1000 * _BATTERY_DIVIDER
        return ((self._battery.read_u16() >> 4) * 3300 >> 12) * _BATTERY_DIVIDER

    def ticks_ms(self) -> int:
        return time.ticks_ms()  # type: ignore[return-value]

    def sleep_ms(self, duration_ms: int) -> None:
        self.watchdog.feed()
        time.sleep_ms(duration_ms)
