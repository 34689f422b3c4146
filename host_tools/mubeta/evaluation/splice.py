"""A stand-in for a wearer who follows prompts, made of pieces of their recorded cues and pauses.

This is a replay. Pieces repeat, nobody tires or learns, and nobody misreads a prompt.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mubeta.base.trials import Floats
from mubeta.evaluation.replay import as_decoded
from mubeta.recordings.recording import Recording
from mubeta_edge.decoding.decision import IDLE

READING_S = 0.25
"""To find the item's prompt. The recorded reaction time comes on top."""
_REBOUND_S = 1.5
"""Left out of a pause that does not follow its own cue."""
_SHORTEST_S = 0.5
_LONGEST_PAUSE_S = 6.0
_MAINS_HZ = (50, 60)


class Stretch(NamedTuple):
    run: Recording
    start_s: float = 0.0
    stop_s: float = np.inf


class _Piece(NamedTuple):
    start: int
    stop: int
    pause_stop: int = 0
    """For a cue, where the pause that followed it ends."""


class StandIn:
    """Joins the steps from sample to sample and not the samples, so that no join is a jump."""

    def __init__(self, stretches: Sequence[Stretch], seed: int = 0) -> None:
        self.rate_hz = stretches[0].run.rate_hz
        self._random = np.random.default_rng(seed)
        self._pieces: dict[str, list[_Piece]] = {}
        parts: list[Floats] = []
        for stretch in stretches:
            parts.append(self._cut(stretch, sum(part.shape[1] for part in parts)))
        self._steps_uv = np.hstack(parts)
        self._level_uv = np.zeros((len(self._steps_uv), 1))
        self._doing, self._at, self._piece = IDLE, 0, _Piece(0, 0)
        self._unread: tuple[str, int] = IDLE, 0
        self._prompt = IDLE

    @property
    def classes(self) -> list[str]:
        return list(self._pieces)

    @property
    def cue(self) -> int:
        """Names the piece that is playing, or the cue whose pause it is."""
        return self._piece.start

    def answer(self, prompt: str, samples: int) -> Floats:
        """Return the next microvolts, shaped (channels, samples), while `prompt` is shown."""
        if prompt != self._prompt:
            self._prompt, self._unread = prompt, (self._doing, round(READING_S * self.rate_hz))
        before, left = self._unread
        late = min(left, samples)
        self._unread = before, left - late
        parts = [*self._play(before, late), *self._play(prompt, samples - late)]
        played = self._level_uv + np.hstack(parts).cumsum(axis=1)
        self._level_uv = played[:, -1:]
        return played

    def _play(self, wish: str, samples: int) -> list[Floats]:
        parts = []
        while samples:
            if wish == IDLE != self._doing and self._piece.pause_stop > self._piece.stop:
                self._at = self._piece.stop
                self._piece = _Piece(self._piece.start, self._piece.pause_stop)
            elif wish != self._doing or self._at >= self._piece.stop:
                own = self._pieces[wish]
                self._piece = own[self._random.integers(len(own))]
                self._at = self._piece.start
            self._doing, count = wish, min(samples, self._piece.stop - self._at)
            parts.append(self._steps_uv[:, self._at : self._at + count])
            self._at, samples = self._at + count, samples - count
        return parts

    def _cut(self, stretch: Stretch, offset: int) -> Floats:
        """Note the stretch's cues and pauses, each up to its first gap, and return its steps."""
        run, rate_hz = as_decoded(stretch.run), self.rate_hz
        first, last = (round(min(s, run.duration_s) * rate_hz) for s in stretch[1:])
        ends = np.flatnonzero(np.append(run.missing()[first:last], True))
        shortest, rebound = round(_SHORTEST_S * rate_hz), round(_REBOUND_S * rate_hz)

        def until(start: int, stop: int) -> int:
            return min(stop, int(ends[min(int(np.searchsorted(ends, start)), len(ends) - 1)]))

        def note(name: str, start: int, stop: int, after: int = 0) -> None:
            if start >= 0 and (stop := until(start, stop)) - start >= shortest:
                piece = _Piece(offset + start, offset + stop, offset + until(stop, after))
                self._pieces.setdefault(name, []).append(piece)

        cues = [
            (round(onset_s * rate_hz) - first, round(max(duration_s, 1) * rate_hz), name)
            for onset_s, duration_s, name in run.events
        ]
        for (onset, length, name), (after, *_) in pairwise(
            [(-first, 0, IDLE), *cues, (last - first, 0, IDLE)]
        ):
            end = onset + length
            note(name, onset, end, after)
            late = max(min(end + rebound, (end + after) // 2), 0)
            for start in range(late, min(after, last - first), round(_LONGEST_PAUSE_S * rate_hz)):
                note(IDLE, start, min(after, start + round(_LONGEST_PAUSE_S * rate_hz)))
        return _without_mains(
            np.diff(
                run.samples_uv[:, first:last], axis=1, append=run.samples_uv[:, last - 1 : last]
            ),
            rate_hz,
        )


def _without_mains(steps_uv: Floats, rate_hz: float) -> Floats:
    """A join would break the mains' phase, and the notches would ring as they never do live."""
    samples = steps_uv.shape[1]
    if samples < 2:
        return steps_uv
    size = 1 << (samples - 1).bit_length()
    hz = np.fft.rfftfreq(size, 1 / rate_hz)
    kept = np.prod([1 - np.exp(-((hz - mains) ** 2)) for mains in _MAINS_HZ], axis=0)
    return np.array([np.fft.irfft(np.fft.rfft(row, size) * kept)[:samples] for row in steps_uv])
