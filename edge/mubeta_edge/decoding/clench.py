"""A jaw clench beside imagery. It has its own decoder, since muscle blanks imagery's."""

from collections import deque
from collections.abc import Iterable

from mubeta_edge.decoding.decision import SCORE_ONE, Decision
from mubeta_edge.decoding.model import Clench, Model

CLENCH = "clench"
"""The recipe."""


def clench_model(model: Model, own: Clench) -> Model:
    """Return the clench that sits beside a model's imagery, as a model of its own."""
    return Model(model.rate_hz, model.channels, own.front, own.fis, own.trigger, CLENCH)


class ClenchFirst:
    """Puts `jaw` among imagery's decisions, and blanks imagery while its window holds a clench.

    A faint clench may pass imagery's own muscle guard, so this only adds to that guard.
    """

    def __init__(self, model: Model) -> None:
        self._blank_hops = model.front.memory_hops + model.front.settle_hops
        self._idle = (SCORE_ONE,) + (0,) * (len(model.classes) - 1)
        self._waiting: deque[Decision] = deque()
        self._left_hops = 0

    def merge(self, imagery: Iterable[Decision], clench: Iterable[Decision]) -> list[Decision]:
        """Take what the two decoders made of the same samples."""
        self._waiting.extend(clench)
        return [self._merge(decision) for decision in imagery]

    def _merge(self, decision: Decision) -> Decision:
        command = held = None
        held_s = 0.0
        while self._waiting and self._waiting[0].index <= decision.index:
            jaw = self._waiting.popleft()
            command, held, held_s = command or jaw.command, jaw.held, jaw.held_s
        self._left_hops = self._blank_hops if command or held else max(self._left_hops - 1, 0)
        if not self._left_hops:
            return decision
        return decision._replace(
            scores=self._idle,
            command=command,
            held=held,
            held_s=held_s,
            reason=decision.reason or "artefact",
            axes=(),
        )
