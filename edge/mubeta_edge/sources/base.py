"""What every source of samples offers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, slots=True)
class Block:
    """Consecutive samples.

    `index` numbers the first row. It never wraps or runs backwards, even when the device
    restarts, and it jumps over lost samples: a jump is a gap.
    """

    index: int
    counts: NDArray[np.int32]
    """Shaped (samples, channels), in gain-24 counts."""
    lead_off: int = 0
    """Bit n is set if channel n's electrode was off at any time in the block."""
    restarted: bool = False
    """The gap before it is a break in the stream, of uncertain length, and is never bridged."""

    def take(self, columns: Sequence[int]) -> "Block":
        """Return the block with only these channels, in this order."""
        bits = (self.lead_off >> column & 1 for column in columns)
        lead_off = sum(bit << place for place, bit in enumerate(bits)) if self.lead_off else 0
        return Block(self.index, self.counts.take(columns, axis=1), lead_off, self.restarted)


@dataclass(frozen=True, slots=True)
class Health:
    """How a source is doing."""

    state: Literal["connecting", "streaming", "stalled", "ended"]
    detail: str = ""
    gaps: int = 0
    lost_samples: int = 0
    measured_rate_hz: float | None = None
    battery_v: float | None = None


class Source(Protocol):
    """A stream of EEG that reconnects by itself."""

    rate_hz: float
    channels: tuple[str, ...]
    rail_counts: int

    def read(self, timeout_s: float, want: int = 1) -> Block | None:
        """Return new samples, or None if none came in time. A lost device raises nothing.

        The caller has no use for fewer than `want` samples, so a source may save wake-ups by
        waiting for that many. It may return more or fewer.
        """

    def health(self) -> Health: ...

    def close(self) -> None: ...
