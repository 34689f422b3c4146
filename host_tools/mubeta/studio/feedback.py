"""Sessions in which the wearer sees how near each command is."""

import json
from collections.abc import Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import Any, cast

from mubeta.recordings.recorder import Recorder
from mubeta.research.online.coach import FIRST_FEEDBACK, Coach, Lesson
from mubeta.studio import jobs
from mubeta.studio.protocol import Step
from mubeta.studio.scope import Scope
from mubeta.studio.session import Session
from mubeta.studio.worker import Worker
from mubeta_edge.decoding.decision import Decision
from mubeta_edge.decoding.model import Model
from mubeta_edge.service.decoding import Decoding
from mubeta_edge.service.model_store import Stored
from mubeta_edge.sources.base import Block, Source

FREE_S = 600


class Preview:
    """A model that is not deployed, tried here with the edge's own code."""

    def __init__(self, model: Model, scope: Scope) -> None:
        self.model = model
        self.scores: dict[str, Any] | None = None
        """As on the edge's `scores` topic."""
        self._decoding = Decoding(Stored(model, "", Path()), cast(Source, scope.stream))
        self.push(scope.since(0))  # a new pipeline takes some seconds to find the idle level

    def push(self, block: Block) -> list[Decision]:
        if decisions := self._decoding.push(block):
            self.scores = json.loads(self._decoding.scores_payload(decisions[-1]))
        return decisions


class Free(Session):
    """Practice with the deployed model, whose commands meanwhile do nothing."""

    kind = "free"

    def __init__(self, scope: Scope) -> None:
        super().__init__([Step("free", FREE_S)], scope, None)


class Coached(Session):
    """A calibration that is learnt from between trials, and ends once the grade is certain."""

    def __init__(
        self, steps: Sequence[Step], scope: Scope, recorder: Recorder, coach: Coach, worker: Worker
    ) -> None:
        super().__init__(steps, scope, recorder)
        self._coach, self._worker, self._run = coach, worker, recorder.path
        self._lesson: Future[tuple[Coach, Lesson]] | None = None
        self._preview: Preview | None = None
        self._certain = False

    def view(self) -> dict[str, Any]:
        return super().view() | {"scores": self._preview and self._preview.scores}

    def news(self) -> str:
        return "That is enough: the grade is already certain. " * self._certain + super().news()

    def _take(self, block: Block) -> None:
        if self._preview:
            self._preview.push(block)
        # The icons would jump if the model changed during a cue.
        if self._lesson and self._lesson.done() and self.step.kind != "cue":
            done, self._lesson = self._lesson, None
            if done.exception() is None:  # the recording matters more than its feedback
                self._coach, lesson = done.result()
                self._certain = lesson.certain
                self._preview = Preview(lesson.model, self._scope) if lesson.model else None

    def _leave(self) -> bool:
        if self.step.kind == "rest" and self._certain:
            del self._steps[self._place + 1 :]
        elif self.step.kind == "rest" and len(self.cued) >= FIRST_FEEDBACK and not self._lesson:
            classes = sorted(set(self.cued))
            self._lesson = self._worker.submit(jobs.teach, self._coach, self._run, classes)
        return True
