"""Following an edge, here played by a test on mosquitto."""

import contextlib
import json
import threading
import time

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from helpers.broker import Spy, patient
from helpers.common import wait_for
from mubeta.studio.feed import Feed
from mubeta.studio.link import SILENT_S, Link, Reach
from mubeta_edge.base.errors import InputError
from mubeta_edge.mqtt.topics import payload


@contextlib.contextmanager
def following(broker, feed=None):
    link = Link(Reach(patient(broker), None, Ed25519PrivateKey.generate()), feed or Feed())
    closing = threading.Event()
    thread = threading.Thread(target=link.run, args=[closing])
    thread.start()
    try:
        yield link
    finally:
        closing.set()
        thread.join()


def announce(spy, *devices):
    for device in devices:
        spy.publish(f"mubeta/{device}/status", payload(online=True), retain=True)
        spy.wait(f"mubeta/{device}/status")


def test_among_several_edges_it_asks_and_a_stop_meanwhile_goes_to_all(broker):
    with Spy(broker) as spy:
        announce(spy, "ada", "bo")
        with following(broker) as link:
            wait_for(lambda: link.online == ["ada", "bo"])
            assert link.device is None and "Choose" in link.trouble(time.monotonic())
            link.stop()
            wait_for(lambda: spy.payloads("mubeta/ada/stop") and spy.payloads("mubeta/bo/stop"))
            link.choose("bo")
            link.choose("ada")
            assert wait_for(lambda: link.device) == "bo"


def test_a_stop_is_sent_again_until_the_edge_answers(broker):
    with Spy(broker) as spy, following(broker) as link:
        announce(spy, "ada")
        wait_for(lambda: link.device)
        link.stop()
        spy.publish("mubeta/ada/control/state", payload(request="another's", ok=True))
        wait_for(lambda: len(spy.payloads("mubeta/ada/stop")) >= 3)
        assert link.stopping
        word = spy.payloads("mubeta/ada/stop")[0].decode()
        spy.publish("mubeta/ada/control/state", payload(request=word, ok=True))
        wait_for(lambda: not link.stopping)


def test_a_remembered_status_is_no_sign_of_life_and_no_request_waits_for_one(broker):
    with Spy(broker) as spy:
        announce(spy, "ada")
        with following(broker) as link:
            wait_for(lambda: link.device)
            with pytest.raises(InputError, match="fallen silent"):
                link.request("arm", print)
            wait_for(lambda: announce(spy, "ada") or link.trouble(time.monotonic()) is None)
            assert "fallen silent" in link.trouble(time.monotonic() + SILENT_S + 1)


def test_nonsense_on_the_broker_never_reaches_a_page(broker):
    feed = Feed()
    with Spy(broker) as spy, following(broker, feed) as link:
        announce(spy, "ada")
        wait_for(lambda: link.device)
        spy.publish("mubeta/ada/plan", payload(walls=[]), retain=True)
        wait_for(lambda: "walls" in feed.frame({}, 0))
        for nonsense in (b"\xff", b'{"version": 2}', b'{"version": 1, "t": NaN}'):
            spy.publish("mubeta/ada/scores", nonsense)
        spy.publish("mubeta/ada/menu", payload(mode="binary"))
        wait_for(lambda: "binary" in feed.frame({}, 0))
        assert json.loads(feed.frame({}, 0))["parts"]["scores"] is None
