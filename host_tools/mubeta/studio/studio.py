"""The studio's one thread, on which samples, orders and finished work take turns."""

import contextlib
import queue
import socket
import threading
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from mubeta.studio import jobs
from mubeta.studio.feed import Feed
from mubeta.studio.folder import Folder
from mubeta.studio.hub import Hub
from mubeta.studio.learning import Learning
from mubeta.studio.library import Library
from mubeta.studio.link import Link, Reach
from mubeta.studio.orders import Order
from mubeta.studio.raw_stream import RawStream, Stream
from mubeta.studio.server import serving
from mubeta.studio.stage import Stage
from mubeta.studio.worker import Worker, explain
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import from_table
from mubeta_edge.decoding.model_file import load
from mubeta_edge.sources.base import Block

TICK_S = 0.1
MAX_WAITING = 2000
_PASSED_ON = ("model", "gate", "locked", "paused", "refusals", "simulated", "alerts", "screen")


class Puppet(Protocol):
    """A simulated wearer for the pages to steer, and the lamp beside them."""

    @property
    def lamp_on(self) -> bool: ...

    def imagine(self, intent: str | None) -> None: ...

    def toggle_contact(self, electrode: str) -> None: ...


class Studio:
    def __init__(self, folder: Folder, reach: Reach, puppet: Puppet | None = None) -> None:
        self.feed = Feed()
        self.visited = False
        """Whether a page has ever been opened."""
        self._puppet, self._key_held = puppet, ""
        self._turns: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._closing, self._worker = threading.Event(), Worker()
        self._link = Link(reach, self.feed)
        self._hub = Hub(self._link, self.feed)
        self._raw_stream = RawStream(
            reach, self._link, lambda *what: self._later(partial(self._take, *what))
        )
        self._library = Library(folder, self.feed, self._worker, self._later)
        self._learning = Learning(reach, self.feed, self._worker)
        self._stage = Stage(self._library, self.feed, self._worker)
        self._threads = [
            threading.Thread(target=run, args=[self._closing], name=name, daemon=True)
            for name, run in {
                "studio": self._run,
                "raw_stream": self._raw_stream.run,
                "link": self._link.run,
            }.items()
        ]
        self._later(self._library.open)
        for thread in self._threads:
            thread.start()

    def wait(self) -> None:
        """Return only if the studio breaks down. Short naps let Windows hear Ctrl-C."""
        while all(thread.is_alive() for thread in self._threads):
            time.sleep(0.5)
        raise RuntimeError("a part of the studio has failed")

    def close(self) -> None:
        self._closing.set()
        self._threads[0].join()
        self._worker.close()
        for thread in self._threads:
            thread.join(2)

    def on_page(self, opened: bool) -> None:
        self.visited = True
        self._later(self._library.refresh if opened else self._let_go)

    def on_order(self, order: dict[str, Any]) -> None:
        """A stop or a pause does not wait for its turn."""
        if order.get("do") == "stop":
            self._hub.stop()
            self._later(lambda: self._stage.pause("Stop was pressed."))
        elif order.get("do") == "pause_all":
            self._hub.pause()
        elif self._turns.qsize() < MAX_WAITING:
            self._later(partial(self._obey, order, self._link.stops))

    def _later(self, turn: Callable[[], None]) -> None:
        self._turns.put(turn)

    def _run(self, closing: threading.Event) -> None:
        while not closing.is_set():
            with contextlib.suppress(queue.Empty):
                self._attempt(self._turns.get(timeout=TICK_S))
            if self._turns.empty():  # with samples still waiting, the signal would look lost
                self._attempt(self._follow)
        self._attempt(self._stage.finish)

    def _attempt(self, turn: Callable[[], None]) -> None:
        """Whatever fails, the stop button must go on working."""
        try:
            turn()
        except Exception as error:
            self.feed.notify(explain(error))

    def _take(self, stream: Stream, block: Block, heard_s: float) -> None:
        if self._stage.scope is None or self._stage.scope.stream is not stream:
            job = self._worker.submit(jobs.places, stream.channels)
            job.add_done_callback(
                lambda job: self._later(lambda: self.feed.put("places", job.result()))
            )
        self._stage.take(stream, block, heard_s)

    def _let_go(self) -> None:
        self._key_held = ""
        self._stage.pause("The page was closed.")

    def _obey(self, table: dict[str, Any], stops: int) -> None:
        order, now_s = from_table(Order, table, "order"), time.monotonic()
        library, stage = self._library, self._stage
        if stage.session and order.do in ("add", "choose", "train", "starter", "deploy", "arm"):
            raise InputError("Finish what is running first")
        if self._hub.obey(order, stops):
            return
        match order.do:
            case "add" | "choose":
                before = library.chosen
                (library.add if order.do == "add" else library.choose)(order.name)
                if library.chosen != before:
                    self._hub.disarm()
            case "refresh":
                library.refresh()
            case "show":
                library.show_model(order.name)
            case "train":
                library.train(order.names, order.options(stage.rate_hz), order.as_one)
            case "learn":
                refresh = partial(self._later, library.refresh)
                self._learning.start(self._link.device, library.chosen, refresh)
            case "deploy":
                self._use(library.locker.find("models", order.name), order.anyway)
            case "starter":
                if stage.scope is None:
                    raise InputError("There is no signal; see to the headset first")
                stream = stage.scope.stream
                use = partial(self._use, anyway=order.anyway)
                library.start_now(stream.channels, stream.rate_hz, use)
            case "start":
                stage.start(order, now_s)
            case "drawn":
                stage.drawn(order)
            case "pause":
                stage.pause("Take as long as you like.")
            case "resume":
                stage.resume(now_s)
            case "finish":
                stage.finish()
            case "imagine" if order.name in ("", "left", "right", "feet"):
                self._key_held = order.name
            case "loosen" if self._puppet:
                self._puppet.toggle_contact(order.name)
            case _:
                raise InputError("This page is from another release; load it again")

    def _use(self, path: Path, anyway: bool = False) -> None:
        self._hub.deploy(load(path), path.name, anyway)

    def _follow(self) -> None:
        link, stage, now_s = self._link, self._stage, time.monotonic()
        stage.follow(now_s)
        self._hub.follow(bool(stage.session and not stage.session.paused), now_s)
        status, trouble = link.status, link.trouble(now_s)
        if self._puppet and self.visited:
            self._puppet.imagine(self._key_held or (stage.session.role if stage.session else None))
        silence = None
        if not (trouble or stage.is_live(now_s)):
            detail = (
                self._raw_stream.problem or status.source.get("detail") or "waiting for samples"
            )
            silence = f"No signal: {detail}."
        self.feed.put(
            "link",
            {
                "trouble": trouble or silence,
                "reachable": trouble is None,
                "device": link.device,
                "edges": [] if link.device else link.online,
                "stopping": link.stopping,
                "burst_s": status.source.get("burst_s"),
                "lamp_on": self._puppet and self._puppet.lamp_on,
                **{name: status.whole.get(name) for name in _PASSED_ON},
            },
        )


@contextlib.contextmanager
def open_studio(
    folder: Folder, reach: Reach, listener: socket.socket, puppet: Puppet | None = None
) -> Iterator[tuple[Studio, str]]:
    """Yield the running studio and its address. On leaving, a recording under way is kept."""
    with (
        contextlib.closing(Studio(folder, reach, puppet)) as studio,
        serving(studio, listener) as address,
    ):
        yield studio, address
