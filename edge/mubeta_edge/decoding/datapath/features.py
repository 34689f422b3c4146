"""The NumPy reference, first half: counts to log band powers, one hop at a time."""

import numpy as np

from mubeta_edge.decoding.datapath.fixed import (
    SIGNAL_LIMIT_Q8,
    Fault,
    Ints,
    hold,
    log2_q16,
    shift,
)
from mubeta_edge.decoding.model import FrontEnd
from mubeta_edge.sources.flat import FLAT_HOPS

_PASS_Q28 = (1 << 28, 0, 0, 0, 0)
NO_CEILING = 2**62


def loudest_channel(weights: tuple[int, ...]) -> int:
    """Return the channel to blame when this projection is too loud."""
    return int(np.argmax(np.abs(weights)))


def _biquads(sections: Ints, history: Ints, signals: Ints) -> Ints:
    """Direct form I. One section's past outputs are the next one's past inputs."""
    x = np.vstack([history[0], signals])
    history[0] = x[-2:]
    for section, (b0, b1, b2, a1, a2) in enumerate(sections, 1):
        y = np.vstack([history[section], b0 * x[2:] + b1 * x[1:-1] + b2 * x[:-2]])
        for n in range(2, len(y)):
            y[n] = hold(shift(y[n] - a1 * y[n - 1] - a2 * y[n - 2], 28), SIGNAL_LIMIT_Q8)
        history[section], x = y[-2:], y
    return x[2:]


class FeatureStage:
    """All banks side by side: shorter filters are padded with stages that change nothing."""

    def __init__(self, front: FrontEnd, rail_counts: int) -> None:
        self._front, self._rail_counts = front, rail_counts
        rows = [(bank, row) for bank in front.banks for row in range(len(bank.weights_q20))]
        n_sections = max(len(bank.sections_q28) for bank in front.banks)
        n_taps = max(1, *(len(bank.taps_q28) for bank in front.banks))
        sections = [
            (*bank.sections_q28, *[_PASS_Q28] * n_sections)[:n_sections] for bank, _ in rows
        ]
        taps = [(*(bank.taps_q28 or [1 << 28]), *[0] * n_taps)[:n_taps] for bank, _ in rows]
        self._weights = np.array([bank.weights_q20[row] for bank, row in rows], np.int64).T
        self._sections = np.array(sections, np.int64).reshape(len(rows), -1, 5).transpose(1, 2, 0)
        self._notches = np.array(front.notches_q28, np.int64)
        self._taps = np.array(taps, np.int64)[:, ::-1]
        self._ceilings = np.array(
            [b.ceilings[row] if b.ceilings else NO_CEILING for b, row in rows]
        )
        spans = [(front.first_signal(f), f.rows, f.lag_hops, f.hops) for f in front.features]
        self._first, rows_, self._lag, hops = np.array(spans).T
        self._stop, self._reach = self._first + rows_, self._lag + hops

        self._level_q16: Ints | None = None
        self._flat_run = np.zeros(front.channels, np.int64)
        self._notch_history = np.zeros((len(self._notches) + 1, 2, front.channels), np.int64)
        self._fir_history = np.zeros((n_taps - 1, len(rows)), np.int64)
        self._biquad_history = np.zeros((n_sections + 1, 2, len(rows)), np.int64)
        self._energy = np.zeros((front.memory_hops, len(rows)), np.uint64)  # newest first

    def step(self, counts: Ints) -> tuple[Ints, Fault, int]:
        """Take one hop. Return the features, and this hop's fault with the channel to blame."""
        swing_q8 = _biquads(self._notches, self._notch_history, self._remove_dc(counts))
        signals = hold(shift(swing_q8 @ self._weights, 20), SIGNAL_LIMIT_Q8)
        signals = _biquads(self._sections, self._biquad_history, self._fir(signals))
        energy = (shift(signals, 6) ** 2).sum(axis=0)
        self._energy = np.vstack([energy.astype(np.uint64), self._energy[:-1]])
        return log2_q16(self._window_sums() + 1), *self._inspect(counts, swing_q8, energy)

    def _remove_dc(self, counts: Ints) -> Ints:
        counts_q16 = counts << 16
        # Starting from the first sample, an electrode's offset never enters the filters.
        level = counts_q16[0] if self._level_q16 is None else self._level_q16
        levels = np.empty_like(counts_q16)
        for n, sample in enumerate(counts_q16):
            levels[n] = level = level + shift(sample - level, self._front.dc_shift)
        self._level_q16 = level
        return hold(shift(counts_q16 - levels, 8), SIGNAL_LIMIT_Q8)

    def _fir(self, signals: Ints) -> Ints:
        line = np.vstack([self._fir_history, signals])
        self._fir_history = line[len(signals) :]
        windows = np.lib.stride_tricks.sliding_window_view(line, self._taps.shape[1], axis=0)
        return hold(shift((windows * self._taps).sum(axis=2), 28), SIGNAL_LIMIT_Q8)

    def _window_sums(self) -> Ints:
        # A table of running totals may wrap at 2^64; the differences, below 2^62, stay exact.
        total = np.zeros(np.add(self._energy.shape, 1), np.uint64)
        total[1:, 1:] = self._energy.cumsum(axis=0).cumsum(axis=1)
        older = total[self._reach, self._stop] - total[self._reach, self._first]
        newer = total[self._lag, self._stop] - total[self._lag, self._first]
        return (older - newer).astype(np.int64)

    def _inspect(self, counts: Ints, swing_q8: Ints, energy: Ints) -> tuple[Fault, int]:
        still = np.ptp(counts, axis=0) <= self._front.flat_counts
        self._flat_run = np.minimum(self._flat_run + 1, FLAT_HOPS) * still
        for fault, channels in (
            (Fault.RAILED, np.abs(counts).max(axis=0) >= self._rail_counts),
            (Fault.FLAT, self._flat_run == FLAT_HOPS),
            (Fault.ARTEFACT, np.abs(swing_q8).max(axis=0) > self._front.swing_counts << 8),
        ):
            if channels.any():
                return fault, int(channels.argmax())
        if (loud := energy > self._ceilings).any():
            return Fault.ARTEFACT, loudest_channel(tuple(self._weights[:, loud.argmax()]))
        return Fault.NONE, -1
