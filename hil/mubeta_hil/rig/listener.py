"""A subscriber that notes when it heard what."""

import json
import threading
import time
from collections import defaultdict
from typing import Any, Self

from mubeta_edge.mqtt import BrokerSettings, Client
from mubeta_edge.mqtt.bus import Message
from mubeta_edge.mqtt.topics import topic


class Listener:
    """A context manager with a thread of its own. Each message gains the key `heard_s`."""

    def __init__(self, broker: BrokerSettings, device: str) -> None:
        self.heard: dict[str, list[dict[str, Any]]] = defaultdict(list)
        """By the end of the topic."""
        self.client = Client(broker)
        self._prefix = topic(device, "")
        for leaf in ("status", "scores", "intent", "model/state"):
            self.client.subscribe(self._prefix + leaf, self._note)
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._listen, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()
        self.client.close()

    def _listen(self) -> None:
        while not self._done.is_set():
            self.client.wait(0.1)
            self.client.poll(time.monotonic())

    def _note(self, message: Message, now_s: float) -> None:
        body = json.loads(message.payload) | {"heard_s": now_s}
        self.heard[message.topic.removeprefix(self._prefix)].append(body)
