"""The wearer as a stream of microvolts."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import DEFAULT_CHANNELS, DEFAULT_RATE_HZ, locate
from mubeta_edge.base.settings import check_range
from mubeta_edge.decoding.decision import JAW
from mubeta_hil.wearer.artefacts import Artefacts
from mubeta_hil.wearer.brain import Brain
from mubeta_hil.wearer.head import electrodes
from mubeta_hil.wearer.imagery import AFTERMATH_S, INTENTS, SKILLS, Attempt

_BLOCK_S = 4


class Wearer:
    """Set `intent`, `clenching` or `loose` at any time, from any thread; they act at the next read.

    `person` picks the anatomy and the rhythms' frequencies, and `seed` the sitting: a model
    trained at one seed works at another. `skill` is from 0, where imagery changes nothing, to 1.
    `jaw` scales the clenches that `intent` asks for.
    The same settings at the same samples give the same bits, however the reads are cut.
    """

    def __init__(
        self,
        channels: Sequence[str] = DEFAULT_CHANNELS,
        rate_hz: float = DEFAULT_RATE_HZ,
        seed: int = 0,
        skill: float = SKILLS["good"],
        person: int = 0,
        mains_hz: float = 50,
        blinks_per_min: float = 12,
        clenches_per_min: float = 0.2,
        jaw: float = 1.0,
    ) -> None:
        check_range("the rate", rate_hz, 80, 16000)
        check_range("the number of channels", len(channels), 1, 128)
        check_range("skill", skill, 0, 1)
        check_range("seed", seed, 0, 2**63)
        check_range("person", person, 0, 2**63)
        self.channels, self.rate_hz, self.skill = tuple(channels), rate_hz, skill
        self.jaw = jaw
        self.intent: str | None = None
        """None, `left`, `right`, `feet`, or `jaw` for a clench."""
        self.clenching = False
        self.loose: Collection[str] = ()
        """The channels whose electrodes have lost contact."""
        self.index = 0
        """How many samples have been read."""

        self._block = round(_BLOCK_S * rate_hz)
        hz = np.linspace(0, rate_hz / 2, self._block + 1)
        scalp = electrodes(channels)
        brain, outside, self._effort = (np.random.default_rng([n, seed, person]) for n in (1, 2, 3))
        self._brain = Brain(scalp, hz, np.random.default_rng(person), brain)
        self._artefacts = Artefacts(scalp, hz, mains_hz, blinks_per_min, clenches_per_min, outside)
        self._attempts: list[Attempt] = []
        self._imagining: str | None = None

    def read(self, samples: int) -> NDArray[np.float64]:
        """Return the next microvolts, shaped (samples, channels)."""
        result = np.empty((samples, len(self.channels)))
        done = 0
        while done < samples:
            self._follow(self.intent)
            start = self.index % self._block
            if start == 0:
                self._draw_block()
            count = min(samples - done, self._block - start)
            result[done : done + count] = self._mix(slice(start, start + count))
            done += count
            self.index += count
        return result

    def _follow(self, intent: str | None) -> None:
        now_s = self.index / self.rate_hz
        self._attempts = [a for a in self._attempts if now_s < a.stop_s + 2 * AFTERMATH_S]
        if intent == self._imagining:
            return
        if intent is not None and intent not in (*INTENTS, JAW):
            raise InputError(
                f"the simulated wearer knows {', '.join((*INTENTS, JAW))}, not {intent}"
            )
        if self._imagining:
            self._attempts[-1].stop_s = now_s
        if intent == JAW:
            self._attempts.append(Attempt(intent, self.jaw * self._effort.lognormal(0, 0.1), now_s))
        elif intent:
            # The less skilled vary more from one attempt to the next.
            strength = self.skill * (1 + self._effort.normal(0, 0.45 - 0.4 * self.skill))
            self._attempts.append(Attempt(intent, min(max(strength, 0), 1), now_s))
        self._imagining = intent

    def _draw_block(self) -> None:
        steady, self._rhythms = self._brain.next_block()
        always, self._clench, self._loose_lead = self._artefacts.next_block()
        self._steady = steady + always

    def _mix(self, rows: slice) -> NDArray[np.float64]:
        rhythms, signal = self._rhythms[rows], self._steady[rows].copy()
        time_s = (self.index + np.arange(len(rhythms))) / self.rate_hz
        for attempt in self._attempts:
            if attempt.intent == JAW:
                signal += attempt.force(time_s)[:, None] * self._clench[rows]
            else:
                rhythms = rhythms * attempt.gains(time_s)
        # Not a matrix product, whose rounding depends on how many rows there are.
        for rhythm, field in zip(rhythms.T, self._brain.motor_fields, strict=True):
            signal += rhythm[:, None] * field
        if self.clenching:
            signal += self._clench[rows]
        if loose := list(self.loose):
            signal[:, locate(loose, self.channels, "the wearer")] += self._loose_lead[rows, None]
        return signal
