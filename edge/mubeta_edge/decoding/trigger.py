"""When scores become a command."""

from collections.abc import Sequence

from mubeta_edge.decoding.model import Trigger


def accumulate(evidence: Sequence[int], scores: Sequence[int], smoothing_q16: int) -> list[int]:
    """Move the evidence towards the scores. Rounding down means it never reaches 1."""
    return [e + ((s - e) * smoothing_q16 >> 16) for e, s in zip(evidence, scores, strict=True)]


class Latch:
    """Fires once for each rise of a command's evidence. Classes are indices, and 0 is none.

    A command fires when it has led with evidence at the threshold for the dwell time. It is then
    held, and cannot fire again, until its evidence falls to the release level. Nothing fires in
    the refractory period, nor after a fault until the scores have been seen below the threshold:
    a signal that comes back already looking like a command is not the wearer's doing.
    """

    def __init__(self, trigger: Trigger, age_hops: int = 0) -> None:
        self._trigger, self._age_hops = trigger, age_hops
        self.held = self.held_hops = 0
        self._leader = self._dwelt_hops = self._refractory_hops = 0
        self._ready = False

    def step(self, scores: Sequence[int], evidence: Sequence[int], clean: bool) -> int:
        """Return the class that fires now, or 0."""
        trigger = self._trigger
        self._refractory_hops -= self._refractory_hops > 0
        self._age_hops += 1
        clean = clean and self._age_hops > trigger.start_hops
        self._ready = clean and (self._ready or max(scores[1:]) < trigger.threshold_q16)
        level = max(evidence[1:])
        leader = evidence.index(level, 1)
        if self.held:
            self.held_hops += 1
            if not clean or leader != self.held or level < trigger.release_q16:
                self.held = self.held_hops = 0
        if not self._ready or level < trigger.threshold_q16:
            leader = 0
        self._dwelt_hops = self._dwelt_hops + 1 if leader == self._leader else 1
        self._leader = leader
        if (
            not leader
            or self.held
            or self._refractory_hops
            or self._dwelt_hops < trigger.dwell_hops
        ):
            return 0
        self.held, self._refractory_hops = leader, trigger.refractory_hops
        return leader
