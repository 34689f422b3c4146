"""The whole chain in real time: generator, headset, the edge service, a broker, a subscriber."""

import contextlib
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from mubeta_edge.base import keys
from mubeta_edge.choosing.output import Output
from mubeta_edge.config import Config
from mubeta_edge.decoding.decision import Decision
from mubeta_edge.decoding.model import Model
from mubeta_edge.decoding.model_file import dumps, save
from mubeta_edge.mqtt import BrokerSettings
from mubeta_edge.service.assemble import open_service
from mubeta_edge.sources.base import Block, Health, Source
from mubeta_hil.broker import Broker
from mubeta_hil.edge_faults import signed
from mubeta_hil.reference_model import MU_HZ
from mubeta_hil.rig.cable import Cable
from mubeta_hil.rig.listener import Listener
from mubeta_hil.rig.model import DROP_UV, MU_UV, OUTPUTS, two_site_model
from mubeta_hil.rig.rig import PATIENCE_S, Rig

DEVICE = "hil"


class _Kept:
    """A source that keeps all it gives."""

    def __init__(self, source: Source) -> None:
        self.rate_hz, self.channels = source.rate_hz, source.channels
        self.rail_counts = source.rail_counts
        self.blocks: list[Block] = []
        self._source = source

    def read(self, timeout_s: float, want: int = 1) -> Block | None:
        if block := self._source.read(timeout_s, want):
            self.blocks.append(block)
        return block

    def health(self) -> Health:
        return self._source.health()

    def close(self) -> None:
        self._source.close()


class Told(Output):
    """What the edge tells its outputs, the chair's gate among them."""

    def __init__(self) -> None:
        self.connected = False
        self.faults: list[str] = []
        self.commands: list[str] = []

    def on_broker(self, connected: bool, now_s: float) -> None:
        self.connected = connected

    def on_fault(self, reason: str, now_s: float) -> None:
        self.faults.append(reason)

    def on_decision(self, decision: Decision, now_s: float) -> None:
        self.commands += [decision.command] if decision.command else []


def rig_model(rig: Rig) -> Model:
    left, right = (rig.channels[rig.loudest(output)] for output in rig.outputs(2))
    return two_site_model(rig.rate_hz, left, right)


class Chain:
    """The edge runs only inside these methods, so a check that sleeps is a host that stalls."""

    def __init__(self, rig: Rig, stack: contextlib.ExitStack) -> None:
        self.model, self.told = rig_model(rig), Told()
        self.changes = 0
        """How often the generator's amplitude has been changed."""
        self._rig = rig
        for output in OUTPUTS.values():
            rig.sine(output, MU_HZ, MU_UV)
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="mubeta-hil-")))
        self._key = keys.create_pair(folder / "signing.key")
        save(self.model, folder / "model.json")
        self.broker = stack.enter_context(Broker())
        self.config = Config(
            device=DEVICE,
            state_dir=folder / "state",
            model=folder / "model.json",
            trusted_keys=(folder / "signing.pub",),
            stall_s=rig.settings.stall_s,
            broker=BrokerSettings(self.broker.url, timeout_s=PATIENCE_S),
        )
        self.listener = stack.enter_context(Listener(self.config.broker, DEVICE))
        self.scores, self.intents = self.listener.heard["scores"], self.listener.heard["intent"]
        self.source = stack.enter_context(rig.source())
        kept = _Kept(self.source)
        self.blocks = kept.blocks
        self._service = stack.enter_context(open_service(self.config, kept, [self.told]))

    def run(self, seconds: float) -> None:
        end_s = time.monotonic() + seconds
        while time.monotonic() < end_s:
            self._service.step()

    def until(self, condition: Callable[[], object], awaited: str) -> None:
        deadline_s = time.monotonic() + PATIENCE_S
        while not condition():
            detail = self.source.health().detail
            assert time.monotonic() < deadline_s, f"waited in vain for {awaited}. {detail}".strip()
            self._service.step()

    def hops(self, count: int, awaited: str = "decisions") -> list[dict[str, Any]]:
        """Return the next decisions that the subscriber hears."""
        start = len(self.scores)
        self.until(lambda: len(self.scores) >= start + count, awaited)
        return self.scores[start:]

    def settle(self) -> None:
        """Go on until the edge has been idle on a clean signal for the refractory period."""
        start, hops = len(self.scores), self.model.trigger.refractory_hops

        def idle() -> bool:
            last = self.scores[start:][-hops:]
            return sum(not (d["reason"] or d["held"]) for d in last) == hops

        self.until(idle, "a steady rhythm to read as idle")

    @contextlib.contextmanager
    def dropped(self, command: str) -> Iterator[None]:
        """Drop the rhythm as for this command."""
        self.changes += 2
        self._rig.amplitude(OUTPUTS[command], DROP_UV)
        yield
        self._rig.amplitude(OUTPUTS[command], MU_UV)

    def attempt(self, command: str) -> tuple[list[str], float]:
        """Drop the rhythm until a command is heard. Return all that come, and the first's delay."""
        start, decisions, since_s = len(self.intents), len(self.scores), time.monotonic()
        most = decisions + round((2 + 2 * self.config.stall_s) * 16)
        with self.dropped(command):
            self.until(lambda: self.intents[start:] or len(self.scores) > most, "decisions")
        self.settle()
        heard = self.intents[start:]
        delay_s = heard[0]["heard_s"] - since_s if heard else float("inf")
        return [intent["command"] for intent in heard], delay_s

    def cable(self) -> Cable:
        assert self.source.port
        cable = self.source.port = Cable(self.source.port)
        return cable

    def deploy(self, model: Model) -> dict[str, Any]:
        """Return the edge's answer."""
        answers, status = self.listener.heard["model/state"], self.listener.heard["status"]
        start, known = len(answers), len(status)
        self.until(lambda: status[known:], "a status")
        self.listener.client.publish(*signed(status[-1], self._key, "deploy", dumps(model)))
        self.until(lambda: answers[start:], "an answer to the deploy")
        return answers[-1]


@contextlib.contextmanager
def open_chain(rig: Rig) -> Iterator[Chain]:
    """Yield once a steady rhythm has settled. Nothing here reaches any broker but its own."""
    with contextlib.ExitStack() as stack:
        chain = Chain(rig, stack)
        chain.settle()
        yield chain
