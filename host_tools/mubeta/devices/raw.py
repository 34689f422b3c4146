"""An edge's raw stream as a source of samples."""

import contextlib
import secrets
import time
from collections import deque

import numpy as np
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from mubeta.devices.fleet import Fleet
from mubeta.devices.status import Headset, Status, pick
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.versioned import parse_json
from mubeta_edge.mqtt import BrokerSettings, topics
from mubeta_edge.mqtt.bus import Message
from mubeta_edge.sources.base import Block, Health

LEASE_S = 10.0
RENEW_S = 3.0
STALL_S = 1.0


class RawSource:
    """A `Source` that asks an edge for its EEG, and keeps asking for as long as it is read.

    Without `device`, it takes the only edge online. Indices are the edge's own, so they match
    those in `scores`, until the edge restarts; then `offset` is added to keep them rising.
    """

    def __init__(self, broker: BrokerSettings, device: str | None, key: Ed25519PrivateKey) -> None:
        self.offset = 0
        self._key, self._reader = key, secrets.token_hex(4)
        self._blocks: deque[Block] = deque()
        self._boot: str | None = None
        self._next_index: int | None = None
        self._gaps = self._lost_samples = 0
        self._headset: Headset | None = None
        self._ended = ""
        self._asked_s = self._heard_s = time.monotonic()
        with contextlib.ExitStack() as stack:
            self._fleet = stack.enter_context(Fleet(broker))
            [self.device] = self._fleet.choose([device] if device else [])
            self._start()
            stack.pop_all()

    def _start(self) -> None:
        self._fleet.client.subscribe(topics.topic(self.device, "raw"), self._on_raw)
        [outcome] = self._fleet.send([self.device], self._key, "raw", self._request(LEASE_S))
        if not outcome.ok:
            raise InputError(f"{self.device} sends no raw EEG: {outcome.reason}")
        headset = self._headset or pick(Headset, self._status.source, "status.source")
        self._headset, self.simulated = headset, self._status.simulated
        self.rate_hz, self.channels = headset.rate_hz, headset.channels
        self.rail_counts = headset.rail_counts

    def read(self, timeout_s: float, want: int = 1) -> Block | None:
        client, now_s = self._fleet.client, time.monotonic()
        if not self._blocks:
            client.poll(now_s)
        silent = now_s - self._heard_s > STALL_S
        if now_s - self._asked_s > (STALL_S if silent else RENEW_S) and not self._ended:
            self._asked_s = now_s
            self._fleet.post(self.device, self._key, "raw", self._request(LEASE_S))
        client.run_until(lambda: self._blocks, timeout_s)
        return self._blocks.popleft() if self._blocks else None

    def health(self) -> Health:
        far = self._status.source
        rate_hz, battery_v = (
            value if isinstance(value := far.get(name), int | float) else None
            for name in ("measured_rate_hz", "battery_v")
        )
        counts = self._gaps, self._lost_samples, rate_hz, battery_v
        if self._ended:
            return Health("ended", self._ended, *counts)
        if not self._fleet.client.connected:
            return Health("connecting", f"no broker: {self._fleet.client.problem}", *counts)
        if not self._status.online:
            return Health("connecting", f"{self.device} is offline", *counts)
        if time.monotonic() - self._heard_s > STALL_S:
            return Health("stalled", str(far.get("detail") or "no samples are coming"), *counts)
        return Health("streaming", "", *counts)

    def close(self) -> None:
        self._fleet.client.poll(time.monotonic())
        self._fleet.post(self.device, self._key, "raw", self._request(0))
        self._fleet.client.close()

    @property
    def _status(self) -> Status:
        return self._fleet.statuses.get(self.device, Status())

    def _request(self, seconds: float) -> dict[str, object]:
        return {"seconds": seconds, "reader": self._reader}

    def _on_raw(self, message: Message, now_s: float) -> None:
        """Drop all but this headset's next samples."""
        try:
            body = parse_json(message.payload, topics.VERSION, "raw")
            counts = np.array(body["counts"], np.int32)
            index, lead_off = int(body["index"]), int(body["lead_off"])
            headset = pick(Headset, self._status.source, "status.source")
        except (KeyError, TypeError, ValueError, OverflowError):
            return
        if message.retained or body.get("boot") != self._status.boot or self._ended:
            return
        self._headset = self._headset or headset
        if headset != self._headset:
            self._ended = f"{self.device} came back with another rate, montage or gain"
        elif counts.ndim == 2 and counts.shape[1] == len(headset.channels) and index >= 0:
            self._append(Block(index, counts, lead_off), headset.rate_hz, now_s)

    def _append(self, block: Block, rate_hz: float, now_s: float) -> None:
        if self._next_index is not None and self._status.boot != self._boot:
            missed = max(1, round((now_s - self._heard_s) * rate_hz) - len(block.counts))
            self.offset = self._next_index + missed - block.index
        self._boot, index = self._status.boot, block.index + self.offset
        jump = 0 if self._next_index is None else index - self._next_index
        if jump >= 0:
            self._gaps, self._lost_samples = self._gaps + (jump > 0), self._lost_samples + jump
            self._next_index, self._heard_s = index + len(block.counts), now_s
            self._blocks.append(Block(index, block.counts, block.lead_off))
