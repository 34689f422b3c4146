"""Recording a source while the wearer is given cues."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from mubeta.recordings.cues import Schedule
from mubeta.recordings.recorder import Recorder
from mubeta_edge.base.errors import InputError
from mubeta_edge.sources.base import Block, Source
from mubeta_edge.sources.bursts import LONGEST_BURST_S

REST = "rest"

_READ_S = 0.1
_BLOCK_S = 0.02
_LATEST_CUE_S = 1.0
"""A cue that a gap delays by more than this is skipped, so as not to run into the next."""


class Capture:
    """`say` is given each cue as it is due, and any news of the source. `stop` ends it early."""

    def __init__(
        self,
        source: Source,
        say: Callable[[str], None],
        wait_s: float,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.cues = 0
        self.trouble = ""
        """Why the samples ceased, if they did."""
        self._source, self._say, self._wait_s, self._clock = source, say, wait_s, clock
        self._stopped = False
        self._news = ""

    def stop(self) -> None:
        self._stopped = True

    def first_block(self) -> Block:
        """Wait for the source, before any file is touched."""
        if block := self._next_block():
            return block
        raise InputError(
            f"nothing was recorded: {self.trouble or 'stopped before the first sample'}"
        )

    def run(self, recorder: Recorder, first: Block, plan: Schedule) -> None:
        """Record until the plan ends. A cue is stamped with the sample at which it was given."""
        due, rest_s = deque(plan.cues), None
        end = first.index + plan.duration_s * self._source.rate_hz
        block: Block | None = first
        while block:
            room = round(min(end - block.index, len(block.counts)))
            recorder.write(replace(block, counts=block.counts[: max(room, 0)]))
            if block.index + len(block.counts) >= end:
                return
            if rest_s is not None and recorder.time_s >= rest_s:
                self._say(REST)
                rest_s = None
            while due and recorder.time_s >= due[0].onset_s:
                cue = due.popleft()
                if recorder.time_s - cue.onset_s <= _LATEST_CUE_S:
                    self.cues += 1
                    self._say(
                        f"{cue.name.upper()}   ({len(plan.cues) - len(due)} of {len(plan.cues)})"
                    )
                    recorder.mark(cue.name, cue.duration_s)
                    rest_s = recorder.time_s + cue.duration_s
            block = self._next_block()

    def _next_block(self) -> Block | None:
        since_s = self._clock()
        while not self._stopped:
            block = self._source.read(_READ_S, max(1, round(_BLOCK_S * self._source.rate_hz)))
            if block:
                self._tell("streaming")
                return block
            health = self._source.health()
            state = f"{health.state}: {health.detail}" if health.detail else health.state
            if health.state == "ended":
                self._say(state)
                return None
            if self._clock() - since_s > self._wait_s:
                self.trouble = f"no samples for {self._wait_s:g} s ({state})"
                return None
            between_bursts = health.state == "stalled" and self._clock() - since_s < LONGEST_BURST_S
            if health.state != "streaming" and not between_bursts:
                self._tell(state)
        return None

    def _tell(self, news: str) -> None:
        if news != self._news:
            self._news = news
            self._say(news)
