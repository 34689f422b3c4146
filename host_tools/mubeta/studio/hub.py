"""What the pages ask of the edge, which they call the hub, and what they are told of the answer."""

import math
import time
from itertools import count
from typing import Any

from mubeta.devices.replacing import why_worse
from mubeta.studio.feed import Feed
from mubeta.studio.link import Answer, Link
from mubeta.studio.orders import Order
from mubeta.studio.words import plainly
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.model import Model
from mubeta_edge.decoding.model_file import dumps

HUSH_TAIL_S = 4.0
"""Imagery from the last moments of practice becomes a command up to this much later."""

_UNDO_A_STOP = ("arm", "release", "resume")


class Hub:
    """`stop` and `pause` are for any thread, and the rest for the studio's."""

    def __init__(self, link: Link, feed: Feed) -> None:
        self._link, self._feed = link, feed
        self._practised_s = -math.inf
        self._answers = count(1)

    def stop(self) -> None:
        """Stop the chair. With no chair, what a carer wants stopped is the switching."""
        self._link.stop()
        self._link.insist("pause", self._answered, lambda status: "gate" not in status)

    def pause(self) -> None:
        self._link.void_requests()
        self._link.insist("pause", self._answered)

    def disarm(self) -> None:
        self._link.void_requests()  # an `arm` may still be waiting
        self._link.insist("disarm", self._answered, lambda status: "gate" in status)

    def follow(self, practising: bool, now_s: float) -> None:
        if practising:
            self._practised_s = now_s
        self._link.hushing = now_s - self._practised_s < HUSH_TAIL_S

    def obey(self, order: Order, stops: int) -> bool:
        """Return whether the order was one for the hub. `stops` is their number when it came."""
        match order.do:
            case "practising":
                self.follow(True, time.monotonic())
            case "ask":
                self._request(order.name, order.body, stops)
            case "resume_all":
                self._request("resume", {}, stops)
            case "arm" | "release" | "disarm" | "lock" | "unlock" | "sleep" | "wake":
                self._request(order.do, {}, stops)
            case "configure":
                self._configure(order)
            case "edge":
                self._link.choose(order.name)
            case _:
                return False
        return True

    def deploy(self, model: Model, file: str, anyway: bool) -> None:
        """Before replacing a better model, ask."""
        why = None if anyway else why_worse(model, self._link.status)
        self._feed.put("doubt", why and {"file": file, "why": why, "at_s": time.monotonic()})

        def answered(answer: Answer) -> None:
            reason = str(answer.get("reason"))
            if "lock the wearer out" in reason:
                doubt = {"file": file, "why": plainly(reason), "refused": True}
                self._feed.put("doubt", doubt | {"at_s": time.monotonic()})
            else:
                self._answered(answer)

        if not why:
            self._link.request("deploy", answered, attachment=dumps(model))

    def _request(self, action: str, body: dict[str, Any], stops: int) -> None:
        if action in _UNDO_A_STOP and stops != self._link.stops:
            return  # a stop has overtaken it
        if action == "resume" and self._link.stopping:
            raise InputError("The hub has yet to confirm the pause; wait a moment")
        if action == "arm":
            self._practised_s, self._link.hushing = -math.inf, False
        self._link.request(action, self._answered, body)

    def _configure(self, order: Order) -> None:
        """Guided choice is kept across restarts, or the wearer could wake up without it."""
        body = {"mode": order.mode} if order.mode else {"scan": bool(order.scan)}
        if order.guided is not None:
            self._link.request("actions", self._answered, {"do": "guided", "on": order.guided})
        if not order.guided:
            self._link.request("configure", self._answered, body)

    def _answered(self, answer: Answer) -> None:
        if answer.get("ok") is not True:
            self._feed.notify(f"Not done: {plainly(str(answer.get('reason')))}.")
            return
        self._feed.put("answer", answer | {"n": next(self._answers)})
        if answer.get("model"):
            self._feed.notify("The model is now in use.", good=True)
