"""What an edge keeps of its wearer's guided picks: consent, listing, fetching and erasing."""

import contextlib
import secrets
from dataclasses import dataclass
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from mubeta.base.parallel import Progress
from mubeta.devices.fleet import TIMEOUT_S, Fleet
from mubeta.devices.status import pick
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.versioned import parse_json
from mubeta_edge.decoding import model_file
from mubeta_edge.decoding.model import Model
from mubeta_edge.mqtt import topics
from mubeta_edge.mqtt.bus import Message
from mubeta_edge.service.kept import pick_file, replies

MOST_EEG_S = 2 * 3600
"""Learning takes the newest picks, up to this much."""
_MAX_BYTES = 5 * pick_file.MAX_VALUES
_ATTEMPTS = 3


@dataclass(frozen=True)
class Entry:
    number: int
    bytes: int
    when: str = ""
    model: str = ""
    pick_s: float = 0.0
    eeg_s: float = 0.0
    problem: str | None = None


@dataclass(frozen=True)
class Day:
    date: str
    picks: int
    undone: int
    total_s: float


@dataclass(frozen=True)
class Listing:
    keeping: bool
    kept: tuple[Entry, ...]
    days: tuple[Day, ...]
    problem: str | None = None


class Kept:
    """One edge's kept picks. They stay in memory here, so erasing the edge's erases them all."""

    def __init__(self, fleet: Fleet, device: str, key: Ed25519PrivateKey) -> None:
        self._fleet, self._device, self._key = fleet, device, key
        self._ask, self._content = "", bytearray()
        self._last: dict[str, Any] | None = None
        self._pieces = 0
        fleet.client.subscribe(topics.topic(device, replies.LEAF), self._on_piece)

    def listing(self, first: str = "list") -> Listing:
        """`first` may be on, off or erase, which is done before the list is made."""
        table = parse_json(self._fetch(first), topics.VERSION, "the list of kept picks")
        return pick(Listing, table, "the list of kept picks")

    def model(self) -> Model:
        return model_file.loads(self._fetch("model"))

    def picks(self, listing: Listing, progress: Progress) -> list[pick_file.Pick]:
        """Return the newest picks, oldest first. One that is damaged or has gone is left out."""
        wanted, total_s = [], 0.0
        for entry in reversed(listing.kept):
            if not entry.problem and (total_s := total_s + entry.eeg_s) <= MOST_EEG_S:
                wanted.append(entry.number)
        picks = []
        for done, number in enumerate(reversed(wanted)):
            progress(done, len(wanted))
            content = self._fetch("pick", number)
            with contextlib.suppress(InputError):
                picks.append(pick_file.loads(content))
        return picks

    def _fetch(self, do: str, number: int = 0) -> bytes:
        client = self._fleet.client
        for _ in range(_ATTEMPTS):
            self._ask, self._content, self._last = secrets.token_hex(8), bytearray(), None
            body = {"do": do, "number": number, "ask": self._ask}
            [outcome] = self._fleet.send([self._device], self._key, "kept", body)
            if not outcome.ok:
                old = "no output on this edge takes" in str(outcome.reason)
                reason = "it is too old to keep picks; upgrade it" if old else outcome.reason
                raise InputError(f"{self._device}: {reason}")
            while self._last is None and self._next_piece():
                pass
            if self._last and self._last.get("reason"):
                if do == "pick":
                    return b""
                raise InputError(f"{self._device}: {self._last['reason']}")
            if self._last and len(self._content) == self._last.get("size"):
                return bytes(self._content)
            client.require(TIMEOUT_S)
        raise InputError(
            f"{self._device}'s reply did not come whole; check the network, the edge's disk, and "
            f"that the broker lets you read {topics.topic(self._device, replies.LEAF)}"
        )

    def _next_piece(self) -> bool:
        before = self._pieces
        return self._fleet.client.run_until(lambda: self._pieces != before, TIMEOUT_S)

    def _on_piece(self, message: Message, now_s: float) -> None:
        line, _, piece = message.payload.partition(b"\n")
        with contextlib.suppress(InputError):
            head = parse_json(line, topics.VERSION, "the piece")
            if head.get("ask") == self._ask and self._last is None:
                self._pieces += 1
                in_order = head.get("offset") == len(self._content) <= _MAX_BYTES
                self._content += piece if in_order else b""
                if not (in_order and piece) or len(self._content) == head.get("size"):
                    self._last = head
