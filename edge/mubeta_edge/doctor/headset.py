"""The checks of the source: its port, its chip and the electrodes."""

import math
import time
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.units import COUNT_UV
from mubeta_edge.config import Config
from mubeta_edge.doctor import measure
from mubeta_edge.doctor.finding import Finding
from mubeta_edge.doctor.measure import Floats
from mubeta_edge.doctor.stream import BrokenStream, Listener, NoSignal
from mubeta_edge.sources.base import Source
from mubeta_edge.sources.flat import goes_flat
from mubeta_edge.sources.link import LinkSource
from mubeta_edge.sources.open import SourceSettings, open_source
from mubeta_edge.sources.wired import WiredSource
from mubeta_firmware.ads1299 import REGISTER_COUNT, channels_of

_TEST_TOLERANCE = 0.08
_NOISE_UV = 0.6  # four times the data sheet's figure at gain 24 and 250 Hz
_MAINS_UV = (20, 200)
_IMPEDANCE_KOHM = (50, 750)
_LOW_BATTERY_V = 3.5
_CYTON_SERIES_OHM = 2200


def check_headset(
    settings: SourceSettings, wait_s: float, stall_s: float = Config.stall_s, drives: bool = False
) -> Iterator[Finding]:
    """Yield each finding as it is made. `wait_s` is how long samples may take to come."""
    try:
        with closing(open_source(settings)) as source:
            listener = Listener(source, wait_s, stall_s)
            try:
                yield from _Examination(source, settings, listener, wait_s).findings(drives)
            except BrokenStream:
                yield listener.finding(settings.kind, drives, broken=True)
    except (InputError, NoSignal) as error:
        fault, _, remedy = str(error).partition("; ")
        yield Finding("source", "fail", fault, remedy or "check the headset's cable and power")


class _Examination:
    def __init__(
        self, source: Source, settings: SourceSettings, listener: Listener, wait_s: float
    ) -> None:
        self._source, self._settings, self._wait_s = source, settings, wait_s
        self._listener = listener

    def findings(self, drives: bool) -> Iterator[Finding]:
        source, settings, listen = self._source, self._settings, self._listener.listen
        signal_uv = listen()
        where = f" on {source.port.name}" if isinstance(source, WiredSource) and source.port else ""
        shape = f"{len(source.channels)} channels at {source.rate_hz:g} Hz"
        yield Finding("source", "ok", f"{settings.kind}{where}, {shape}")
        yield self._listener.finding(settings.kind, drives)
        if isinstance(source, LinkSource):
            yield from self._chip(source)
        yield self._signal(signal_uv)
        if not isinstance(source, WiredSource):
            yield self._mains(signal_uv)
            for check in ("test signal", "noise", "impedance"):
                yield Finding(check, "skip", "only an ADS1299 that mubeta drives can measure it")
            return
        closed_loop = settings.kind == "pieeg" and settings.bias and settings.bias_loop == "closed"
        if closed_loop and self._railed(signal_uv).all():
            signal_uv, settings = yield from self._open_the_loop(source, signal_uv)
        yield self._mains(signal_uv)
        source.configure(settings.setup("test", "off"))
        yield self._test_signal(listen())
        source.configure(settings.setup("shorted", "off"))
        yield self._noise(listen())
        source.configure(settings.setup("electrodes", "ac"))
        yield self._impedance(listen())

    def _open_the_loop(
        self, source: WiredSource, signal_uv: Floats
    ) -> Generator[Finding, None, tuple[Floats, SourceSettings]]:
        """Try the vendor's bias. Return the signal and the settings to go on with."""
        settings = replace(self._settings, bias_loop="open")
        source.configure(settings.setup())
        open_uv = self._listener.listen()
        if self._railed(open_uv).all():
            yield Finding("bias", "skip", "an open loop rails too, so the bias is not the cause")
            return signal_uv, self._settings
        detail = "every channel rails with the bias loop closed, and not with it open"
        yield Finding("bias", "fail", detail, 'set bias_loop = "open" under [source]')
        return open_uv, settings

    def _chip(self, source: LinkSource) -> Iterator[Finding]:
        source.ask_registers()
        deadline_s = time.monotonic() + self._wait_s
        while not source.registers and time.monotonic() < deadline_s:
            source.read(0.05)
        status, registers = source.status, source.registers
        if not (status and registers):
            raise NoSignal("the board stopped answering")
        chips = f"{status.chips} × ADS1299 with {channels_of(status.chip_id)} inputs"
        detail = f"{chips}, registers {registers.hex(' ', -REGISTER_COUNT).upper()}"
        if status.recoveries:
            detail = f"{status.recoveries} resets since power-up; {detail}"
            yield Finding("chip", "warn", detail, "check the chip's supply and its RESET wire")
        else:
            yield Finding("chip", "ok", detail)
        if volts := source.health().battery_v:
            low = volts < _LOW_BATTERY_V
            yield Finding("battery", "warn" if low else "ok", f"{volts:.2f} V", "charge it" * low)

    def _signal(self, signal_uv: Floats) -> Finding:
        rms_uv = np.diff(signal_uv, axis=0).std(axis=0)
        if (railed := self._railed(signal_uv)).any():
            remedy = "seat these electrodes, with more gel"
            if railed.all():
                remedy = "seat the reference and bias electrodes, and check source.reference"
            return Finding("signal", "fail", f"railed: {self._named(railed)}", remedy)
        if (flat := goes_flat(signal_uv.T, self._source.rate_hz)).any():
            # An input that is only shorted, as on a bench, still shows the chip's own noise.
            result: Literal["fail", "warn"] = "fail" if (rms_uv < COUNT_UV).any() else "warn"
            remedy = "check these electrodes' wires, and source.channels"
            return Finding("signal", result, f"flat: {self._named(flat)}", remedy)
        offset_mv = np.abs(signal_uv.mean(axis=0)).max() / 1000
        return Finding("signal", "ok", f"none railed or flat, offsets up to {offset_mv:.0f} mV")

    def _mains(self, signal_uv: Floats) -> Finding:
        if self._source.rate_hz < 125:
            return Finding("mains", "skip", "the rate is too low to show it")
        hz, rms_uv = measure.mains_uv(signal_uv, self._source.rate_hz)
        remedy = "run on batteries, move away from cables, and seat the bias electrode"
        return self._graded("mains", f"µV rms at {hz} Hz", rms_uv, _MAINS_UV, remedy)

    def _test_signal(self, signal_uv: Floats) -> Finding:
        errors = 100 * np.abs(measure.square_uv(signal_uv) / measure.TEST_SIGNAL_UV - 1)
        remedy = "check the chip's analogue supply and the capacitor on VREFP"
        limits = (100 * _TEST_TOLERANCE,) * 2
        return self._graded("test signal", "% away from ±1.875 mV", errors, limits, remedy)

    def _noise(self, signal_uv: Floats) -> Finding:
        scale = math.sqrt(max(self._source.rate_hz / 250, 1)) * max(8 / self._settings.gain, 1)
        limits = (_NOISE_UV * scale, 5 * _NOISE_UV * scale)
        remedy = "power the board from a battery, and keep it away from switching supplies"
        return self._graded("noise", "µV rms, shorted", signal_uv.std(axis=0), limits, remedy)

    def _impedance(self, signal_uv: Floats) -> Finding:
        series_ohm = _CYTON_SERIES_OHM * (self._settings.kind == "cyton")
        ohms = measure.impedance_ohm(signal_uv, self._source.rate_hz) - series_ohm
        kohms = np.where(self._railed(signal_uv), np.inf, ohms.clip(0) / 1000)
        remedy = "part the hair, add gel and press the electrode down"
        return self._graded("impedance", "kΩ", kohms, _IMPEDANCE_KOHM, remedy)

    def _graded(
        self, check: str, unit: str, figures: Floats, limits: tuple[float, float], remedy: str
    ) -> Finding:
        """Past the first limit is a warning, and past the second a failure."""
        values = {
            name: round(figure, 2) if math.isfinite(figure) else None
            for name, figure in zip(self._source.channels, figures.tolist(), strict=True)
        }
        shown = (f"{name} {'off' if v is None else f'{v:.1f}'}" for name, v in values.items())
        detail = f"{unit}: {', '.join(shown)}"
        if figures.max() <= limits[0]:
            return Finding(check, "ok", detail, values=values)
        remedy = f"{self._named(figures > limits[0])} above {limits[0]:.3g}: {remedy}"
        return Finding(
            check, "fail" if figures.max() > limits[1] else "warn", detail, remedy, values
        )

    def _railed(self, signal_uv: Floats) -> NDArray[np.bool_]:
        return np.abs(signal_uv).max(axis=0) > 0.999 * self._source.rail_counts * COUNT_UV

    def _named(self, chosen: NDArray[np.bool_]) -> str:
        return ", ".join(np.array(self._source.channels)[chosen])
