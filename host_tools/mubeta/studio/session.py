"""Taking the wearer through steps while recording, on the sample clock. No I/O but the recorder.

A step begins at the sample at which a page drew it, not at the one at which it was due. A cue is
written down once the next step is drawn, so the file holds only cues that were seen whole.
"""

from collections.abc import Sequence
from typing import Any

from mubeta.recordings.channels import counted
from mubeta.recordings.draft import GAP_EVENT
from mubeta.recordings.recorder import Recorder
from mubeta.studio.protocol import Step
from mubeta.studio.scope import Scope
from mubeta_edge.choosing.roles import ROLES, assign_roles
from mubeta_edge.decoding.decision import JAW
from mubeta_edge.sources.base import Block

UNSEEN_S = 3.0
"""A step that no page has drawn after this long pauses the session."""
RESETTLE = Step("settle", 5.0)


class Session:
    """Push each block to the scope first, and then here. Subclasses give feedback."""

    kind = "calibrate"

    def __init__(self, steps: Sequence[Step], scope: Scope, recorder: Recorder | None) -> None:
        self.paused: str | None = None
        """Why, if it is."""
        self.ended = False
        self.cued: list[str] = []
        self.serial = 1
        """Counts the steps put on show, so that a late word from a page fits none."""
        self.recorder = recorder
        self._steps, self._place = list(steps), 0
        names = sorted({step.name for step in steps if step.name})
        plain = set(names) <= {*ROLES, JAW}
        self._roles = {n: n for n in names} if plain else assign_roles(names)
        self._scope, self._rate_hz = scope, scope.stream.rate_hz
        self._onset: int | None = None
        self._asked_s = scope.heard_s
        self._open_cue: tuple[int, int] | None = None
        """The place and the onset of the cue that is on the screen."""
        self._written = scope.next_index

    @property
    def step(self) -> Step:
        return self._steps[self._place]

    @property
    def role(self) -> str | None:
        """Whether the cue on the screen plays left, right or feet."""
        return (
            self._roles.get(self._steps[self._open_cue[0]].name or "") if self._open_cue else None
        )

    @property
    def elapsed_s(self) -> float:
        """Within this step."""
        onset = self._scope.next_index if self._onset is None else self._onset
        return max(self._scope.next_index - onset, 0) / self._rate_hz

    def push(self, block: Block) -> None:
        if self.paused or self.ended:
            return
        if self.recorder:
            self.recorder.write(block)
        self._written = block.index + len(block.counts)
        self._take(block)
        if self._onset is None:
            if self._scope.heard_s - self._asked_s > UNSEEN_S:
                self.pause("The page was hidden or closed.")
        elif self.elapsed_s >= self.step.duration_s and self._leave():
            if self._place + 1 == len(self._steps):
                self.close()
            else:
                self._show(self._place + 1)

    def drawn(self, serial: int, time_s: float) -> None:
        """Note that a page drew step `serial` at a time on our clock."""
        if serial != self.serial or self._onset is not None or self.paused or self.ended:
            return
        self._onset = self._scope.index_at(
            min(max(time_s, self._asked_s), self._asked_s + UNSEEN_S)
        )
        if self._open_cue:
            name, onset = self._steps[self._open_cue[0]].name or "", self._open_cue[1]
            self._mark(name, onset, self._onset)
            self.cued.append(name)
            self._open_cue = None
            self._after_cue(name, onset)
        if self.step.kind == "cue":
            self._open_cue = self._place, self._onset

    def pause(self, why: str) -> None:
        """A trial that is cut short is marked as spoilt, and given again."""
        if self.paused or self.ended:
            return
        self.paused = why
        if self._open_cue:
            self._place, onset = self._open_cue
            self._mark(GAP_EVENT, onset, self._written)
        if self.step.kind == "cue":
            self._place -= 1
        elif self.step.kind in ("free", "read", "talk", "look"):
            left_s = self.step.duration_s - self.elapsed_s
            self._steps[self._place] = self.step._replace(duration_s=left_s)
        self._onset = self._open_cue = None

    def resume(self) -> None:
        if self.paused:
            self.paused = None
            if self.step.kind != RESETTLE.kind:
                self._steps.insert(self._place, RESETTLE)
            self._show(self._place)

    def close(self) -> None:
        self.pause("It has ended.")
        self.ended = True
        if self.recorder:
            self.recorder.close()

    def view(self) -> dict[str, Any]:
        ahead = self._steps[self._place :]
        return {
            "kind": self.kind,
            "serial": self.serial,
            "step": self.step._asdict(),
            "paused": self.paused,
            "cues": len(self.cued),
            "all_cues": sum(step.kind == "cue" for step in self._steps),
            "roles": self._roles,
            "left_s": round(sum(step.duration_s for step in ahead) - self.elapsed_s),
            "all_s": round(sum(step.duration_s for step in self._steps)),
        }

    def score(self) -> tuple[int, int] | None:
        """Return a game's hits and trials."""
        return None

    def news(self) -> str:
        """Say what came of it."""
        if (score := self.score()) and score[1]:
            return f"{score[0]} of {score[1]}. The game is over."
        if self.recorder and self.recorder.samples:
            cues = f", with {counted(len(self.cued), 'cue')}" * bool(self.cued)
            return f"Saved the run{cues}."
        return ""

    def _take(self, block: Block) -> None:
        """Called with each block that is recorded."""

    def _leave(self) -> bool:
        """Called when the step's time is up, until it returns that the next may begin."""
        return True

    def _after_cue(self, name: str, onset: int) -> None:
        """Called when a cue has been seen whole."""

    def _show(self, place: int) -> None:
        self._place, self._onset, self._asked_s = place, None, self._scope.heard_s
        self.serial += 1

    def _mark(self, name: str, start: int, stop: int) -> None:
        if self.recorder and stop > start:
            onset_s = self.recorder.time_s + (start - self._written) / self._rate_hz
            self.recorder.mark(name, (stop - start) / self._rate_hz, onset_s)
