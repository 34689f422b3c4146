"""The raw signal as an LSL stream, for LabRecorder and other tools."""

import socket
from collections.abc import Sequence

import numpy as np

from mubeta_edge.base.units import COUNT_UV
from mubeta_edge.sources.base import Block
from mubeta_edge.sources.lsl_library import load_pylsl

_BUFFER_S = 10


class LslOutlet:
    """Sends microvolts as doubles, since a float's 24 bits would round off some counts."""

    def __init__(self, name: str, rate_hz: float, channels: Sequence[str]) -> None:
        lsl = load_pylsl()
        identity = f"mubeta-{socket.gethostname()}-{name}"  # lets inlets find us after a restart
        info = lsl.StreamInfo(name, "EEG", len(channels), rate_hz, lsl.cf_double64, identity)
        listed = info.desc().append_child("channels")
        for label in channels:
            channel = listed.append_child("channel")
            for key, value in (("label", label), ("unit", "microvolts"), ("type", "EEG")):
                channel.append_child_value(key, value)
        self._outlet = lsl.StreamOutlet(info, max_buffered=_BUFFER_S)

    def push(self, block: Block) -> None:
        """The newest sample is stamped with the present time, so a gap shows in the stamps."""
        self._outlet.push_chunk(np.ascontiguousarray(block.counts * COUNT_UV))

    def close(self) -> None:
        del self._outlet  # pylsl closes an outlet only by dropping it
