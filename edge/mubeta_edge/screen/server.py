"""The screen's web server: the page for anyone, and for a paired screen the feed and the stop.

It has one thread, which the service never waits for. Every client's share of that thread is
bounded: in connections a second, in bytes and reads a request, and in time.
"""

import asyncio
import contextlib
import logging
import re
import socket
import threading
import time
from collections import defaultdict
from http import HTTPStatus

from mubeta_edge.screen.files import WEB, files_under, headers_for
from mubeta_edge.screen.pairing import Pairings, hash_of
from mubeta_edge.screen.settings import ScreenSettings

CONNECTIONS_PER_S = 100
MAX_REQUESTS = 64
"""Unfinished ones. The oldest gives way, so stalled strangers cannot keep a screen out."""
MAX_FEEDS = 8
"""For each paired screen. Here too the oldest gives way."""
MAX_HEAD_BYTES, MAX_HEAD_READS = 8192, 8
PATIENCE_S = 5.0
"""For a request to arrive, and for a client to take what it is sent."""
HEARTBEAT_S = 0.25
RETRY_S = 2.0

_SEND_BUFFER_BYTES = 16384
"""Small, so that a slow screen skips old frames and does not queue them."""
_REQUEST = re.compile(rb"([A-Z]+) (/[!-~]*) HTTP/1\.[01]\r\n")
_TOKEN = re.compile(rb"\r\nauthorization: *bearer +([\w-]+) *\r\n", re.IGNORECASE)

Tasks = dict[asyncio.Task, None]
"""Oldest first."""

log = logging.getLogger(__name__)


class Server:
    """`show`, `close` and the attributes are for the service's thread."""

    def __init__(self, settings: ScreenSettings, pairings: Pairings) -> None:
        self.port: int | None = None
        self.problem: str | None = None
        """Why it is not listening. It keeps trying, since the rest of the edge works without."""
        self.stops_asked = self.stops_done = 0
        self._settings, self._pairings = settings, pairings
        # Read now, so that an upgrade under a running edge does not mix two releases.
        self._files = {}
        for address, path in files_under(WEB).items():
            content = path.read_bytes()
            self._files[address] = _head(200, headers_for(path, len(content))) + content
        self._parts: dict[str, str] = {}
        self._requests: Tasks = {}
        self._feeds: defaultdict[str, Tasks] = defaultdict(dict)
        self._wakers: set[asyncio.Event] = set()
        self._listener = self._listen()
        self._loop = asyncio.SelectorEventLoop()
        self._accepting = self._loop.create_task(self._accept())
        self._thread = threading.Thread(target=self._run, name="screen", daemon=True)
        self._thread.start()

    def show(self, name: str, text: str) -> None:
        """Replace a part of the feed with this JSON object. Only the newest is kept."""
        self._parts[name] = f'{text[:-1]},"heard_s":{time.monotonic():.4f}}}'
        if self._wakers:
            self._loop.call_soon_threadsafe(self._wake)

    def close(self) -> None:
        self._loop.call_soon_threadsafe(self._accepting.cancel)
        self._thread.join()

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(asyncio.wait([self._accepting]))
        if self._listener:
            self._listener.close()

    def _wake(self) -> None:
        for waker in self._wakers:
            waker.set()

    def _listen(self) -> socket.socket | None:
        host, port = self._settings.host, self._settings.port
        try:
            listener = socket.create_server((host, port))
        except OSError as error:
            if self.problem is None:
                self.problem = f"the screen cannot use {host}:{port}: {error.strerror}"
                log.warning("%s; it keeps trying", self.problem)
            return None
        listener.setblocking(False)
        self.port, self.problem = listener.getsockname()[1], None
        return listener

    async def _accept(self) -> None:
        while self._listener is None:
            await asyncio.sleep(RETRY_S)
            self._listener = self._listen()
        while True:
            with contextlib.suppress(OSError):
                client, _ = await self._loop.sock_accept(self._listener)
                task = asyncio.create_task(self._attend(client))
                task.add_done_callback(lambda _, client=client: client.close())  # type: ignore[misc]
                _admit(task, self._requests, MAX_REQUESTS)
            await asyncio.sleep(1 / CONNECTIONS_PER_S)

    async def _attend(self, client: socket.socket) -> None:
        with contextlib.suppress(OSError):  # time-outs too
            async with asyncio.timeout(PATIENCE_S):
                head = await self._read_head(client)
                token = _TOKEN.search(head)
                sha256 = hash_of(token[1].decode()) if token else ""
                if answer := await self._answer(head, sha256):
                    await self._loop.sock_sendall(client, answer)
                    return
            task = asyncio.current_task()
            assert task is not None
            self._requests.pop(task, None)
            _admit(task, self._feeds[sha256], MAX_FEEDS)
            await self._feed(client, sha256)

    async def _read_head(self, client: socket.socket) -> bytes:
        """Return a request's line and headers, or nothing if they are over the limits."""
        head = b""
        for _ in range(MAX_HEAD_READS):
            head += await self._loop.sock_recv(client, MAX_HEAD_BYTES - len(head))
            if b"\r\n\r\n" in head:
                return head
            if len(head) == MAX_HEAD_BYTES:
                break
        return b""

    async def _answer(self, head: bytes, sha256: str) -> bytes | None:
        """Return the whole response, or None if this client is to have the feed."""
        if not (request := _REQUEST.match(head)):
            return _empty(400)
        method, path = request[1].decode(), request[2].decode().partition("?")[0]
        if method == "GET" and path in self._files:
            return self._files[path]
        if (method, path) not in (("GET", "/feed"), ("POST", "/stop")):
            return _empty(404)
        if not self._pairings.admits(sha256):
            return _empty(403)
        if path == "/feed":
            return None
        self.stops_asked = number = self.stops_asked + 1
        while self.stops_done < number:  # the answer tells the page that the edge has obeyed
            await asyncio.sleep(HEARTBEAT_S / 5)
        return _empty(200)

    async def _feed(self, client: socket.socket, sha256: str) -> None:
        """Send a line of JSON for each change, with our clock, by which the page tells its age."""
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
        headers = {"Content-Type": "text/event-stream", "Cache-Control": "no-store"}
        start, seen = _head(200, headers | {"Connection": "close"}), dict[str, str]()
        self._wakers.add(waker := asyncio.Event())
        try:
            while self._pairings.admits(sha256):
                waker.clear()
                parts = self._parts.copy()
                news = ",".join(f'"{k}":{text}' for k, text in parts.items() if seen.get(k) != text)
                frame = f'data: {{"now_s":{time.monotonic():.4f},"parts":{{{news}}}}}\n\n'
                async with asyncio.timeout(PATIENCE_S):
                    await self._loop.sock_sendall(client, start + frame.encode())
                start, seen = b"", parts
                heartbeat = self._loop.call_later(HEARTBEAT_S, waker.set)
                await waker.wait()
                heartbeat.cancel()
        finally:
            self._wakers.discard(waker)


def _admit(task: asyncio.Task, tasks: Tasks, most: int) -> None:
    if len(tasks) >= most:
        oldest = next(iter(tasks))
        del tasks[oldest]
        oldest.cancel()
    tasks[task] = None
    task.add_done_callback(lambda _: tasks.pop(task, None))


def _head(status: int, headers: dict[str, str]) -> bytes:
    lines = (f"{name}: {value}\r\n" for name, value in headers.items())
    return f"HTTP/1.1 {status} {HTTPStatus(status).phrase}\r\n{''.join(lines)}\r\n".encode()


def _empty(status: int) -> bytes:
    return _head(status, {"Connection": "close", "Content-Length": "0"})
