"""Long replies, sent in pieces so that a command never waits behind more than one of them."""

from collections import deque
from collections.abc import Iterator

from mubeta_edge.mqtt import topics
from mubeta_edge.mqtt.bus import Bus, Message

LEAF = "kept/state"
PIECE_BYTES = 2**14
PATIENCE_S = 10.0


class Replies:
    """A piece is a line of JSON and then bytes. The next follows when the broker echoes."""

    def __init__(self, bus: Bus, device: str) -> None:
        self.waiting: deque[Iterator[bytes]] = deque()
        self._bus, self._topic = bus, topics.topic(device, LEAF)
        self._echo_topic = topics.topic(device, "echo")
        self._echo: bytes | None = None
        self._sent, self._sent_s = 0, 0.0
        bus.subscribe(self._echo_topic, self._on_echo)

    def add(self, ask: str, content: bytes = b"", reason: str | None = None) -> None:
        """Any thread may call this. A `reason` makes it a refusal."""
        self.waiting.append(
            topics.payload(ask=ask, reason=reason, size=len(content), offset=offset).encode()
            + b"\n"
            + content[offset : offset + PIECE_BYTES]
            for offset in range(0, max(len(content), 1), PIECE_BYTES)
        )

    def forget(self) -> None:
        self.waiting.clear()
        self._echo = None

    def on_tick(self, now_s: float) -> None:
        if self._echo and now_s - self._sent_s > PATIENCE_S:
            self.forget()
        while self.waiting and not self._echo:
            if (piece := next(self.waiting[0], None)) is None:
                self.waiting.popleft()
                continue
            self._sent, self._sent_s = self._sent + 1, now_s
            self._echo = topics.payload(nonce=f"kept-{self._sent}").encode()
            self._bus.publish(self._topic, piece)
            self._bus.publish(self._echo_topic, self._echo)

    def _on_echo(self, message: Message, now_s: float) -> None:
        if message.payload == self._echo:
            self._echo = None
