"""Raw EEG, which leaves the device only while someone with a key keeps asking for it."""

import logging
from dataclasses import dataclass
from typing import Any

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import check_range, from_table
from mubeta_edge.mqtt import topics
from mubeta_edge.mqtt.bus import Bus
from mubeta_edge.service.requests.signing import Request
from mubeta_edge.sources.base import Block

MAX_SECONDS = 300
MAX_READERS = 16
MAX_ROWS = 250

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RawRequest:
    seconds: float = 10.0
    """0 ends this reader's request."""
    reader: str = ""
    """Keeps one reader's leaving from ending another's stream."""

    def __post_init__(self) -> None:
        check_range("seconds", self.seconds, 0, MAX_SECONDS)


class RawStream:
    def __init__(self, bus: Bus, device: str, boot: str) -> None:
        self._bus, self._topic, self._boot = bus, topics.topic(device, "raw"), boot
        self._until_s: dict[str, float] = {}

    def is_on(self, now_s: float) -> bool:
        if self._until_s:
            self._until_s = {who: end_s for who, end_s in self._until_s.items() if now_s < end_s}
        return bool(self._until_s)

    def on_request(self, request: Request, now_s: float) -> dict[str, Any]:
        asked = from_table(RawRequest, request.body, "raw")
        if not self.is_on(now_s) and asked.seconds:
            log.info("streaming raw EEG on request")
        if asked.reader not in self._until_s and len(self._until_s) >= MAX_READERS:
            raise InputError(f"{MAX_READERS} readers already have the raw stream; close one")
        self._until_s[asked.reader] = now_s + asked.seconds
        return {}

    def push(self, block: Block, now_s: float) -> None:
        if self.is_on(now_s):
            for start in range(0, len(block.counts), MAX_ROWS):
                payload = topics.payload(
                    boot=self._boot,
                    index=block.index + start,
                    lead_off=block.lead_off,
                    counts=block.counts[start : start + MAX_ROWS].tolist(),
                )
                self._bus.publish(self._topic, payload)
