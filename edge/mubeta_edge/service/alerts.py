"""What somebody must come and mend. The screen, the studio and Home Assistant all show these.

An alert waits until its cause has lasted, and stays until that has been gone for a moment, so
that a blink or one lost packet raises nothing and a bad contact does not flicker.
"""

import logging
import math
from typing import Any

from mubeta_edge.base.montage import locate
from mubeta_edge.choosing.output import Output
from mubeta_edge.decoding.decision import Decision
from mubeta_edge.decoding.model import Model
from mubeta_edge.sources.base import Block, Source

LOW_BATTERY_V, CHARGED_V = 3.5, 3.6
CHECK_S = 0.25
SILENT_S = 1.0

_BAD_CONTACT = ("lead-off", "railed", "flat")
_LOST_SAMPLES = ("gap", "late")

log = logging.getLogger(__name__)


class Lasting:
    """On when a cause has held for `raise_s`, with no break as long as `clear_s`."""

    def __init__(self, raise_s: float, clear_s: float) -> None:
        self._raise_s, self._clear_s = raise_s, clear_s
        self._held_s, self._seen_s = 0.0, -math.inf

    def follow(self, holds: bool, now_s: float) -> bool:
        """Call every CHECK_S."""
        if holds:
            self._held_s, self._seen_s = self._held_s + CHECK_S, now_s
        elif now_s - self._seen_s >= self._clear_s:
            self._held_s = 0.0
        return self._held_s >= self._raise_s


class Alerts(Output):
    """Adds `alerts` to the status, the worst first. Give `on_block` every block."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._alerts: list[dict[str, str]] = []
        self._used = set(source.channels)
        self._names: dict[str | None, str] = {}
        """The headset's name for each of the model's electrodes."""
        self._connected = self._low = False
        self._heard_s, self._due_s = -math.inf, -math.inf
        # What has come since the last check:
        self._blocks = self._lost = False
        self._lead_off = 0
        self._blamed: set[str] = set()

        self._silence, self._gaps = Lasting(2, 0.5), Lasting(8, 2)
        self._no_broker, self._battery = Lasting(3, 0.5), Lasting(3, 2)
        self._contacts = {name: Lasting(2, 1) for name in source.channels}

    def on_block(self, block: Block) -> None:
        self._blocks = True
        self._lead_off |= block.lead_off

    def on_broker(self, connected: bool, now_s: float) -> None:
        self._connected = connected

    def on_model(self, model: Model, now_s: float) -> None:
        channels = self._source.channels
        columns = locate(model.channels, channels, "the headset")
        self._names = {name: channels[n] for name, n in zip(model.channels, columns, strict=True)}
        self._used = set(self._names.values())

    def on_decision(self, decision: Decision, now_s: float) -> None:
        self._lost |= decision.reason in _LOST_SAMPLES
        if decision.reason in _BAD_CONTACT and decision.channel in self._names:
            self._blamed.add(self._names[decision.channel])
        if decision.degraded:  # it names the electrodes that decoding goes on without
            words = f" {decision.degraded.replace(',', '')} "
            self._blamed |= {own for name, own in self._names.items() if f" {name} " in words}

    def on_fault(self, reason: str, now_s: float) -> None:
        self._lost = True

    def on_tick(self, now_s: float) -> None:
        if now_s < self._due_s:
            return
        self._due_s = max(self._due_s + CHECK_S, now_s)
        found = self._headset(now_s), self._network(now_s), self._loose(now_s), self._flat(now_s)
        alerts = [alert for alert in found if alert]
        if alerts != self._alerts:
            log.info("alerts: %s", "; ".join(alert["text"] for alert in alerts) or "none")
            self._alerts = alerts
        self._blocks, self._lost, self._lead_off, self._blamed = False, False, 0, set()

    def status(self) -> dict[str, Any]:
        return {"alerts": self._alerts}

    def _headset(self, now_s: float) -> dict[str, str] | None:
        if self._blocks:
            self._heard_s = now_s
        silent = now_s - self._heard_s >= SILENT_S
        patchy = self._gaps.follow(self._lost and not silent, now_s)
        if self._silence.follow(silent, now_s):
            advice = "Check that it is switched on, charged and plugged in."
            return _alert("headset", "The headset is not connected", advice)
        if patchy:
            advice = "Bring its receiver nearer, or check its cable."
            return _alert("headset", "The headset's signal keeps breaking up", advice)
        return None

    def _network(self, now_s: float) -> dict[str, str] | None:
        if not self._no_broker.follow(not self._connected, now_s):
            return None
        advice = "Nothing can be switched. Check the router and the home hub."
        return _alert("network", "The link to the home is lost", advice)

    def _loose(self, now_s: float) -> dict[str, str] | None:
        loose = []
        for n, (name, contact) in enumerate(self._contacts.items()):
            bad = name in self._blamed or (name in self._used and self._lead_off >> n & 1)
            if contact.follow(bool(bad), now_s):
                loose.append(name)
        if not loose:
            return None
        if len(loose) == len(self._used) > 1:
            advice = "Put the headset on, and check the clips on the ears."
            return _alert("electrode", "No electrode has contact", advice)
        if len(loose) == 1:
            advice = "Press it back on the scalp, and add gel."
            return _alert("electrode", f"Electrode {loose[0]} is loose", advice)
        names = f"{', '.join(loose[:-1])} and {loose[-1]}" if len(loose) <= 4 else ""
        text = f"Electrodes {names} are loose" if names else f"{len(loose)} electrodes are loose"
        return _alert("electrode", text, "Press them back on the scalp, and add gel.")

    def _flat(self, now_s: float) -> dict[str, str] | None:
        volts = self._source.health().battery_v
        limit_v = CHARGED_V if self._low else LOW_BATTERY_V
        self._low = self._battery.follow(volts is not None and volts < limit_v, now_s)
        if not self._low:
            return None
        advice = "Change it, or take the headset off to charge it."
        return _alert("battery", "The headset's battery is low", advice)


def _alert(kind: str, text: str, advice: str) -> dict[str, str]:
    return {"kind": kind, "text": text, "advice": advice}
