"""Feeding a recording to the edge's own code."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.recording import Gap, Recording
from mubeta.recordings.resample import resample
from mubeta_edge.base.montage import locate
from mubeta_edge.base.units import COUNT_UV, LIMIT_COUNTS, RAIL_COUNTS
from mubeta_edge.decoding.bridge import Bridge
from mubeta_edge.decoding.decision import Decision
from mubeta_edge.decoding.model import Model
from mubeta_edge.decoding.pipeline import Pipeline
from mubeta_edge.sources.base import Block

CHUNK = 4096


def replay(model: Model, recording: Recording, chunk: int = CHUNK) -> Iterator[Decision]:
    """Yield what the edge would decide. Indices count samples at the model's rate."""
    recording = conform(recording, model.rate_hz, model.channels)
    counts = recording.counts()
    pipeline = Pipeline(model, rail_of(counts))
    for block in _blocks(recording, counts):
        for at in range(0, len(block.counts), chunk):
            piece = replace(block, index=block.index + at, counts=block.counts[at : at + chunk])
            yield from pipeline.push(piece)


def conform(recording: Recording, rate_hz: float, channels: Sequence[str]) -> Recording:
    """Return the recording with these channels, in this order, at this rate."""
    if recording.channels != tuple(channels):
        rows = locate(channels, recording.channels, recording.name)
        recording = replace(
            recording, samples_uv=recording.samples_uv[rows], channels=tuple(channels)
        )
    return resample(recording, rate_hz)


def bridged(recording: Recording) -> tuple[NDArray[np.int32], list[tuple[int, int]]]:
    """Return the counts with short gaps filled as on the edge, and the unbroken stretches."""
    counts, bridge = recording.counts(), Bridge(recording.rate_hz)
    stretches: list[tuple[int, int]] = []
    for block in map(bridge.push, _blocks(recording, counts)):
        start, stop = block.index, block.index + len(block.counts)
        if stretches and stretches[-1][1] == start:
            counts[start:stop] = block.counts
            start = stretches.pop()[0]
        stretches.append((start, stop))
    return counts, stretches


def as_decoded(recording: Recording) -> Recording:
    """Return the recording with the edge's filling in its short gaps, and only the other gaps."""
    if not recording.gaps:
        return recording
    counts, stretches = bridged(recording)
    samples_uv = np.where(recording.missing(), counts.T * COUNT_UV, recording.samples_uv)
    edges = [0, *(edge for stretch in stretches for edge in stretch), len(counts)]
    gaps = (Gap(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b)
    return replace(recording, samples_uv=samples_uv, gaps=tuple(gaps))


def _blocks(recording: Recording, counts: NDArray[np.int32]) -> Iterator[Block]:
    """Yield each stretch of measured samples, as a source would."""
    start, restarted = 0, False
    for gap in (*recording.gaps, Gap(len(counts), len(counts))):
        if start < gap.start:
            yield Block(start, counts[start : gap.start], restarted=restarted)
            restarted = False
        start, restarted = gap.stop, restarted or recording.is_break(gap)


def rail_of(counts: NDArray[np.int32]) -> int:
    """A file does not say where its amplifier clips: suppose gain 24, unless it goes further."""
    peak = max(counts.max(initial=0), -counts.min(initial=0))
    return RAIL_COUNTS if peak <= 1.01 * RAIL_COUNTS else LIMIT_COUNTS
