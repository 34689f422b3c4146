"""The simulated ADS1299s on an emulated Pico's bus. bus.js is their other half."""

from typing import Any

from mubeta_firmware.pins import PINS
from mubeta_hil.board.analogue import Analogue, Converter, Signal
from mubeta_hil.onboard.chip import CLOCK_HZ, Chip

WIRES = PINS["RP2040"]

_BATCH_S = 0.04  # how late a change of signal can take effect


class Chips:
    """One or two chips of eight inputs. See `Converter` for the signal's units."""

    def __init__(
        self,
        count: int = 1,
        signal: Signal | None = None,
        analogue: Analogue | None = None,
        exact: bool = False,
        oversample: int = 1,
    ) -> None:
        self.analogue = analogue or Analogue()
        self.converter = Converter(signal, 8 * count, self.analogue, exact, oversample)
        self.select_hold_s = float("inf")
        """The shortest time seen from a last SCLK to CS high."""
        self._now_s = 0.0
        self._chips = [Chip(8, lambda: self._now_s) for _ in range(count)]
        self._rows_left = 0
        self._told: object = None

    def news(self) -> dict[str, Any] | None:
        """Return the chips' state and their next conversions, unless the bus has them already."""
        first = self._chips[0]
        states = [bytes([*chip.registers, chip.reference_settled()]) for chip in self._chips]
        answering = [chip.answers() for chip in self._chips]
        if self._told == (states, answering) and (self._rows_left or first.due_s is None):
            return None
        self._told = states, answering
        for chip in self._chips:
            chip.clock_hz = CLOCK_HZ * self.analogue.clock
        wanted = round(_BATCH_S / first.period_s())
        rows = b"" if first.due_s is None else self.converter.frames(states, wanted)
        self._rows_left = len(rows) // len(first.frame) // len(self._chips)
        return {
            "chips": [
                {"registers": list(chip.registers), "answers": answers}
                for chip, answers in zip(self._chips, answering, strict=True)
            ],
            "rows": rows.hex(),
            "due_in_s": max(first.due_s - self._now_s, 0) if rows and first.due_s else None,
            "period_s": first.period_s(),
        }

    def follow(self, report: dict[str, Any]) -> None:
        """Catch up with what the processor did in its last step."""
        self._now_s, used = report["now_s"], report["used"]
        self.converter.use(used)
        self._rows_left -= used
        for chip in self._chips:
            if chip.due_s is not None:
                chip.due_s += used * chip.period_s()
        if report["hold_ns"] is not None:
            self.select_hold_s = min(self.select_hold_s, report["hold_ns"] / 1e9)
        for index, sent in report["commands"]:
            self._chips[index].transfer(bytearray(sent), bytearray(len(sent)))
        starts = [high for _, pin, high in report["edges"] if pin == WIRES["start"]]
        for high in starts:
            for chip in self._chips:
                chip.start_pin(high)
        if starts or report["commands"] or report["reset"]:
            self._told = None
