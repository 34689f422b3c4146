"""The last half minute of signal: its clock, its traces, and each electrode's contact."""

from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import signal

from mubeta.recordings.channels import listed
from mubeta.recordings.quality import assess, measured_seconds, spectra
from mubeta.recordings.recording import Recording
from mubeta.studio.raw_stream import Stream
from mubeta_edge.base.units import COUNT_UV
from mubeta_edge.decoding.bridge import Bridge
from mubeta_edge.doctor.measure import Floats
from mubeta_edge.sources.base import Block

KEPT_S = 30
CONTACT_S = 3
TRACE_HZ = 125
SPECTRUM_TO_HZ = 65

_TRACE_BAND_HZ = (2, 35)
_TRACE_S = 0.6
"""Each frame repeats this much, so a page that skips a few still draws an unbroken line."""
_CLOCK_BLOCKS = 16
_RESEAT = "Part the hair, add gel and press the electrode down."


class Fault(NamedTuple):
    level: str
    state: str
    remedy: str


_LOOSE = Fault("bad", "loose", _RESEAT)
_FAULTS = {
    "railed": _LOOSE,
    "flat": Fault("bad", "silent", "Check that the wire is plugged in and unbroken."),
    "dropouts": Fault("poor", "cutting out", "Check the wire, and tape it so it cannot swing."),
    "noisy": Fault("poor", "noisy", f"Keep the jaw and neck loose. {_RESEAT}"),
    "mains": Fault("poor", "humming", "Add gel, and move away from chargers and mains cables."),
}
_EVERYWHERE = "When all are, the cause is usually the reference or the bias: seat those two first."


class Scope:
    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.heard_s = 0.0
        self.next_index = 0
        self._blocks: deque[Block] = deque()
        self._bridge = Bridge(stream.rate_hz)
        self._origins_s: deque[float] = deque(maxlen=_CLOCK_BLOCKS)
        low_hz, high_hz = np.minimum(_TRACE_BAND_HZ, np.multiply((0.1, 0.4), stream.rate_hz))
        self._band = np.vstack(
            [
                signal.butter(1, low_hz, "highpass", fs=stream.rate_hz, output="sos"),
                signal.butter(8, high_hz, fs=stream.rate_hz, output="sos"),
            ]
        )
        self._step = max(1, round(stream.rate_hz / TRACE_HZ))
        self._trace_uv: Floats = np.zeros((0, len(stream.channels)))

    @property
    def loose(self) -> int:
        """The newest block's lead-off bits."""
        return self._blocks[-1].lead_off

    def push(self, block: Block, now_s: float) -> None:
        block = self._bridge.push(block)  # as the edge does; a recording keeps the gap
        samples_uv, rate_hz = block.counts.astype(float) * COUNT_UV, self.stream.rate_hz
        if block.index != self.next_index or not self._blocks:
            self._blocks.clear()
            self._origins_s.clear()
            self._state = signal.sosfilt_zi(self._band)[..., None] * samples_uv[0]
            self._trace_uv = samples_uv[:0]
        self.heard_s, self.next_index = now_s, block.index + len(samples_uv)
        self._origins_s.append(now_s - self.next_index / rate_hz)
        self._blocks.append(block)
        while self.next_index - self._blocks[0].index > KEPT_S * rate_hz and len(self._blocks) > 1:
            self._blocks.popleft()
        filtered, self._state = signal.sosfilt(self._band, samples_uv, axis=0, zi=self._state)
        rows = np.vstack([self._trace_uv, filtered[-block.index % self._step :: self._step]])
        self._trace_uv = rows[-round(_TRACE_S * rate_hz / self._step) :]

    def index_at(self, time_s: float) -> int:
        """Return the sample taken at a time on our clock. The promptest recent block tells."""
        return round((time_s - min(self._origins_s)) * self.stream.rate_hz)

    def since(self, index: int) -> Block:
        """Return the unbroken signal from `index` on, or as much of it as is kept."""
        blocks = [b for b in self._blocks if b.index + len(b.counts) > index] or [self._blocks[-1]]
        first = max(index, blocks[0].index)
        return Block(first, np.vstack([b.counts for b in blocks])[first - blocks[0].index :])

    def recording(self, index: int) -> Recording:
        samples_uv = self.since(index).counts.T.astype(float) * COUNT_UV
        stream = self.stream
        return Recording(samples_uv, stream.rate_hz, stream.channels, simulated=stream.simulated)

    def traces(self) -> dict[str, Any]:
        return {
            "heard_s": self.heard_s,
            "rate_hz": self.stream.rate_hz / self._step,
            "end": -(-self.next_index // self._step),
            "uv": np.rint(self._trace_uv.T).astype(int).tolist(),
        }

    def contact(self) -> dict[str, Any] | None:
        """Judge the last few seconds, once there is one to judge."""
        rate_hz = self.stream.rate_hz
        recent = self.recording(self.next_index - round(CONTACT_S * rate_hz))
        if recent.duration_s < 1:
            return None
        faults = {
            quality.channel: _LOOSE if self.loose >> n & 1 else _FAULTS.get(quality.verdict)
            for n, quality in enumerate(assess(recent))
        }
        hz, power = spectra(measured_seconds(recent), rate_hz)
        shown = (hz > 1.5) & (hz <= SPECTRUM_TO_HZ)
        return {
            "electrodes": [
                {"name": name, "level": fault.level if fault else "good"}
                for name, fault in faults.items()
            ],
            "advice": _advice(faults),
            "hz": hz[shown].round(1).tolist(),
            "db": _decibels(power.mean(axis=1)[:, shown]),
        }


def _advice(faults: dict[str, Fault | None]) -> list[dict[str, str]]:
    """One line for each kind of fault, the worst first."""
    advice = []
    for fault in sorted({fault for fault in faults.values() if fault}):
        names = [name for name, its in faults.items() if its == fault]
        everywhere = len(names) == len(faults) > 2
        advice.append(
            {
                "level": fault.level,
                "what": f"{'Every electrode is' if everywhere else _subject(names)} {fault.state}",
                "remedy": _EVERYWHERE if everywhere else fault.remedy,
            }
        )
    return advice


def _subject(names: Sequence[str]) -> str:
    return f"{listed(names)} {'is' if len(names) == 1 else 'are'}"


def _decibels(power_uv2: Floats) -> list[list[float]]:
    return (10 * np.log10(power_uv2 + 1e-6)).round(1).tolist()
