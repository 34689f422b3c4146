"""The datapath on the C kernel, and the choice between that and the reference."""

from importlib import import_module
from importlib.util import find_spec

import numpy as np
from numpy.typing import NDArray

from mubeta_edge.base.units import RAIL_COUNTS
from mubeta_edge.decoding.datapath.features import NO_CEILING, loudest_channel
from mubeta_edge.decoding.datapath.fixed import Fault, Ints
from mubeta_edge.decoding.datapath.reference import Reference, row_width
from mubeta_edge.decoding.model import Fis, FrontEnd

_MODULE = "mubeta_edge.decoding.datapath._kernel"
HAVE_KERNEL = find_spec(_MODULE) is not None
"""False where the package was installed without a compiler."""


def pack(front: FrontEnd, fis: Fis, rail_counts: int) -> Ints:
    """Lay the tables out as the structs at the top of `kernel.c`."""
    words, history_words = [c for notch in front.notches_q28 for c in notch], 0
    for bank in front.banks:
        filters = [*bank.taps_q28, *(c for section in bank.sections_q28 for c in section)]
        for row, weights in enumerate(bank.weights_q20):
            ceiling = bank.ceilings[row] if bank.ceilings else NO_CEILING
            words += [len(bank.taps_q28), len(bank.sections_q28), ceiling, loudest_channel(weights)]
            words += [*weights, *filters]
            history_words += len(bank.taps_q28) + 4 * len(bank.sections_q28)
    for f in front.features:
        words += [front.first_signal(f), f.rows, f.lag_hops, f.hops, f.mean_q16]
    for axis in fis.axes:
        words += [axis.rate_q20, *axis.usual_q16, *axis.weights_q16]
    for rule in fis.rules:
        words += [rule.label, rule.cost_q16, *(n for term in rule.terms_q16 for n in term)]
    header = [
        *(front.channels, front.hop, front.dc_shift, rail_counts, front.flat_counts),
        *(front.swing_counts << 8, front.memory_hops, front.settle_hops, front.signals),
        *(history_words, len(front.features), len(fis.classes), len(fis.axes), len(fis.rules)),
        *(fis.reject_cost_q16, fis.pause_below_q16, fis.pause_hops, fis.start_hops),
        len(front.notches_q28),
    ]
    return np.array(header + words, np.int64)


class Native:
    """The same methods, and the same bits, as `Reference`."""

    def __init__(self, front: FrontEnd, fis: Fis, rail_counts: int) -> None:
        self._kernel = import_module(_MODULE)
        self._tables = pack(front, fis, rail_counts)
        self._state = np.zeros(self._kernel.state_words(self._tables), np.int64)
        self._channels, self._width = front.channels, row_width(front, fis)
        self.restart(Fault.STARTING)

    def restart(self, fault: Fault) -> None:
        self._kernel.restart(self._tables, self._state, fault)

    def mark(self, fault: Fault, channel: int) -> None:
        self._kernel.mark(self._state, fault, channel)

    def push(self, counts: NDArray[np.int32]) -> NDArray[np.int32]:
        if counts.shape[1] != self._channels:
            raise ValueError(f"expected {self._channels} channels, not {counts.shape[1]}")
        rows = self._kernel.push(self._tables, self._state, np.ascontiguousarray(counts, np.int32))
        return np.ndarray((len(rows) // (4 * self._width), self._width), np.int32, rows)


def open_datapath(front: FrontEnd, fis: Fis, rail_counts: int = RAIL_COUNTS) -> Native | Reference:
    """Return the fastest datapath at hand."""
    return (Native if HAVE_KERNEL else Reference)(front, fis, rail_counts)
