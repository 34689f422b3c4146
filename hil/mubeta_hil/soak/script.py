"""A signal in which every row carries its own number, so that any sample can be checked."""

import numpy as np
from numpy.typing import NDArray

from mubeta_edge.decoding.model import Model
from mubeta_hil.reference_model import SITES, reference_signal

_ACT_S = 3
_LOW_BITS = 12


class Script:
    """The reference signal, by turns steady and dropped, in noise that the row's number fixes.

    The first two channels, which the model does not weigh, spell out that number.
    """

    def __init__(self, model: Model, seed: int) -> None:
        self._model, self._act_rows = model, round(_ACT_S * model.rate_hz)
        random = np.random.default_rng(seed)
        self._intents = random.choice(list(SITES), 1009).tolist()
        shape = 65521, len(model.channels)  # a prime, so that it never falls in step with the acts
        self._noise = random.integers(-64, 64, shape, np.int32)
        self._played = 0

    def __call__(self, samples: int) -> NDArray[np.int32]:
        self._played += samples
        return self.rows(self._played - samples, samples)

    def intent(self, row: int) -> str | None:
        pair, acting = divmod(row // self._act_rows, 2)
        return self._intents[pair % len(self._intents)] if acting else None

    def rows(self, first: int, samples: int) -> NDArray[np.int32]:
        numbers = np.arange(first, first + samples)
        counts = self._noise[numbers % len(self._noise)]
        done = 0
        while done < samples:
            row = first + done
            count = min(samples - done, self._act_rows - row % self._act_rows)
            counts[done : done + count] += reference_signal(
                self._model, self.intent(row), row, count
            )
            done += count
        counts[:, 0] = numbers % 2**_LOW_BITS
        counts[:, 1] = 2 * (numbers >> _LOW_BITS) + numbers % 2  # or the channel would be flat
        return counts

    @staticmethod
    def number(row: NDArray[np.int32]) -> int:
        return (int(row[1]) // 2 << _LOW_BITS) + int(row[0])
