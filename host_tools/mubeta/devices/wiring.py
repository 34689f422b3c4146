"""The wires that `mubeta flash --pin` moves, and where a processor can have them."""

import re
from collections.abc import Mapping, Sequence

from mubeta_edge.base.errors import InputError
from mubeta_firmware.pins import ADAPTER_PINS, OPTIONAL, PINS

_LAST_PIN = {"RP2040": 29, "RP2350": 47, "ESP32S3": 48}
_ANALOGUE_PINS = {"RP2040": (26, 29), "RP2350": (26, 47), "ESP32S3": (1, 18)}
_ESP32_S3_TAKEN = (19, 20, *range(22, 33))
_RP2_SPI_PLACES = {"miso": 0, "sck": 2, "mosi": 3}
_PICO_TAKEN = (23, 24, 25, 29)
_PIN = re.compile(r"\s*(\w+)\s*=\s*(-?[0-9]{1,3}|none)\s*", re.IGNORECASE)


def parse_pins(words: Sequence[str], adapter: bool = False) -> dict[str, int]:
    names = ADAPTER_PINS if adapter else PINS["RP2040"]
    pins = {}
    for word in words:
        match = _PIN.fullmatch(word)
        if match is None or match[1].lower() not in names:
            raise InputError(
                f"--pin takes NAME=GPIO, with a name from {', '.join(names)}, not {word[:40]!r}"
            )
        pins[match[1].lower()] = -1 if match[2].lower() == "none" else int(match[2])
    return pins


def check_pins(processor: str, changed: dict[str, int]) -> dict[str, int]:
    """Return the whole wiring, unless the processor cannot be wired so."""
    pins = PINS[processor] | changed
    unwired = ["spi", *(name for name in OPTIONAL if pins[name] == -1)]
    wired = {name: number for name, number in pins.items() if name not in unwired}
    _check_numbers(processor, wired)
    first, last = _ANALOGUE_PINS[processor]
    if not first <= wired.get("battery", first) <= last:
        raise InputError(f"--pin battery must be an analogue input, from {first} to {last}")
    if pins["spi"] not in ((1, 2) if processor == "ESP32S3" else (0, 1)):
        raise InputError(f"the {processor} has no SPI bus {pins['spi']}")
    if processor != "ESP32S3":
        for name, place in _RP2_SPI_PLACES.items():
            choices = [
                n for n in range(place, _LAST_PIN[processor], 4) if n // 8 % 2 == pins["spi"]
            ]
            if pins[name] not in choices:
                raise InputError(f"on SPI bus {pins['spi']}, {name} must be one of {choices}")
    return pins


def check_adapter_pins(processor: str, changed: dict[str, int]) -> dict[str, int]:
    if processor != "RP2040":
        raise InputError(
            f"the adapter needs a Pico's RP2040, whose reset frees its pins, not an {processor}"
        )
    pins = ADAPTER_PINS | changed
    _check_numbers(processor, pins)
    for name, number in pins.items():
        if number in _PICO_TAKEN:
            raise InputError(f"GPIO {number} is wired inside the Pico; move {name}")
    return pins


def _check_numbers(processor: str, wired: Mapping[str, int]) -> None:
    for name, number in wired.items():
        if not 0 <= number <= _LAST_PIN[processor]:
            raise InputError(f"--pin {name} must be a GPIO from 0 to {_LAST_PIN[processor]}")
        if processor == "ESP32S3" and number in _ESP32_S3_TAKEN:
            raise InputError(f"GPIO {number} is absent, or serves USB or the flash; move {name}")
        if len(sharing := [other for other in wired if wired[other] == number]) > 1:
            raise InputError(f"{' and '.join(sharing)} are both on GPIO {number}; move one")
