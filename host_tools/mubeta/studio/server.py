"""The web server: a few files and one WebSocket, on loopback, for our own pages only."""

import contextlib
import json
import logging
import socket
import threading
from collections.abc import Iterator
from email.utils import formatdate
from pathlib import Path
from typing import Any, Protocol

import segno
from websockets import ConnectionClosed, Headers, Request, Response
from websockets.sync.server import ServerConnection, serve

from mubeta.studio.feed import Feed
from mubeta_edge.base.errors import InputError
from mubeta_edge.screen.files import SHARED, files_under, headers_for

HOST = "127.0.0.1"
USUAL_PORT = 8813
MAX_ORDER_BYTES = 2**16
MAX_LINK_BYTES = 400
MAX_PAGES = 16
HEARTBEAT_S = 0.2

_WEB = Path(__file__).with_name("web")

log = logging.getLogger(__name__)
log.setLevel(logging.CRITICAL)  # browsers open spare connections and drop them unused


class Backend(Protocol):
    """Who answers the pages. Its methods are called on their threads."""

    feed: Feed

    def on_page(self, opened: bool) -> None: ...

    def on_order(self, order: dict[str, Any]) -> None: ...


def listen(port: int | None) -> socket.socket:
    """Without `port`, take the usual one, so that a bookmark lasts, or else any that is free."""
    try:
        return socket.create_server((HOST, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return listen(0)
        raise InputError(
            f"port {port} is taken or forbidden; name another with --http-port"
        ) from error


@contextlib.contextmanager
def serving(backend: Backend, listener: socket.socket) -> Iterator[str]:
    """Serve on other threads, and yield the address."""
    site, port = _Site(backend), listener.getsockname()[1]
    server = serve(
        site.attend,
        sock=listener,
        process_request=site.route,
        compression=None,
        max_size=MAX_ORDER_BYTES,
        open_timeout=3,
        close_timeout=1,
        logger=log,
    )
    thread = threading.Thread(target=server.serve_forever, name="server", daemon=True)
    thread.start()
    try:
        yield f"http://{HOST}:{port}/"
    finally:
        server.shutdown()
        thread.join()
        for page in list(site.pages):
            page.close()


class _Site:
    def __init__(self, backend: Backend) -> None:
        self.pages: set[ServerConnection] = set()
        self._backend = backend
        self._files = files_under(_WEB) | files_under(SHARED, "/shared/")

    def route(self, connection: ServerConnection, request: Request) -> Response | None:
        """Checking the host defeats a foreign name that has been pointed at loopback."""
        hosts, origins = (request.headers.get_all(name) for name in ("Host", "Origin"))
        ours = len(hosts) == 1 and hosts[0].partition(":")[0] in (HOST, "localhost")
        path = request.path.partition("?")[0]
        if not ours or ((origins or path == "/feed") and origins != [f"http://{hosts[0]}"]):
            return connection.respond(403, "The studio answers only its own pages.\n")
        if path == "/feed":
            full = len(self.pages) >= MAX_PAGES
            return connection.respond(503, "Too many pages are open.\n") if full else None
        if path == "/qr":
            return _qr_code(connection, request.headers.get_all("X-Link"))
        if path not in self._files:
            return connection.respond(404, "There is no such page.\n")
        content = self._files[path].read_bytes()
        headers = headers_for(self._files[path], len(content)) | {"Date": formatdate(usegmt=True)}
        return Response(200, "OK", Headers(headers), content)

    def attend(self, page: ServerConnection) -> None:
        self.pages.add(page)
        self._backend.on_page(True)
        threading.Thread(target=self._show, args=[page], name="page", daemon=True).start()
        try:
            with contextlib.suppress(ConnectionClosed):
                for message in page:
                    self._backend.on_order(_parse(message))
        finally:
            self.pages.discard(page)
            self._backend.on_page(False)

    def _show(self, page: ServerConnection) -> None:
        seen: dict[str, str] = {}
        with contextlib.suppress(ConnectionClosed):
            while True:
                page.send(self._backend.feed.frame(seen, HEARTBEAT_S))


def _qr_code(connection: ServerConnection, links: list[str]) -> Response:
    """Answer with a picture's data address. The link is a secret, so it comes in a header."""
    if len(links) != 1 or not (links[0].isascii() and len(links[0]) <= MAX_LINK_BYTES):
        return connection.respond(400, f"Give one link of up to {MAX_LINK_BYTES} bytes.\n")
    return connection.respond(200, segno.make_qr(links[0]).svg_data_uri(light="white"))


def _parse(message: str | bytes) -> dict[str, Any]:
    with contextlib.suppress(ValueError, RecursionError):
        if isinstance(order := json.loads(message), dict):
            return order
    return {}
