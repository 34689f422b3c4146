"""Running a receiver in real time."""

import time
from collections.abc import Callable

from mubeta_edge.chair.messages import Pose
from mubeta_edge.chair.receiver.loop import Receiver
from mubeta_edge.mqtt import Client


def serve(
    receiver: Receiver,
    client: Client,
    locate: Callable[[float], Pose | None],
    ending: Callable[[], object],
) -> None:
    """`locate(now_s)` returns a new pose if there is one. However this ends, the chair stops."""
    client.on_connection = lambda connected, now_s: receiver.halt()
    try:
        while not ending():
            client.poll(time.monotonic())
            now_s = time.monotonic()
            client.wait(receiver.step(now_s, locate(now_s)))
    finally:
        receiver.halt()
        receiver.step(time.monotonic(), None)
