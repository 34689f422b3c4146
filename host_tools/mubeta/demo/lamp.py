"""A simulated lamp that, like a Zigbee2MQTT one, knows nothing but its two topics."""

import threading
import time
from typing import Self

from mubeta_edge.mqtt import BrokerSettings, Client, topics
from mubeta_edge.mqtt.bus import Message


class Lamp:
    """Obeys ON, OFF and TOGGLE on `set_topic`, and says ON or OFF on `state_topic`."""

    def __init__(self, broker: BrokerSettings, device: str) -> None:
        self.on = False
        self.state_topic = topics.topic(device, "lamp")
        self.set_topic = f"{self.state_topic}/set"
        self._client = Client(broker)
        self._client.subscribe(self.set_topic, self._obey)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._listen, name="lamp", daemon=True)

    def __enter__(self) -> Self:
        try:
            self._client.require()
        except BaseException:
            self._client.close()
            raise
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join()
        self._client.close()

    def _listen(self) -> None:
        while not self._closing.is_set():
            self._client.wait(0.1)
            self._client.poll(time.monotonic())

    def _obey(self, message: Message, now_s: float) -> None:
        self.on = {b"ON": True, b"OFF": False, b"TOGGLE": not self.on}.get(message.payload, self.on)
        self._client.publish(self.state_topic, "ON" if self.on else "OFF")
