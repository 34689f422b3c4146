"""What the demo's electrodes pick up: a simulated wearer obeying cues, or a recording."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.cues import Schedule
from mubeta.recordings.recording import Event, Recording
from mubeta_edge.base.text import printable
from mubeta_hil.wearer import Wearer

_FIRST_CUE_S, _CUE_S, _PAUSE_S = 3.0, 4.0, 4.0


@dataclass(kw_only=True)
class Act(ABC):
    """A signal with cues. It idles until `started` is set. The board's thread reads it."""

    title: str
    """Says what is simulated."""
    channels: tuple[str, ...]
    rate_hz: float
    plan: Schedule
    started: bool = False
    played: int = 0
    """Samples read since the start."""

    @property
    def time_s(self) -> float:
        return self.played / self.rate_hz

    @property
    def ended(self) -> bool:
        return False

    def cue_at(self, time_s: float) -> Event | None:
        return self.plan.cue_at(time_s)

    @abstractmethod
    def read(self, samples: int) -> NDArray[np.float64]:
        """Return the next microvolts, shaped (samples, channels)."""


class Performance(Act):
    """A wearer who imagines each command in turn, and rests in between, for ever."""

    def __init__(self, wearer: Wearer, commands: Sequence[str]) -> None:
        step_s = _CUE_S + _PAUSE_S
        cues = [Event(_FIRST_CUE_S + n * step_s, _CUE_S, name) for n, name in enumerate(commands)]
        plan = Schedule(tuple(cues), len(cues) * step_s)
        title = "SIMULATED wearer, headset and lamp"
        super().__init__(title=title, channels=wearer.channels, rate_hz=wearer.rate_hz, plan=plan)
        self._wearer = wearer

    def cue_at(self, time_s: float) -> Event | None:
        into_s = time_s % self.plan.duration_s
        cue = self.plan.cue_at(into_s) if time_s > 0 else None
        return cue and cue._replace(onset_s=round(cue.onset_s + time_s - into_s, 3))

    def read(self, samples: int) -> NDArray[np.float64]:
        cue = self.cue_at(self.time_s)
        self._wearer.intent = cue.name if cue else None
        self.played += samples * self.started
        return self._wearer.read(samples)


class Playback(Act):
    """A recording, once. Before and after it the signal is flat, which gives no command."""

    def __init__(self, recording: Recording) -> None:
        plan = Schedule(recording.events, recording.duration_s)
        title = printable(f"{recording.name[:30]} through a SIMULATED headset and lamp")
        super().__init__(
            title=title, channels=recording.channels, rate_hz=recording.rate_hz, plan=plan
        )
        self._samples_uv = recording.samples_uv.T

    @property
    def ended(self) -> bool:
        return self.played >= len(self._samples_uv)

    def read(self, samples: int) -> NDArray[np.float64]:
        pace = int(self.started)
        rows = self.played + pace * np.arange(samples)
        self.played += pace * samples
        return self._samples_uv.take(rows, axis=0, mode="clip")
