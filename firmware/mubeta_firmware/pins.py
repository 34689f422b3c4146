"""GPIO numbers for each board. `mubeta flash --pin` changes them; -1 means not wired."""

_PICO = {
    "spi": 0,
    "sck": 18,
    "mosi": 19,
    "miso": 16,
    "cs": 17,
    "cs2": 22,
    "drdy": 20,
    "start": 21,
    "reset": 15,
    "battery": -1,
}
_ESP32_S3 = {
    "spi": 1,
    "sck": 12,
    "mosi": 11,
    "miso": 13,
    "cs": 10,
    "cs2": 14,
    "drdy": 4,
    "start": 5,
    "reset": 6,
    "battery": -1,
}
PINS = {"RP2040": _PICO, "RP2350": _PICO, "ESP32S3": _ESP32_S3}
OPTIONAL = ("cs2", "start", "reset", "battery")
ADAPTER_PINS = {"forward": 2, "reverse": 3, "left": 4, "right": 5, "spare": 6, "stop": 7}


def processor_of(machine: str) -> str:
    """Pick a key of PINS from a board's description of itself, or return ""."""
    for processor in PINS:
        if processor in machine.upper().replace("-", ""):
            return processor
    return ""
