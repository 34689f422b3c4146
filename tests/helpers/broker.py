"""A real mosquitto for tests, and a client that keeps all it hears."""

import json
import threading
import time

import pytest

from helpers.common import wait_for
from mubeta_edge.mqtt import BrokerSettings, Client
from mubeta_hil.broker import Broker, find_mosquitto


def mosquitto(config="allow_anonymous true"):
    """Return a `Broker` to enter, or skip the test."""
    if find_mosquitto() is None:
        pytest.skip("mosquitto is not installed: apt install mosquitto")
    return Broker(config)


@pytest.fixture
def broker():
    """To use it, import it into the area's conftest.py."""
    with mosquitto() as running:
        yield running


def patient(broker, **settings):
    """Settings under which a busy machine does not look like a lost broker."""
    return BrokerSettings(broker.url, timeout_s=30, **settings)


class Spy:
    """Subscribes to `topic` and listens on a thread of its own. A context manager."""

    def __init__(self, broker, topic="#", **settings):
        self.messages = []
        self.client = Client(patient(broker, **settings), max_bytes=2**24)
        self.client.subscribe(topic, lambda message, now_s: self.messages.append(message))
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._listen, daemon=True)

    def __enter__(self):
        self.client.require(30)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._done.set()
        self._thread.join()
        self.client.close()

    def publish(self, topic, payload, retain=False):
        wait_for(lambda: self.client.ready and self.client.publish(topic, payload, retain=retain))

    def payloads(self, topic):
        return [message.payload for message in self.messages[:] if message.topic == topic]

    def json(self, topic):
        return [json.loads(payload) for payload in self.payloads(topic) if payload]

    def wait(self, topic, test=lambda body: True):
        """Return the first JSON message on `topic`, past or to come, that passes `test`."""
        return wait_for(lambda: [body for body in self.json(topic) if test(body)])[0]

    def _listen(self):
        while not self._done.is_set():
            self.client.wait(0.02)
            self.client.poll(time.monotonic())
