"""Two games that need no calibration."""

import random
from concurrent.futures import Future
from typing import Any

from mubeta.recordings.recorder import Recorder
from mubeta.research.online.learner import FEWEST_TRIALS, OnlineLearner
from mubeta.studio.feedback import Preview
from mubeta.studio.protocol import READY_S, Step
from mubeta.studio.scope import Scope
from mubeta.studio.session import RESETTLE, Session
from mubeta.studio.worker import Worker
from mubeta.training.train import Options, train
from mubeta_edge.base.units import COUNT_UV
from mubeta_edge.decoding.model import Model
from mubeta_edge.sources.base import Block

SIDES = ("left", "right")
BALL_TRIALS = 40
_FROM_S, _WINDOW_S, _CUE_S = 0.5, 1.5, 2.5
_STRIDE = 0.9
"""A sure trial moves the ball 0.45 of the way, so a goal takes three."""
_MOST_TRIES = 10

CRAFT_TRIALS = 10
_BASELINE_S = 20
_SWITCH = Options(recipe="switch", false_per_min=5)
"""In a game a stray lift costs nothing, and a missed one disheartens."""
_CLIMB_S, _SINK_S, _THRUST_S = 1.2, 2.5, 1.2


class Ball(Session):
    """Jylänki's game (2006, section 2.1): each trial moves the ball by its probability less 0.5."""

    kind = "ball"

    def __init__(self, scope: Scope, recorder: Recorder | None, trials: int = BALL_TRIALS) -> None:
        steps = [RESETTLE]
        for side in random.sample(SIDES * FEWEST_TRIALS, 2 * FEWEST_TRIALS) + [SIDES[0]] * trials:
            rest = Step("rest", random.uniform(1.5, 2.5))
            steps += [Step("ready", READY_S), Step("cue", _CUE_S, side), rest]
        super().__init__(steps[: 1 + 3 * trials], scope, recorder)
        self.position = 0.0
        """The goals are at -1 and 1."""
        self.goals = 0
        self._learner = OnlineLearner(scope.stream.rate_hz, SIDES)
        self._window = round(_WINDOW_S * scope.stream.rate_hz)
        self._target: str | None = None
        self._tries = 0
        self._lean = 0.0

    def view(self) -> dict[str, Any]:
        hits, trials = self.score()
        return super().view() | {
            "learning": not self._learner.ready,
            "position": self.position,
            "lean": self._lean,
            "target": self._target,
            "goals": self.goals,
            "hits": hits,
            "trials": trials,
            "bits_per_min": self._learner.bits_per_min(READY_S + _CUE_S + 2),
        }

    def score(self) -> tuple[int, int]:
        return int(self._learner.confusion.trace()), int(self._learner.confusion.sum())

    def _take(self, block: Block) -> None:
        recent = self._scope.since(self._scope.next_index - self._window).counts
        if len(recent) == self._window:
            self._lean = round(2 * self._learner.predict(recent.T * COUNT_UV) - 1, 2)

    def _leave(self) -> bool:
        if self.step.kind == "rest" and self._learner.ready and self._target is None:
            # The side that has been cued less, so that the learner's memory stays balanced.
            self._target = min(random.sample(SIDES, 2), key=self.cued.count)
            self.position, self._tries = 0.0, 0
        elif self.step.kind == "ready" and self._target:
            self._steps[self._place + 1] = Step("cue", _CUE_S, self._target)
        return True

    def _after_cue(self, name: str, onset: int) -> None:
        start = onset + round(_FROM_S * self._rate_hz)
        block = self._scope.since(start)
        if block.index != start or len(block.counts) < self._window or self._scope.loose:
            return  # samples were lost or spoilt, so the trial teaches nothing
        probability = self._learner.learn(block.counts[: self._window].T * COUNT_UV, name)
        if self._target:
            self.position = min(max(self.position + _STRIDE * (probability - 0.5), -1), 1)
            self._tries += 1
            self.goals += self.position == (-1, 1)[SIDES.index(name)]
            if abs(self.position) == 1 or self._tries == _MOST_TRIES:
                self._target = None


class Craft(Session):
    """Lotte's game (2008, section 6.2): the rebound after moving the feet lifts it."""

    kind = "craft"

    def __init__(
        self, scope: Scope, recorder: Recorder | None, worker: Worker, trials: int = CRAFT_TRIALS
    ) -> None:
        steps = [RESETTLE, Step("baseline", _BASELINE_S + 1), RESETTLE]
        for _ in range(trials):
            steps += [Step("ready", READY_S), Step("cue", 3, "feet"), Step("stop", 3.5)]
            steps.append(Step("rest", random.uniform(2, 4)))
        super().__init__(steps, scope, recorder)
        self.height = 0.0
        self.switch: Preview | None = None
        self._worker = worker
        self._making: Future[Model] | None = None
        self._lifted: set[int] = set()
        self._thrust_s = 0.0
        self._strays = 0

    def view(self) -> dict[str, Any]:
        return super().view() | {
            "scores": self.switch and self.switch.scores,
            "height": round(self.height, 3),
            "hits": len(self._lifted),
            "trials": len(self.cued),
            "strays": self._strays,
        }

    def score(self) -> tuple[int, int]:
        return len(self._lifted), len(self.cued)

    def _take(self, block: Block) -> None:
        if self.switch is None:
            if self._making and self._making.done():
                self.switch = Preview(self._making.result(), self._scope)
            return
        if any(decision.command for decision in self.switch.push(block)):
            self._thrust_s = _THRUST_S
            if self.step.kind == "stop":
                self._lifted.add(len(self.cued))
            else:
                self._strays += 1
        passed_s = len(block.counts) / self._rate_hz
        rise = passed_s / (_CLIMB_S if self._thrust_s > 0 else -_SINK_S)
        self.height, self._thrust_s = min(max(self.height + rise, 0), 1), self._thrust_s - passed_s

    def _leave(self) -> bool:
        if self.step.kind == "baseline":
            rest = self._scope.recording(self._onset or 0)
            self._making = self._worker.submit(train, [rest], _SWITCH)
            return True
        return self._making is None or self.switch is not None
