"""The number formats, and the arithmetic that the kernel must match to the bit.

Every shift that drops bits rounds half up, and every stage saturates, so these bounds hold for
any input and any model that passes the checks in `decoding/model.py`:

    stage        operands                                  largest sum   result
    DC removal   counts ±2^28, level in Q16                2^45          Q8, held to ±2^28
    projection   256 channels x weights Q20 ±2^20          2^56          Q8, held to ±2^28
    FIR          taps Q28, magnitudes summing to 2^33      2^61          Q8, held to ±2^28
    biquad       5 coefficients Q28 ±2^30                  2^61          Q8, held to ±2^28
    square       Q2 ±2^22, 2^18 terms                      2^62          Q4
    log2         of the sum + 1                            2^62          Q16, 0 to 2^22
    axis         1024 features x weights Q16 ±2^24         2^56          Q16, held to ±2^26
    rule term    distance ±2^27 x slope Q16 2^26           2^53          Q16, held to 2^24
    rule         64 squared terms                          2^54          Q16 bits of cost
    score        firing Q30 x 2^16                         2^46          Q16

A Q8 signal of 2^28 is 23 mV, far above any EEG once the electrode's offset is gone.
"""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]

SIGNAL_LIMIT_Q8 = 2**28
TERM_LIMIT_Q16 = 2**24
NO_RULE_COST_Q16 = 2**40

# Least-squares polynomials on [0, 1), highest power first, no constant term; error below 3e-6.
_LOG2_OF_1_PLUS_Q30 = (-27692566, 130425836, -297788576, 490867658, -770982282, 1548909899)
_HALF_TO_THE_MINUS_1_Q30 = (7404606, -57282612, 257194000, -744184753)
_POWERS_OF_TWO = 1 << np.arange(63, dtype=np.int64)


class Fault(IntEnum):
    """Why a window cannot be trusted. Of two faults in one hop, the higher is reported."""

    NONE = 0
    ARTEFACT = 1
    FLAT = 2
    RAILED = 3
    LEAD_OFF = 4
    GAP = 5
    STARTING = 6


def shift(value: Ints, bits: int) -> Ints:
    """Divide by 2**bits, rounding half up."""
    return (value + (1 << (bits - 1))) >> bits


def hold(value: Ints, limit: int) -> Ints:
    """Saturate at ±limit."""
    return np.minimum(np.maximum(value, -limit), limit)


def log2_q16(value: Ints) -> Ints:
    """Return log2 of positive integers."""
    whole = np.searchsorted(_POWERS_OF_TWO, value, side="right").astype(np.int64) - 1
    fraction_q30 = ((value << (62 - whole)) >> 32) - (1 << 30)
    return (whole << 16) + shift(_polynomial(_LOG2_OF_1_PLUS_Q30, fraction_q30), 14)


def firing_q30(cost_q16: Ints) -> Ints:
    """Return 2**-cost for costs of zero or more."""
    part = (1 << 30) + _polynomial(_HALF_TO_THE_MINUS_1_Q30, (cost_q16 & 0xFFFF) << 14)
    return part >> np.minimum(cost_q16 >> 16, 31)


def _polynomial(coefficients_q30: tuple[int, ...], x_q30: Ints) -> Ints:
    total = np.zeros_like(x_q30)
    for coefficient in coefficients_q30:
        total = shift((total + coefficient) * x_q30, 30)
    return total
