"""Listening to a source, and judging how its samples arrive."""

import time

import numpy as np
from numpy.typing import NDArray

from mubeta_edge.base.units import COUNT_UV
from mubeta_edge.decoding.bridge import MOST_LOST_SHARE, Bridge
from mubeta_edge.doctor.finding import Finding
from mubeta_edge.doctor.measure import Floats
from mubeta_edge.sources.base import Source
from mubeta_edge.sources.bursts import LONGEST_BURST_S, Bursts
from mubeta_edge.sources.link import LinkSource

LISTEN_S = 2.5
_SETTLE_S = 0.3
_IN_DOUBT_S = 6.0
_MOST_BREAKS = 8

_FOR_LOSS = {
    "cyton": "charge the Cyton, and bring its dongle nearer on a shorter cable, away from Wi-Fi",
    "serial": "lower rate_hz or name fewer channels; else try a shorter cable and no hub",
    "pieeg": "lower rate_hz, or stop other programs on the Pi",
    "lsl": "look for lost packets in the amplifier's own program, and use a cable for the network",
    "file": "the recording itself has gaps",
}
_FOR_BURSTS = {
    "cyton": "set the dongle's latency timer to 1 ms (Windows: Device Manager, Ports, Properties, "
    "Port Settings, Advanced; macOS: OpenBCI's FTDI buffer fix)",
    "lsl": "have the sending program push smaller chunks, and use a cable for the network",
}
_FOR_OTHER_BURSTS = "plug the headset straight into this computer, and stop programs that load it"


class NoSignal(Exception):
    """Its text is the fault, and after a semicolon the remedy."""


class BrokenStream(Exception):
    """Samples come, but too seldom in one piece to measure anything."""


class Listener:
    """`wait_s` is how long samples may take to come, and `stall_s` the edge's setting."""

    def __init__(self, source: Source, wait_s: float, stall_s: float) -> None:
        self._source, self._wait_s = source, wait_s
        self._bursts = Bursts(stall_s)
        self._received = self._too_late = 0

    def listen(self) -> Floats:
        """Return a stretch from after the signal has settled, with short gaps bridged."""
        source, rate_hz = self._source, self._source.rate_hz
        bridge, heard_s = Bridge(rate_hz), time.monotonic()
        run: list[NDArray[np.int32]] = []
        began = first = following = breaks = -1
        least_s = LISTEN_S
        while following - first < (_SETTLE_S + least_s) * rate_hz:
            block, now_s = source.read(0.05, round(rate_hz / 40)), time.monotonic()
            if _too_slow(source):
                raise BrokenStream
            if block is None:
                self._bursts.on_nothing()
                health = source.health()
                if now_s > heard_s + self._wait_s or health.state == "ended":
                    raise NoSignal(health.detail or f"no samples came in {self._wait_s:g} s")
                continue
            self._received += len(block.counts)
            self._bursts.on_samples(block.index / rate_hz, len(block.counts) / rate_hz, now_s)
            block = bridge.push(block)
            if block.index != following:
                run, first, breaks = [], block.index, breaks + 1
                began = began if breaks else first
                if breaks > _MOST_BREAKS and block.index - began > _IN_DOUBT_S * rate_hz:
                    raise BrokenStream
            elif now_s - heard_s > LONGEST_BURST_S:
                self._too_late += 1
            run.append(block.counts)
            following, heard_s = block.index + len(block.counts), now_s
            in_doubt = self._bursts.seen or self._too_late
            least_s = _IN_DOUBT_S if in_doubt and not self._bursts.period_s else LISTEN_S
        return np.concatenate(run, dtype=np.float64)[-round(LISTEN_S * rate_hz) :] * COUNT_UV

    def finding(self, kind: str, drives: bool, broken: bool = False) -> Finding:
        """Judge all that it has heard. With `drives`, the configuration has a chair."""
        if too_slow := _too_slow(self._source):
            fault, _, remedy = too_slow.partition("; ")
            return Finding("stream", "fail", fault, remedy)
        health = self._source.health()
        share = health.lost_samples / max(health.lost_samples + self._received, 1)
        rate_hz = health.measured_rate_hz or self._source.rate_hz
        lost = f"{health.lost_samples} samples lost" + f" ({share:.1%})" * bool(health.gaps)
        for_bursts = _FOR_BURSTS.get(kind, _FOR_OTHER_BURSTS)
        if broken or (share > MOST_LOST_SHARE and health.gaps > _MOST_BREAKS):
            detail = f"{lost} in {health.gaps} gaps, more than the edge can bridge"
            return Finding("stream", "fail", detail, _FOR_LOSS[kind])
        if self._too_late > 1:
            detail = f"samples come in bursts over {LONGEST_BURST_S:g} s apart, too late to act on"
            return Finding("stream", "fail", detail, for_bursts)
        if period_s := self._bursts.period_s:
            detail = (
                f"samples come in bursts {period_s:.2f} s apart: "
                f"home control works, but a chair will not drive; {lost}"
            )
            return Finding("stream", "fail" if drives else "warn", detail, for_bursts)
        detail = f"{rate_hz:.1f} Hz measured, " * bool(health.measured_rate_hz) + lost
        if health.gaps:
            return Finding("stream", "warn", detail, _FOR_LOSS[kind])
        if abs(rate_hz / self._source.rate_hz - 1) > 0.05:
            remedy = "run this again on an idle computer; if it stays, check the chip's clock"
            return Finding("stream", "warn", detail, remedy)
        return Finding("stream", "ok", detail)


def _too_slow(source: Source) -> str:
    return source.too_slow if isinstance(source, LinkSource) else ""
