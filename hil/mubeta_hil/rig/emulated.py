"""The simulated bench, with an emulated Pico for its board."""

import contextlib
from dataclasses import replace

from mubeta_edge.sources.settings import SourceSettings
from mubeta_hil.emulator.board import EmulatedBoard
from mubeta_hil.emulator.chips import Chips
from mubeta_hil.emulator.pico import Pico
from mubeta_hil.rig.rig import Rig, Unable
from mubeta_hil.rig.simulated import SimulatedRig


class EmulatedRig(SimulatedRig):
    """The Pico starts with MicroPython alone, so flash `port` first."""

    def describe(self) -> dict[str, str]:
        headset = "the firmware on an emulated RP2040, with a simulated ADS1299"
        return Rig.describe(self) | {"headset": headset}

    def close(self) -> None:
        with contextlib.closing(self._pico):
            self._board.close()

    def _attach(self, live: bool) -> SourceSettings:
        if live:
            raise Unable("it needs real time, which an emulated Pico does not keep")
        return replace(self.settings.source, port=self.port)

    def _start(self, live: bool) -> None:
        count = -(-len(self.settings.source.channels) // 8)
        self._pico = Pico(
            chips=Chips(count, self._signal_uv, self.analogue, False, self.oversample)
        )
        self._board = EmulatedBoard(self._pico)
        self.port = self._board.port

    def _signal_rate_hz(self) -> float:
        assert self._pico.chips
        return self._pico.chips.converter.rate_hz * self.oversample * self.analogue.clock
