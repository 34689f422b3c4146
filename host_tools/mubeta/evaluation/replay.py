"""Feeding a recording to the edge's own code."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.recording import Recording
from mubeta.recordings.resample import resample
from mubeta_edge.base.montage import locate
from mubeta_edge.base.units import LIMIT_COUNTS, RAIL_COUNTS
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
    for start, stop in measured(recording):
        for index in range(start, stop, chunk):
            yield from pipeline.push(Block(index, counts[index : min(index + chunk, stop)]))


def conform(recording: Recording, rate_hz: float, channels: Sequence[str]) -> Recording:
    """Return the recording with these channels, in this order, at this rate."""
    if recording.channels != tuple(channels):
        rows = locate(channels, recording.channels, recording.name)
        recording = replace(
            recording, samples_uv=recording.samples_uv[rows], channels=tuple(channels)
        )
    return resample(recording, rate_hz)


def measured(recording: Recording) -> list[tuple[int, int]]:
    """Return the start and stop of each stretch of samples between gaps."""
    edges = [0, *(edge for gap in recording.gaps for edge in gap), recording.samples_uv.shape[1]]
    return [
        (start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True) if start < stop
    ]


def rail_of(counts: NDArray[np.int32]) -> int:
    """A file does not say where its amplifier clips: suppose gain 24, unless it goes further."""
    peak = max(counts.max(initial=0), -counts.min(initial=0))
    return RAIL_COUNTS if peak <= 1.01 * RAIL_COUNTS else LIMIT_COUNTS
