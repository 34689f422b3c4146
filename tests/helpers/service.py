"""The service on an injected clock, and real edges for tests that use a broker."""

import contextlib
import json
import subprocess
import sys
import threading
import time
from dataclasses import replace

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from helpers.broker import patient
from mubeta_edge.base import keys
from mubeta_edge.base.units import RAIL_COUNTS
from mubeta_edge.choosing.output import Output
from mubeta_edge.config import Config
from mubeta_edge.decoding.model_file import dumps
from mubeta_edge.mqtt.bus import Message
from mubeta_edge.service.assemble import open_service
from mubeta_edge.service.loop import Service
from mubeta_edge.service.requests.signing import MODEL_ACTIONS, Request, seal
from mubeta_edge.sources.base import Block, Health
from mubeta_hil.reference_model import reference_model, reference_signal

MODEL = reference_model()
OTHER_MODEL = replace(MODEL, grade="home")
THIRD_MODEL = replace(MODEL, grade="practice")
STRANGER = Ed25519PrivateKey.generate()


class Clock:
    def __init__(self):
        self.now_s = 1000.0

    def __call__(self):
        return self.now_s

    def sleep(self, seconds):
        self.now_s += seconds


class Headset:
    """A source that makes the reference signal as time passes, and keeps what is not yet read."""

    rail_counts = RAIL_COUNTS

    def __init__(self, clock=time.monotonic, sleep=time.sleep, model=MODEL):
        self.rate_hz, self.channels = model.rate_hz, model.channels
        self.intent, self.lead_off, self.state = None, 0, "streaming"
        self.true_rate_hz, self.most = model.rate_hz, 10**6
        self.index, self.next_s = 0, clock()
        self.reading = threading.Lock()
        self._clock, self._sleep, self._model = clock, sleep, model

    def read(self, timeout_s, want=1):
        with self.reading:
            pass
        if self.state != "streaming":
            self._sleep(timeout_s)
            self.next_s = self._clock()
            return None
        due_s = self.next_s + (want - 0.99) / self.true_rate_hz
        self._sleep(min(max(due_s - self._clock(), 0), timeout_s))
        count = min(int((self._clock() - self.next_s) * self.true_rate_hz + 1), self.most)
        if count <= 0:
            return None
        counts = reference_signal(self._model, self.intent, self.index, count)
        block = Block(self.index, counts, self.lead_off)
        self.index += count
        self.next_s += count / self.true_rate_hz
        return block

    def health(self):
        return Health("streaming" if self.state == "silent" else self.state)

    def close(self):
        pass


class MemoryBus:
    def __init__(self):
        self.sent, self.inbox, self.handlers = [], [], []
        self.frozen = False

    def publish(self, topic, payload, *, retain=False):
        self.sent.append(Message(topic, payload, retain))
        if topic.endswith("/echo") and not self.frozen:
            self.inbox.append(Message(topic, payload))
        return True

    def subscribe(self, topic, handler):
        self.handlers.append((topic, handler))

    def poll(self, now_s):
        while self.inbox:
            message = self.inbox.pop(0)
            for topic, handler in self.handlers:
                if topic == message.topic:
                    handler(message, now_s)
        return False


class Probe(Output):
    """Keeps what an output is told, as (time, value)."""

    def __init__(self):
        self.decisions, self.faults, self.models, self.controls, self.broker = [], [], [], [], []

    def on_broker(self, connected, now_s):
        self.broker.append((now_s, connected))

    def on_model(self, model, now_s):
        self.models.append((now_s, model))

    def on_decision(self, decision, now_s):
        self.decisions.append((now_s, decision))

    def on_fault(self, reason, now_s):
        self.faults.append((now_s, reason))

    def on_control(self, action, body, now_s):
        if known := action in ("arm", "stop", "configure"):
            self.controls.append((action, body))
        return known


def key_in(folder):
    path = folder / "signing.key"
    return keys.load_private(path) if path.exists() else keys.create_pair(path)


def config_in(folder, device="ada", **settings):
    key_in(folder)
    settings.setdefault("trusted_keys", (folder / "signing.pub",))
    return Config(device=device, state_dir=folder / device, **settings)


class Bench:
    """One edge called ada, with nothing real around it but its folder."""

    def __init__(self, folder, wears=MODEL, **settings):
        self.clock, self.bus, self.probe = Clock(), MemoryBus(), Probe()
        self.headset = Headset(self.clock, self.clock.sleep, wears)
        self.key, self.config = key_in(folder), config_in(folder, **settings)
        parts = self.config, self.headset, self.bus, self.clock
        self.service = Service(*parts, more_outputs=[self.probe])
        self.service.step()

    def run(self, seconds):
        end_s = self.clock() + seconds
        while self.clock() < end_s:
            self.service.step()

    def heard(self, leaf):
        return [json.loads(m.payload) for m in self.bus.sent if m.topic == f"mubeta/ada/{leaf}"]

    @property
    def status(self):
        return self.heard("status")[-1]

    def sign(self, action, body=None, attachment=b"", key=None, **changes):
        status = self.status
        request = Request(
            "ada", action, status["challenge"], status["serial"] + 1, body or {}, attachment
        )
        return seal(request._replace(**changes), key or self.key)

    def deliver(self, leaf, payload, retained=False):
        """Return the edge's answer."""
        self.bus.inbox.append(Message(f"mubeta/ada/{leaf}", payload, retained))
        self.service.step()
        return self.heard("model/state" if leaf == "model/set" else "control/state")[-1]

    def ask(self, action, body=None, attachment=b""):
        leaf = "model/set" if action in MODEL_ACTIONS else "control"
        return self.deliver(leaf, self.sign(action, body, attachment))

    def deploy(self, model=MODEL):
        return self.ask("deploy", attachment=dumps(model))


@contextlib.contextmanager
def edge_thread(folder, broker, device="ada", wears=MODEL, login=None, outputs=(), **settings):
    """Run a real service against `broker`, and yield its headset."""
    config = config_in(
        folder, device, broker=patient(broker, **login or {}), stall_s=30, **settings
    )
    headset, done = Headset(model=wears), threading.Event()

    def serve():
        while not done.is_set():
            service.step()

    with open_service(config, headset, outputs) as service:
        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        try:
            yield headset
        finally:
            done.set()
            thread.join()


@contextlib.contextmanager
def process(package, *words, **options):
    """Start a command line, and make sure that it ends. `package` may be Python's own options."""
    program = ["-m", package] if isinstance(package, str) else package
    command = [sys.executable, *program, *map(str, words)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes, **options) as running:
        try:
            yield running
        finally:
            running.kill()
