"""Noticing a source that has hung and sends its last buffer over and over."""

import numpy as np
from numpy.typing import NDArray

LONGEST_LOOP_S = 2.0

_PROOF_S = 0.25
_FEWEST_PROOF_ROWS = 64
_MOST_COLUMNS = 8
_TONE_ORDER = 6  # two for each sine
_ROUNDING_COUNTS = 2


class Repeats:
    """A measured signal has noise, so it never repeats to the last bit."""

    def __init__(self, rate_hz: float) -> None:
        self._proof_rows = max(round(_PROOF_S * rate_hz), _FEWEST_PROOF_ROWS)
        self._kept_rows = self._proof_rows + round(LONGEST_LOOP_S * rate_hz)
        self._history = b""
        self._excused_rows = self._doubted_rows = 0

    def push(self, counts: NDArray[np.int32]) -> bool:
        """Return whether the source repeats itself. New samples clear it only after a while,
        since the seam between two old pieces looks new."""
        self._doubted_rows -= len(counts)
        if self._came_before(counts):
            self._doubted_rows = 2 * self._proof_rows
        return self._doubted_rows > 0

    def _came_before(self, counts: NDArray[np.int32]) -> bool:
        columns = min(counts.shape[1], _MOST_COLUMNS)
        rows = counts[:, :columns].astype(np.int32, copy=False).tobytes()
        self._history = history = (self._history + rows)[-4 * columns * self._kept_rows :]
        newest = history[-4 * columns * self._proof_rows :]
        self._excused_rows -= len(counts)
        if self._excused_rows > 0 or history.find(newest) == len(history) - len(newest):
            return False
        made_up = _is_made_up(np.frombuffer(newest, np.int32).reshape(-1, columns))
        self._excused_rows = 4 * self._proof_rows * made_up  # that test is slow
        return not made_up


def _is_made_up(counts: NDArray[np.int32]) -> bool:
    """Whether it is a simulation's noiseless lines or tones, which repeat by right."""
    steps = np.diff(counts[:, np.ptp(counts, axis=0).argmax()].astype(float))
    if not np.median(np.abs(np.diff(steps))):
        return True
    if any(np.array_equal(steps[period:], steps[:-period]) for period in range(2, _TONE_ORDER + 2)):
        return False  # any loop this short would pass for tones
    for half in np.array_split(steps, 2):  # a tone may change in one of them
        windows = np.lib.stride_tricks.sliding_window_view(half, _TONE_ORDER + 1)
        weights = np.linalg.lstsq(windows[:, :-1], windows[:, -1], rcond=None)[0]
        if np.std(windows[:, :-1] @ weights - windows[:, -1]) <= _ROUNDING_COUNTS:
            return True
    return False
