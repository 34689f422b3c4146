"""Who may reach the studio, and the worker behind it."""

import http.client
import json
import math
import os
from urllib.parse import urlsplit

import pytest
from websockets import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from helpers.common import wait_for
from mubeta.studio.feed import Feed
from mubeta.studio.folder import check_classes
from mubeta.studio.server import MAX_ORDER_BYTES, listen, serving
from mubeta.studio.worker import Worker
from mubeta_edge.base.errors import InputError


class Backend:
    def __init__(self):
        self.feed, self.orders, self.pages = Feed(), [], []
        self.on_order, self.on_page = self.orders.append, self.pages.append


@pytest.fixture
def site():
    backend = Backend()
    with listen(0) as listener, serving(backend, listener) as address:
        assert listener.getsockname()[0] == "127.0.0.1"
        yield backend, urlsplit(address).netloc


def get(place, path, **headers):
    link = http.client.HTTPConnection(place, timeout=30)
    link.request("GET", path, headers=headers)
    return link.getresponse()


def test_only_the_pages_own_files_are_served_and_only_to_loopback_names(site):
    _, place = site
    page = get(place, "/")
    assert page.status == 200 and "default-src 'self'" in page.headers["Content-Security-Policy"]
    assert get(place, "/main.js", Host="localhost:1").status == 200
    assert {get(place, path).status for path in ("/../server.py", "/%2e%2e/feed.py")} == {404}
    assert get(place, "/", Host="rebound.example").status == 403
    assert get(place, "/", Host="localhost.example").status == 403
    assert get(place, "/", Origin="http://other.example").status == 403


@pytest.mark.parametrize("origin", [None, "null", "http://other.example", "http://127.0.0.1:1"])
def test_another_origin_gets_no_socket(site, origin):
    backend, place = site
    with pytest.raises(InvalidStatus, match="403"):
        connect(f"ws://{place}/feed", origin=origin, proxy=None)
    assert not backend.pages


def test_a_page_gets_the_newest_of_each_part_and_nonsense_does_not_cut_it_off(site):
    backend, place = site
    for count in range(100):
        backend.feed.put("count", count)
    with connect(f"ws://{place}/feed", origin=f"http://{place}", proxy=None) as page:
        assert json.loads(page.recv())["parts"] == {"count": 99}
        assert json.loads(page.recv())["parts"] == {}, "a heartbeat"
        for message in ("[", "[" * 5000, b"\xff", '{"do": "stop"}', "x" * (MAX_ORDER_BYTES + 1)):
            page.send(message)
        with pytest.raises(ConnectionClosed):
            while page.recv():
                pass
    wait_for(lambda: backend.pages == [True, False])
    assert backend.orders == [{}, {}, {}, {"do": "stop"}]


def test_a_taken_port_is_refused_if_it_was_asked_for(site):
    with pytest.raises(InputError, match="--http-port"):
        listen(int(site[1].partition(":")[2]))


def test_the_worker_passes_errors_on_and_comes_back_after_dying():
    worker = Worker()
    try:
        first = worker.submit(os.getpid).result()
        with pytest.raises(InputError, match="one to 3 movements"):
            worker.submit(check_classes, []).result()
        with pytest.raises(InputError, match=r"fault in mubeta \(ValueError\)"):
            worker.submit(math.sqrt, -1).result()
        assert worker.submit(print, "this is no answer").result() is None
        with pytest.raises(InputError, match="cut short"):
            worker.submit(os._exit, 1).result()
        second = worker.submit(os.getpid).result()
    finally:
        worker.close()
    assert len({first, second, os.getpid()}) == 3
    with pytest.raises(ProcessLookupError):
        os.kill(second, 0)


def test_a_link_becomes_a_qr_code_and_a_long_one_is_refused(site):
    codes = [get(site[1], "/qr", **{"X-Link": "x" * size}) for size in (70, 71, 401)]
    first, second = codes[0].read(), codes[1].read()
    assert first.startswith(b"data:image/svg+xml") and first != second and codes[2].status == 400
