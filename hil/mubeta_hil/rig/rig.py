"""Driving a bench. The checks speak only to this, in microvolts at the headset's inputs."""

import contextlib
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import NamedTuple

import numpy as np

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import locate
from mubeta_edge.base.units import COUNT_UV
from mubeta_edge.doctor.measure import Floats
from mubeta_edge.sources.base import Block
from mubeta_edge.sources.open import SourceSettings, open_source
from mubeta_edge.sources.wired import WiredSource
from mubeta_hil.instruments.generator import Generator
from mubeta_hil.rig.settings import RigSettings, SwitchName

PATIENCE_S = 30
SETTLE_S = 0.75
MAX_INPUT_UV = 500_000
"""No check puts more on an input. The chip's supply is ±2.5 V."""

_BY_HAND: dict[SwitchName, tuple[str, str]] = {
    "unplug": ("Unplug the board's USB cable", "Plug it in again"),
    "brown_out": ("Cut the ADS1299's supply, but not the processor's", "Restore it"),
    "lead_off": ("Take the wire off {first}", "Put it back"),
    "common_mode": ("Move every input and the reference to {loudest}'s divider", "Undo that"),
}


class Unable(Exception):
    """This rig cannot do that. The message says what it lacks."""


class Capture(NamedTuple):
    """An unbroken stretch of signal."""

    counts: np.ndarray
    lead_off: int
    arrivals: Floats
    """For each block: samples so far, and this computer's time in seconds."""

    @property
    def uv(self) -> Floats:
        return self.counts * COUNT_UV


class Rig:
    """`ask` shows a person an instruction, and returns when they have followed it."""

    def __init__(
        self, settings: RigSettings, generator: Generator | None, ask: Callable[[str], None] | None
    ) -> None:
        self.settings, self._generator, self._ask = settings, generator, ask
        self.channels, self.rate_hz = settings.source.names, float(settings.source.rate_hz)
        self.shares = np.zeros((3, len(self.channels)))
        """For outputs 1 and 2, the share of its voltage that reaches each channel."""
        taps = settings.generator.inputs if settings.generator else {}
        for column, tap in zip(locate([*taps], self.channels, ""), taps.values(), strict=True):
            self.shares[tap.output, column] = 1 / tap.divider

    def describe(self) -> dict[str, str]:
        source = self.settings.source
        return {
            "headset": source.kind + (f" on {source.port}" if source.port else ""),
            "channels": f"{', '.join(self.channels)} at {self.rate_hz:g} Hz",
            "generator": self._generator.identity if self._generator else "none",
        }

    def outputs(self, least: int = 1) -> list[int]:
        """Return the generator's wired outputs."""
        wired = [output for output in (1, 2) if self.shares[output].any()]
        if len(wired) < least:
            raise Unable("it needs both outputs wired" if wired else "it needs a generator")
        return wired

    def tolerance(self, peak_uv: float) -> float:
        """Return the share by which this amplitude may be off, on the worse of the outputs."""
        least_vpp = 2e-6 * peak_uv / self.shares[self.outputs()].max()
        assert self.settings.generator
        return self.settings.generator.tolerance + self.settings.generator.error_vpp / least_vpp

    def within_reach_uv(self, peak_uv: float) -> float:
        """Return this amplitude, or the most that every output can give if that is less."""
        share = self.shares[self.outputs()].max(axis=1).min()
        assert self.settings.generator
        return min(peak_uv, 0.99e6 * share * self.settings.generator.max_vpp / 2)

    def loudest(self, output: int) -> int:
        """Return the channel behind the output's smallest divider. Amplitudes are this one's."""
        return int(self.shares[output].argmax())

    def sine(self, output: int, hz: float, peak_uv: float) -> Floats:
        """Play a sine, and return its peak on every channel."""
        generator, volts_per_uv = self._ready(output, peak_uv)
        generator.sine(output, hz, 2 * peak_uv * volts_per_uv)
        return self.shares[output] * peak_uv * volts_per_uv * 1e6

    def amplitude(self, output: int, peak_uv: float) -> None:
        generator, volts_per_uv = self._ready(output, peak_uv)
        generator.amplitude(output, 2 * peak_uv * volts_per_uv)

    def arbitrary(self, output: int, wave_uv: Floats, rate_hz: float) -> None:
        generator, volts_per_uv = self._ready(output, np.abs(wave_uv).max())
        generator.arbitrary(output, wave_uv * volts_per_uv, rate_hz)

    def silence(self) -> None:
        if self._generator:
            self._generator.off()

    @contextlib.contextmanager
    def source(self, live: bool = True) -> Iterator[WiredSource]:
        """Unless `live`, a simulator may run ahead of this computer's clock."""
        with contextlib.closing(open_source(self._attach(live))) as source:
            assert isinstance(source, WiredSource)
            yield source

    def capture(
        self, seconds: float, inputs: str = "electrodes", lead_off: str = "off", live: bool = False
    ) -> Capture:
        """Connect anew, so that no sample is older than the call. A gap fails the check."""
        settling, length = (round(s * self.rate_hz) for s in (SETTLE_S, seconds))
        blocks: list[Block] = []
        arrivals = [(0, time.monotonic())]
        with self.source(live) as source:
            source.configure(self.settings.source.setup(inputs, lead_off))
            while arrivals[-1][0] < settling + length:
                if block := source.read(0.1, round(self.rate_hz / 25)):
                    lost = block.index - arrivals[-1][0]
                    assert not lost, f"{lost} samples were lost"
                    blocks.append(block)
                    arrivals.append((block.index + len(block.counts), time.monotonic()))
                elif time.monotonic() - arrivals[-1][1] > PATIENCE_S:
                    raise InputError(f"no samples: {source.health().detail or 'none came'}")
        counts = np.concatenate([block.counts for block in blocks])[settling : settling + length]
        return Capture(counts, blocks[-1].lead_off, np.array(arrivals[1:]))

    def need(self, name: SwitchName) -> None:
        switch = getattr(self.settings.switches, name)
        if switch is None:
            raise Unable(f"it needs switches.{name}")
        if not (switch.do or self._ask or self.settings.simulated):
            raise Unable(f"switches.{name} is by hand, and there is no terminal to ask on")

    @contextlib.contextmanager
    def switched(self, name: SwitchName) -> Iterator[None]:
        self.need(name)
        try:
            self._throw(name, True)
            yield
        except BaseException:
            self.silence()  # undoing may wait for a person who has gone
            raise
        finally:
            self._throw(name, False)

    def clock(self, share: float) -> AbstractContextManager[None]:
        """Run the chip's clock at this share of the nominal."""
        raise Unable("only a simulated chip's clock can be set")

    def _attach(self, live: bool) -> SourceSettings:
        return self.settings.source

    def _throw(self, name: SwitchName, on: bool) -> None:
        switch = getattr(self.settings.switches, name)
        if not switch.do:
            assert self._ask
            names = {"first": self.channels[0], "loudest": self.channels[self.loudest(1)]}
            self._ask(_BY_HAND[name][not on].format(**names))
            return
        command = switch.do if on else switch.undo
        try:
            subprocess.run(command, stdout=subprocess.DEVNULL, timeout=PATIENCE_S, check=True)
        except (OSError, ValueError, subprocess.SubprocessError) as error:
            raise InputError(f"switches.{name} failed ({error}); try it by hand") from error

    def _ready(self, output: int, peak_uv: float) -> tuple[Generator, float]:
        self.outputs(output)
        assert self._generator and self.settings.generator
        if peak_uv > MAX_INPUT_UV:
            raise Unable(f"it would put {peak_uv / 1e6:.2g} V on an input; even out the dividers")
        volts_per_uv = 1e-6 / self.shares[output].max()
        vpp, limits = 2 * peak_uv * volts_per_uv, self.settings.generator
        if not limits.min_vpp <= vpp <= limits.max_vpp:
            change = "smaller" if vpp > limits.max_vpp else "larger"
            raise Unable(f"it would take {vpp:.3g} Vpp from the generator; use {change} dividers")
        return self._generator, volts_per_uv
