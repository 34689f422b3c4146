"""A bench with nothing on it: simulated generator, dividers, switches and board."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from mubeta_edge.doctor.measure import Floats
from mubeta_edge.sources.settings import SourceSettings
from mubeta_hil.board import Analogue, VirtualBoard
from mubeta_hil.instruments.generator import Generator
from mubeta_hil.instruments.simulated import SimulatedGenerator
from mubeta_hil.rig.rig import Rig
from mubeta_hil.rig.settings import RigSettings, SwitchName


class SimulatedRig(Rig):
    """Plant defects in `analogue`."""

    oversample = 8

    def __init__(
        self,
        settings: RigSettings,
        generator: Generator | None,
        instrument: SimulatedGenerator | None,
    ) -> None:
        super().__init__(settings, generator, None)
        self.analogue = Analogue(wiring=settings.source.reference or "srb1")
        self.instrument = instrument
        self._inputs = settings.source.inputs
        self._joined = False
        self._time_s = 0.0
        self._start(live=False)

    def describe(self) -> dict[str, str]:
        headset = f"the firmware on {self.board.interpreter}, with a simulated ADS1299"
        return super().describe() | {"headset": headset}

    @contextlib.contextmanager
    def clock(self, share: float) -> Iterator[None]:
        before, self.analogue.clock = self.analogue.clock, share
        try:
            yield
        finally:
            self.analogue.clock = before

    def close(self) -> None:
        self.board.close()

    def _attach(self, live: bool) -> SourceSettings:
        if live != self._live:
            self.board.close()
            self._start(live)
        return self.board.settings

    def _start(self, live: bool) -> None:
        self._live = live
        self.board = VirtualBoard(
            self._signal_uv,
            self.settings.source.channels,
            self.rate_hz,
            realtime=live,
            oversample=self.oversample,
            analogue=self.analogue,
        )

    def _throw(self, name: SwitchName, on: bool) -> None:
        if name == "unplug":
            (self.board.unplug if on else self.board.plug)()
        elif name == "lead_off":
            self.analogue.impedance_ohm = {self._inputs[0]: math.inf} if on else {}
        elif name == "common_mode":
            self._joined = on
        elif on:
            self.board.brown_out()

    def _signal_rate_hz(self) -> float:
        return self.board.signal_rate_hz

    def _signal_uv(self, rows: int) -> Floats:
        """The generator's time passes with the board's. The last column is the reference."""
        step_s = 1 / self._signal_rate_hz()
        time_s = self._time_s + step_s * np.arange(rows)
        self._time_s += step_s * rows
        signal_uv = np.zeros((rows, 8 * math.ceil(len(self.settings.source.channels) / 8) + 1))
        if instrument := self.instrument:
            for output, port in instrument.ports.items():
                volts = port.volts(time_s, *instrument.error)
                signal_uv[:, self._inputs] += np.outer(volts, 1e6 * self.shares[output])
        if self._joined:
            signal_uv[:] = signal_uv[:, [self._inputs[self.loudest(1)]]]
        return signal_uv
