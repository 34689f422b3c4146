"""A Lab Streaming Layer inlet, which brings in most other amplifiers."""

import math
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import locate
from mubeta_edge.base.volts import microvolts_in
from mubeta_edge.sources.base import Block, Health
from mubeta_edge.sources.continuity import Continuity
from mubeta_edge.sources.lsl_library import load_pylsl
from mubeta_edge.sources.settings import SourceSettings

_RETRY_S = 0.5
_ABANDON_S = 5.0
_MOST_ROWS = 1024
_JITTER_S = 0.1
_FADE_S = 10
_UNIT_POWERS = {"-9": "nV", "-6": "uV", "-3": "mV", "0": "V"}  # as MNE-LSL writes them


class Stamps:
    """Finds the gaps in a stream's time stamps.

    Most senders stamp a chunk when it reaches them, so only a jump well past their jitter shows
    a gap. Stamps that have kept to the sample clock for two seconds show even one lost sample.
    A sender that stamps each sample of a burst as it comes bunches them, and may then jump as far.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._last_s: float | None = None
        self._steady = self._bunch = 0
        self._bunched = 0.0
        """The longest recent run of bunched stamps. It fades."""

    def gaps(self, stamps_s: list[float]) -> list[tuple[int, int]]:
        """Return each row that follows a gap, with how many samples are lost."""
        found = []
        for row, stamp_s in enumerate(stamps_s):
            late = 0 if self._last_s is None else (stamp_s - self._last_s) * self._rate_hz - 1
            self._last_s, lost = stamp_s, round(late)
            on_the_clock = abs(late - lost) < 0.1 and lost >= 0
            trusted = on_the_clock and self._steady > 2 * self._rate_hz
            self._bunch = self._bunch + 1 if late < -0.5 else 0
            self._bunched = max(self._bunch, self._bunched * (1 - 1 / (_FADE_S * self._rate_hz)))
            if lost > 0 and (trusted or late > _JITTER_S * self._rate_hz + 2 * self._bunched):
                found.append((row, lost))
            self._steady = self._steady + 1 if trusted or (on_the_clock and not lost) else 0
        return found


class LslSource:
    def __init__(self, settings: SourceSettings) -> None:
        self.rate_hz = float(settings.rate_hz)
        self.channels = settings.names
        self.rail_counts = settings.rail_counts
        self._settings, self._lsl = settings, load_pylsl()
        self._continuity = Continuity(self.rate_hz)
        self._resolver = self._lsl.ContinuousResolver(forget_after=2.0)
        self._inlet: Any = None
        self._retry_s = self._heard_s = 0.0

    def read(self, timeout_s: float, want: int = 1) -> Block | None:
        blocks = self._continuity.blocks
        deadline_s = time.monotonic() + timeout_s
        while not blocks:
            try:
                self._turn(deadline_s, min(max(want, 1), _MOST_ROWS // 2))
            except InputError as error:
                self._drop(str(error))
            except (RuntimeError, TimeoutError):  # pylsl's lost stream, and its time-out
                self._drop("the LSL stream is lost; start the amplifier's program again")
            if time.monotonic() >= deadline_s:
                break
        return blocks.popleft() if blocks else None

    def health(self) -> Health:
        return self._continuity.health(time.monotonic())

    def close(self) -> None:
        self._inlet = self._resolver = None

    def _drop(self, detail: str) -> None:
        self._inlet, self._retry_s = None, time.monotonic() + _RETRY_S
        self._continuity.interrupt(detail)

    def _turn(self, deadline_s: float, want: int) -> None:
        now_s = time.monotonic()
        if self._inlet is None:
            if now_s < self._retry_s:
                time.sleep(max(min(self._retry_s, deadline_s) - now_s, 0))
            else:
                self._connect(self._choose())
            return
        buffer = self._buffer
        stamps_s = self._inlet.pull_chunk(max(deadline_s - now_s, 0), want, buffer)[1]
        if len(stamps_s) == want:
            stamps_s += self._inlet.pull_chunk(0.0, _MOST_ROWS - want, buffer[want:])[1]
        now_s = time.monotonic()
        if stamps_s:
            self._heard_s = now_s
            self._take(buffer[: len(stamps_s), self._columns] * self._factors, stamps_s, now_s)
        elif now_s - self._heard_s > _ABANDON_S:  # a sender that loses power says no goodbye
            raise TimeoutError

    def _take(self, rows_uv: NDArray[np.float64], stamps_s: list[float], now_s: float) -> None:
        start = 0
        for row, lost in self._stamps.gaps(stamps_s):
            self._continuity.add_microvolts(rows_uv[start:row], now_s)
            self._continuity.skip(lost)
            start = row
        self._continuity.add_microvolts(rows_uv[start:], now_s)

    def _choose(self) -> Any:
        name, seen = self._settings.stream, self._resolver.results()
        found = [s for s in seen if (s.name() == name if name else s.type().upper() == "EEG")]
        if len(found) == 1:
            return found[0]
        wanted = f"named {name}" if name else "of type EEG"
        if found:
            raise InputError(
                f"{len(found)} LSL streams are {wanted} ({_names(found)}); "
                "put a name that only one has in source.stream"
            )
        others = f", or set source.stream to one of {_names(seen)}" if seen else ""
        raise InputError(f"no LSL stream is {wanted}; start the amplifier's program{others}")

    def _connect(self, stream: Any) -> None:
        if stream.channel_format() == self._lsl.cf_string:
            raise InputError(f"the LSL stream {stream.name()} holds text; set source.stream")
        if not math.isclose(stream.nominal_srate(), self.rate_hz, rel_tol=1e-3):
            raise InputError(
                f"the LSL stream {stream.name()} runs at {stream.nominal_srate():g} Hz; "
                f"set source.rate_hz to that, not {self.rate_hz:g}"
            )
        inlet = self._lsl.StreamInlet(stream, max_buflen=10, recover=False)
        labels, units = _describe(inlet.info(timeout=1))
        if any(labels):
            self._columns = locate(self.channels, labels, f"the LSL stream {stream.name()}")
        elif len(self._settings.channels) <= len(labels):
            self._columns = self._settings.inputs
        else:
            raise InputError(f"the LSL stream has only {len(labels)} channels; name no more")
        self._factors = np.array([self._microvolts_in(units[n]) for n in self._columns])
        self._buffer = np.zeros((_MOST_ROWS, len(labels)), inlet.value_type)
        inlet.open_stream(timeout=1)
        self._inlet, self._stamps, self._heard_s = inlet, Stamps(self.rate_hz), time.monotonic()

    def _microvolts_in(self, stated: str) -> float:
        unit = self._settings.unit or _UNIT_POWERS.get(stated, stated) or "uV"
        if (factor := microvolts_in(unit)) is None:
            raise InputError(f"the LSL stream's unit is {stated[:20]!r}; set source.unit")
        return factor


def _names(streams: list[Any]) -> str:
    return ", ".join(sorted(stream.name()[:60] for stream in streams)[:10])


def _describe(info: Any) -> tuple[list[str], list[str]]:
    """Return each channel's label and unit, empty where the stream does not say."""
    labels, units = [], []
    channel = info.desc().child("channels").child("channel")
    for _ in range(info.channel_count()):
        labels.append(channel.child_value("label"))
        units.append(channel.child_value("unit"))
        channel = channel.next_sibling()
    return labels, units
