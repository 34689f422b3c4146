"""What imagining a movement does to the sensorimotor rhythms."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

SKILLS = {"none": 0.0, "poor": 0.25, "fair": 0.5, "good": 0.8, "excellent": 1.0}

AREAS = ("C3", "Cz", "C4")
"""The electrodes over the right hand's cortex, the feet's and the left hand's."""

# The change in each area's amplitude at full strength. A hand damps its own side a little too,
# and the feet lift both hand areas.
_CHANGE = {"left": (-0.1, 0, -0.85), "right": (-0.85, 0, -0.1), "feet": (0.2, -0.85, 0.2)}
_REBOUND = {"left": (0.2, 0, 1.0), "right": (1.0, 0, 0.2), "feet": (0, 2.0, 0)}
INTENTS = tuple(_CHANGE)

_REACTION_S = 0.2
_RAMP_S, _MUSCLE_RAMP_S = 0.5, 0.15
_REBOUND_FROM_S, _REBOUND_S = 0.4, 1.4
AFTERMATH_S = _REBOUND_FROM_S + _REBOUND_S


@dataclass
class Attempt:
    """One stretch of imagery, or one clench. `strength` is from 0 to 1."""

    intent: str
    strength: float
    start_s: float
    stop_s: float = math.inf

    def gains(self, time_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the factor on mu, then beta, in each area: (samples, 6). It ends at exactly 1."""
        held = _ramp(time_s - self.start_s) - _ramp(time_s - self.stop_s)
        mu = 1 + held[:, None] * self.strength * np.array(_CHANGE[self.intent])
        phase = np.clip((time_s - self.stop_s - _REBOUND_FROM_S) / _REBOUND_S, 0, 1)
        burst = (4 * phase * (1 - phase)) ** 2 * min(self.stop_s - self.start_s, 1)
        beta = mu + burst[:, None] * self.strength * np.array(_REBOUND[self.intent])
        return np.hstack([mu, beta])

    def force(self, time_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return how hard a muscle works. It ends at exactly 0."""
        rise, fall = (_ramp(time_s - at_s, _MUSCLE_RAMP_S) for at_s in (self.start_s, self.stop_s))
        return self.strength * (rise - fall)


def _ramp(since_s: NDArray[np.float64], ramp_s: float = _RAMP_S) -> NDArray[np.float64]:
    phase = np.clip((since_s - _REACTION_S) / ramp_s, 0, 1)
    return phase * phase * (3 - 2 * phase)
