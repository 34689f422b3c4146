"""The service itself. Its source, bus and clock are passed in, and `step` does one turn."""

import dataclasses
import hashlib
import logging
import math
import secrets
import time
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.keys import fingerprint, load_trusted
from mubeta_edge.choosing.output import Output
from mubeta_edge.config import Config
from mubeta_edge.decoding.decision import Decision
from mubeta_edge.decoding.model import Model
from mubeta_edge.decoding.model_file import dumps, loads
from mubeta_edge.mqtt import topics
from mubeta_edge.mqtt.bus import Bus
from mubeta_edge.mqtt.live_sender import LiveSender
from mubeta_edge.service.decoding import Decoding
from mubeta_edge.service.model_store import ModelStore, Stored
from mubeta_edge.service.outputs import build_outputs
from mubeta_edge.service.pace import Pace
from mubeta_edge.service.raw import RawStream
from mubeta_edge.service.requests.dispatch import Action, Dispatcher
from mubeta_edge.service.requests.freshness import Freshness
from mubeta_edge.service.requests.signing import Request
from mubeta_edge.sources.base import Block, Source
from mubeta_edge.sources.bursts import Bursts

TICK_S = 0.075
"""The longest wait for samples, and so the longest that a message or a timer waits.

It is a little more than a hop, since waking is most of the service's cost.
"""
HURRIED_TICK_S = 0.05
"""The same while a chair is armed, whose leases must be renewed more often."""
SHORTEST_TICK_S = 0.0003
_BURST_SLACK = 1.25

log = logging.getLogger(__name__)


class Link(Bus, Protocol):
    """MQTT as the service sees it."""

    on_connection: Callable[[bool, float], None]

    def poll(self, now_s: float) -> bool:
        """Run handlers, `on_connection` among them. Return whether more messages wait."""


class Service:
    """`taps` get every block, and `more_outputs` join those that the configuration names."""

    def __init__(
        self,
        config: Config,
        source: Source,
        bus: Link,
        clock: Callable[[], float] = time.monotonic,
        *,
        more_outputs: Sequence[Output] = (),
        taps: Sequence[Callable[[Block], None]] = (),
    ) -> None:
        self.fault: str | None = None
        """Why there are no decisions to act on: connecting, stalled, ended or late."""
        self._config, self._source, self._bus, self._clock = config, source, bus, clock
        self._taps = taps
        self._topics = {n: topics.topic(config.device, n) for n in ("status", "scores", "intent")}
        self._boot = secrets.token_hex(4)
        self._decoding: Decoding | None = None
        self._pace: Pace | None = None
        self._bursts = Bursts(config.stall_s)
        self._signal: tuple[str | None, str | None] = ("no-model", None)
        self._lead_off = 0
        self._flooded = False
        self._commanded_s = -math.inf
        self._announced: object = None

        keys = load_trusted(config.trusted_keys)
        self._fingerprints = [fingerprint(key) for key in keys]
        self._store = ModelStore(config.state_dir, source.rate_hz, source.channels, config.model)
        self._freshness = Freshness(config.device, self._store.serial())
        self._sender = LiveSender(bus, config.device, config.broker.timeout_s)
        self._raw = RawStream(bus, config.device, self._boot)
        self.outputs = [*build_outputs(config, bus, config.device, config.state_dir), *more_outputs]
        actions: dict[str, Action] = {
            "deploy": self._deploy,
            "rollback": self._roll_back,
            "raw": self._raw.on_request,
        }
        Dispatcher(bus, config.device, keys, self._freshness, actions, self.outputs)
        bus.on_connection = self._on_connection

        stored, self._problems = self._store.load()
        for problem in self._problems:
            log.warning("%s", problem)
        self._heard_s = clock()
        if stored:
            self._swap(stored, self._heard_s)
        else:
            log.info("no model yet; waiting for `mubeta deploy`")

    def step(self) -> None:
        """Wait up to a tick for samples, then do all that is due."""
        block = self._read()
        # Messages first, so that a stop comes before a command that arrived with it.
        self._flooded = self._bus.poll(self._clock())
        if block is not None:
            self._take(block)
        now_s = self._clock()
        for output in self.outputs:
            output.on_tick(now_s)
        self._sender.expire(now_s)
        self._announce(now_s)

    def close(self) -> None:
        """End the outputs. The source and the bus are their owner's to close."""
        for output in self.outputs:
            output.close()

    @property
    def _stall_s(self) -> float:
        """Home control waits for a bursty link. The chair is told, and refuses it."""
        return self._config.stall_s + _BURST_SLACK * self._bursts.period_s

    def _read(self) -> Block | None:
        rate_hz, stall_s = self._source.rate_hz, self._stall_s
        want = self._decoding.pipeline.wanted if self._decoding else int(TICK_S * rate_hz) + 1
        asked_s = self._clock()
        stall_in_s = math.inf if self.fault else self._heard_s + stall_s - asked_s
        tick_s = HURRIED_TICK_S if any(output.hurried for output in self.outputs) else TICK_S
        # A command leaves only when the broker's echo is back, so look soon, then ever less often.
        wait_s = min(tick_s, stall_in_s, (asked_s - self._commanded_s) / 4)
        block = self._source.read(0 if self._flooded else max(wait_s, SHORTEST_TICK_S), want)
        now_s = self._clock()
        if block is not None and len(block.counts):
            self._bursts.on_samples(block.index / rate_hz, len(block.counts) / rate_hz, now_s)
            self._pace = self._pace or Pace(rate_hz, 0, block.index, asked_s)
            self._pace.late_s = self._config.stall_s + self._stall_s
            self._heard_s = now_s
            return block
        self._bursts.on_nothing()
        state = self._source.health().state
        if state == "ended" or now_s - self._heard_s >= stall_s:
            self._on_fault("stalled" if state == "streaming" else state, now_s)
        return None

    def _take(self, block: Block) -> None:
        assert self._pace is not None
        decisions = self._decoding.push(block) if self._decoding else []
        newest = block.index + len(block.counts) - 1
        for decision in decisions:
            now_s = self._clock()
            self._act(decision, self._pace.is_late(decision.index, now_s), now_s)
        if self._pace.is_late(newest, self._heard_s):
            self._on_fault("late", self._clock())
        elif self._decoding is None:
            self._on_recovery()
        self._pace.note(newest, self._heard_s)
        self._lead_off = block.lead_off
        self._raw.push(block, self._heard_s)
        for tap in self._taps:
            tap(block)

    def _act(self, decision: Decision, late: bool, now_s: float) -> None:
        """A late decision has gone through the filters, to keep them whole, but acts on nothing."""
        assert self._decoding is not None
        if late:
            self._on_fault("late", now_s)
            decision = decision._replace(command=None, held=None, reason="late", channel=None)
        else:
            self._on_recovery()
            self._signal = decision.reason, decision.channel
            if self._bursts.period_s and not decision.degraded:
                decision = decision._replace(degraded="samples come in bursts")
            if decision.command and not any(output.muted for output in self.outputs):
                intent = self._decoding.intent_payload(decision).encode()
                self._sender.send(self._topics["intent"], intent, now_s)
                self._commanded_s = now_s
            for output in self.outputs:
                output.on_decision(decision, now_s)
        self._bus.publish(self._topics["scores"], self._decoding.scores_payload(decision))

    def _on_fault(self, reason: str, now_s: float) -> None:
        if reason != self.fault:
            self.fault = reason
            for output in self.outputs:
                output.on_fault(reason, now_s)
            detail = self._source.health().detail
            log.warning("no usable signal: %s%s", reason, f" ({detail})" if detail else "")

    def _on_recovery(self) -> None:
        if self.fault:
            self.fault = None
            log.info("samples are arriving")

    def _on_connection(self, connected: bool, now_s: float) -> None:
        self._freshness.forget()  # what was asked of an absent edge must not act on its return
        self._sender.forget()
        for output in self.outputs:
            output.on_broker(connected, now_s)

    @property
    def _running(self) -> Stored | None:
        return self._decoding.stored if self._decoding else None

    def _deploy(self, request: Request, now_s: float) -> dict[str, Any]:
        return self._install(loads(request.attachment), request)

    def _roll_back(self, request: Request, now_s: float) -> dict[str, Any]:
        return self._install(self._store.previous(self._running).model, request)

    def _install(self, model: Model, request: Request) -> dict[str, Any]:
        replaced = self._running
        if "replaces" in request.body and request.body["replaces"] != (
            replaced and hashlib.sha256(dumps(replaced.model)).hexdigest()
        ):
            raise InputError("it was made from another model than the one in use; learn again")
        if request.body.get("force") is not True:
            for output in self.outputs:
                output.check_model(model)
        stored = self._store.install(model, request.serial, replaced)
        self._problems = []
        self._swap(stored, self._clock())
        grade = stored.model.grade
        return {"model": stored.id, "grade": grade, "replaced": replaced.id if replaced else None}

    def _swap(self, stored: Stored, now_s: float) -> None:
        self._decoding = Decoding(stored, self._source)
        self._signal = "starting", None
        log.info("running model %s (grade %s) from %s", stored.id, stored.model.grade, stored.path)
        for output in self.outputs:
            output.on_model(stored.model, now_s)

    def _announce(self, now_s: float) -> None:
        """Publish the status when it changes, which the challenge does every second."""
        source, freshness = self._source, self._freshness
        reason, channel = (self.fault, None) if self.fault else self._signal
        challenge, raw = freshness.challenge(now_s), self._raw.is_on(now_s)
        of_outputs = {k: v for output in self.outputs for k, v in output.status().items()}
        pipeline = self._decoding.pipeline if self._decoding else None
        signal = {"reason": reason, "channel": channel}
        left_out = pipeline.left_out if pipeline else ()
        state = signal, self._lead_off, left_out, challenge, freshness.serial, raw, of_outputs
        if state == self._announced:
            return
        lead_off = [name for n, name in enumerate(source.channels) if self._lead_off >> n & 1]
        health = source.health()
        if health.state == "stalled" and self._bursts.period_s and not self.fault:
            health = dataclasses.replace(health, state="streaming", detail="")
        status = topics.payload(
            online=True,
            device=self._config.device,
            boot=self._boot,
            simulated=self._config.simulated,
            signal={**signal, "lead_off": lead_off, "left_out": left_out},
            source={
                **dataclasses.asdict(health),
                "burst_s": round(self._bursts.period_s, 2),
                "bridged_samples": pipeline.bridge.filled if pipeline else 0,
                "rate_hz": source.rate_hz,
                "channels": source.channels,
                "rail_counts": source.rail_counts,
            },
            model=self._decoding.describe() if self._decoding else None,
            problems=self._problems,
            raw=raw,
            keys=self._fingerprints,
            challenge=challenge,
            serial=freshness.serial,
            **of_outputs,
        )
        self._bus.publish(self._topics["status"], status, retain=True)
        self._announced = state
