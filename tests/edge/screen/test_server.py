"""Who gets what from the screen's server, alone and inside a real edge."""

import contextlib
import http.client
import json
import socket
from itertools import pairwise

import pytest

from helpers.broker import Spy, mosquitto, patient
from helpers.common import wait_for
from helpers.screen import SCENES, scripted, stalled_clients
from helpers.service import MODEL, edge_thread, key_in
from mubeta.devices.fleet import Fleet
from mubeta_edge.base import keys
from mubeta_edge.chair.settings import DriveSettings
from mubeta_edge.decoding.model_file import save
from mubeta_edge.screen import server
from mubeta_edge.screen.pairing import Paired, Pairings, hash_of
from mubeta_edge.screen.settings import ScreenSettings


def ask(port, path, token=None, method="GET"):
    link = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
    link.request(method, path, headers={"Authorization": f"Bearer {token}"} if token else {})
    return link.getresponse()


def frames(feed):
    return (json.loads(line.removeprefix(b"data:"))["parts"] for line in feed if line.strip())


@pytest.fixture
def screen(tmp_path):
    with scripted(tmp_path) as running:
        running.show(*SCENES["guided"])
        yield running, running.server.port, running.link.partition("#")[2]


@contextlib.contextmanager
def edge(folder, **settings):
    """Yield the broker, a listener to it, and the port of a screen whose token is "abc"."""
    save(MODEL, folder / "model.json")
    Pairings(folder / "ada").pair(Paired("Tablet", hash_of("abc")))
    settings |= {"screen": ScreenSettings(port=0), "model": folder / "model.json"}
    with (
        mosquitto() as broker,
        Spy(broker) as spy,
        edge_thread(folder, broker, simulated=True, **settings),
    ):
        url = spy.wait("mubeta/ada/status")["screen"]["url"]
        yield broker, spy, int(url.rpartition(":")[2].strip("/"))


def test_an_unpaired_client_gets_only_the_empty_page(screen):
    running, port, token = screen
    page = ask(port, "/")
    assert "default-src 'self'" in page.headers["Content-Security-Policy"]
    for wrong in (None, token[:-1], hash_of(token)):
        answers = ask(port, "/feed", wrong), ask(port, "/stop", wrong, "POST")
        assert [(answer.status, answer.read()) for answer in answers] == [(403, b"")] * 2
    for path in ("/../pairing.py", "/screens.json", "/control", "/stop"):
        assert ask(port, path, token).status == 404
    assert running.server.stops_asked == 0


def test_revoking_ends_an_open_feed_before_it_shows_more(screen):
    running, port, token = screen
    feed = frames(ask(port, "/feed", token))
    assert next(feed)["menu"]["items"][0] == "Lamp"
    running.pairings.revoke("Tablet")
    running.put("menu", items=["Private"])
    assert "Private" not in str(list(feed))
    assert ask(port, "/feed", token).status == ask(port, "/stop", token, "POST").status == 403


def test_a_slow_screen_skips_to_the_newest(screen, monkeypatch):
    running, port, token = screen
    monkeypatch.setattr(server, "PATIENCE_S", 60)
    feed = frames(ask(port, "/feed", token))
    for n in range(2000):
        running.put("menu", n=n, padding="x" * 20_000)
    count = next(n for n, parts in enumerate(feed) if parts.get("menu", {}).get("n") == 1999)
    assert count < 200


@pytest.mark.parametrize("head", [b"\x16\x03\x01\r\n\r\n", b"GET /" + b"x" * 8187, b"\r\n\r\n"])
def test_nonsense_and_too_much_are_refused(screen, head):
    with socket.create_connection(("127.0.0.1", screen[1]), 30) as client:
        client.sendall(head)
        assert client.recv(100).startswith(b"HTTP/1.1 400")


def test_the_oldest_gives_way_and_a_silent_client_is_dropped(screen, monkeypatch):
    _, port, token = screen
    monkeypatch.setattr(server, "PATIENCE_S", 200)
    clients = stalled_clients(port, [], server.MAX_REQUESTS)
    feeds = [ask(port, "/feed", token) for _ in range(server.MAX_FEEDS + 1)]
    assert clients[0].recv(1) == b"" and feeds[0].read() and next(frames(feeds[-1]))
    monkeypatch.setattr(server, "PATIENCE_S", 0.1)
    clients += stalled_clients(port, [], 1)
    assert clients[-1].recv(1) == b""
    for client in clients:
        client.close()


def test_a_taken_port_is_reported_and_used_once_it_is_free(tmp_path, monkeypatch):
    monkeypatch.setattr(server, "RETRY_S", 0.01)
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        with contextlib.closing(
            server.Server(ScreenSettings(port=port), Pairings(tmp_path))
        ) as own:
            assert f"127.0.0.1:{port}" in own.problem
            other.close()
            wait_for(lambda: own.problem is None)
            assert ask(port, "/").status == 200


def test_the_edge_misses_no_decision_for_50_stalled_clients(tmp_path):
    with edge(tmp_path) as (_, spy, port):
        clients = stalled_clients(port, ["abc"])
        before = len(spy.json("mubeta/ada/scores"))
        wait_for(lambda: len(spy.json("mubeta/ada/scores")) > before + 40)
        parts = next(frames(ask(port, "/feed", "abc")))
        indices = [scores["index"] for scores in spy.json("mubeta/ada/scores")]
    for client in clients:
        client.close()
    assert {later - earlier for earlier, later in pairwise(indices)} == {MODEL.hop}
    assert parts["status"]["model"] and "challenge" not in parts["status"]


def test_a_signed_request_pairs_and_revokes(tmp_path):
    with edge(tmp_path) as (broker, spy, port), Fleet(patient(broker), 30) as fleet:

        def send(**body):
            return fleet.send(["ada"], key_in(tmp_path), "screen", body)[0]

        assert "64 lower-case" in send(name="Phone", sha256="abc").reason
        assert send(name="Phone", sha256=hash_of("def")).ok and send(name="Tablet").ok
        spy.wait("mubeta/ada/status", lambda status: status["screen"]["paired"] == ["Phone"])
        assert [ask(port, "/feed", token).status for token in ("abc", "def")] == [403, 200]


def test_the_stop_latches_even_with_no_broker(tmp_path):
    keys.create_secret(tmp_path / "chair.key")
    with edge(tmp_path, drive=DriveSettings(key=tmp_path / "chair.key")) as (broker, _, port):
        feed = frames(ask(port, "/feed", "abc"))
        broker.kill()
        assert not (tmp_path / "ada/stop").exists()
        wait_for(lambda: ask(port, "/stop", "abc", "POST").status == 200)
        assert (tmp_path / "ada/stop").exists()
        wait_for(lambda: next(feed).get("status", {}).get("gate", {}).get("latched"))


def test_with_no_chair_the_stop_pauses_everything(tmp_path):
    with edge(tmp_path) as (_, spy, port):
        feed, renewals = frames(ask(port, "/feed", "abc")), []
        wait_for(lambda: ask(port, "/stop", "abc", "POST").status == 200)
        spy.wait("mubeta/ada/status", lambda status: status["paused"])
        while len(renewals) < 3:  # though nothing changes, since the page takes silence for a loss
            renewals += filter(None, [next(feed).get("status", {}).get("paused")])
