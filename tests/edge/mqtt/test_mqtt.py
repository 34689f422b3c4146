"""The client against a real mosquitto."""

import inspect
import socket
import time
import tracemalloc

import paho.mqtt.client as paho
import pytest

from helpers.broker import Spy, patient
from helpers.common import wait_for
from mubeta_edge.base.errors import InputError
from mubeta_edge.mqtt import BrokerSettings, Client, Will
from mubeta_hil.broker import Broker


def listening(settings, topic="t/#", **options):
    client, heard = Client(settings, **options), []
    client.subscribe(topic, lambda message, now_s: heard.append(message))
    client.require(30)
    return client, heard


def test_handlers_run_only_inside_poll_with_its_time(broker):
    times = []
    with Client(patient(broker)) as client, Spy(broker) as spy:
        client.subscribe("t", lambda message, now_s: times.append(now_s))
        client.require(30)
        spy.publish("t", "{}")
        spy.wait("t")
        assert times == []
        wait_for(lambda: client.poll(7.0) or times)
        assert times == [7.0]
        assert client._session.socket().getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


def test_subscriptions_survive_a_restart_and_nothing_offline_is_sent_later(broker):
    client, heard = listening(patient(broker))
    changes = []
    client.on_connection = lambda connected, now_s: changes.append(connected)
    with client:
        broker.kill()
        assert client.run_until(lambda: not client.connected, 30)
        assert not client.publish("t/offline", "x")
        broker.restart()
        assert client.run_until(lambda: client.ready, 30)
        client.publish("t/online", "x")
        assert client.run_until(lambda: heard, 30)
    assert ([message.topic for message in heard], changes) == (["t/online"], [False, True])


def test_a_frozen_broker_blocks_nobody_and_is_soon_given_up(broker):
    with Client(BrokerSettings(broker.url, timeout_s=0.3)) as client:
        assert client.run_until(lambda: client.ready, 30)
        broker.freeze()
        taken = [client.publish("t", bytes(2**20)) for _ in range(64)]
        assert taken[0] and not taken[-1]
        assert client.run_until(lambda: not client.connected, 30)
        assert "did not answer" in client.problem
        broker.thaw()
        assert client.run_until(lambda: client.ready, 30)


@pytest.mark.parametrize("ending", ["close", "vanish"])
def test_the_will_is_published_and_retained_however_the_client_ends(broker, ending):
    with Spy(broker) as spy, Client(patient(broker), will=Will("gone", "{}")) as client:
        client.require(30)
        client.close() if ending == "close" else client._session.abort()
        spy.wait("gone")
    with Spy(broker) as later:
        assert wait_for(lambda: later.messages)[0].retained


def test_an_oversized_message_is_cut_short_without_filling_memory(broker):
    client, heard = listening(patient(broker), max_bytes=100)
    with client, Spy(broker, "none") as spy:
        spy.publish("t/big", bytes(2**24))
        spy.publish("t/small", "x")
        wait_for(lambda: spy.client.ready)
        tracemalloc.start()
        assert client.run_until(lambda: len(heard) == 2, 30)
        _, peak_bytes = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert [len(message.payload) for message in heard] == [101, 1]
    assert peak_bytes < 2**21


def test_one_poll_handles_only_so_much_of_a_flood(broker):
    client, heard = listening(patient(broker))
    with client, Spy(broker) as spy:
        for number in range(500):
            spy.publish("t/flood", str(number))
        wait_for(lambda: len(spy.messages) == 500)
        assert client.poll(time.monotonic()) and len(heard) == 200
        assert client.run_until(lambda: len(heard) == 500, 30)


def test_a_dead_broker_is_named_with_a_remedy(broker):
    broker.kill()
    with Client(patient(broker)) as client, pytest.raises(InputError) as raised:
        client.require(30)
    assert broker.url in str(raised.value) and "check that a broker is running" in str(raised.value)


def test_the_embedded_broker_carries_messages():
    with Broker(embedded=True) as broker, Spy(broker) as spy:
        spy.publish("t", '{"n": 1}')
        assert (broker.kind, spy.wait("t")) == ("amqtt", {"n": 1})


@pytest.mark.parametrize(
    ("url", "host", "port"),
    [("mqtt://pi", "pi", 1883), ("MQTTS://pi/", "pi", 8883), ("mqtt://[::1]:9", "::1", 9)],
)
def test_urls(url, host, port):
    assert (BrokerSettings(url).host, BrokerSettings(url).port) == (host, port)


@pytest.mark.parametrize(
    "url",
    [
        "pi",
        "pi:1883",
        "http://pi",
        "mqtt://",
        "mqtt://pi:0",
        "mqtt://pi:x",
        "mqtt://pi/a",
        "mqtt://a..b",
    ],
)
def test_a_wrong_url_is_refused(url):
    with pytest.raises(InputError, match="url must look like"):
        BrokerSettings(url)


def test_a_password_in_the_url_is_refused_and_not_repeated():
    with pytest.raises(InputError, match="MUBETA_PASSWORD") as raised:
        BrokerSettings("mqtt://ada:hunter2@pi")
    assert "hunter2" not in str(raised.value)


def test_settings_that_only_look_secure_are_refused(tmp_path):
    with pytest.raises(InputError, match="nothing is encrypted"):
        BrokerSettings("mqtt://pi", ca_file=tmp_path)
    with pytest.raises(InputError, match="needs a username"):
        BrokerSettings("mqtt://pi", password_file=tmp_path)


def test_paho_still_has_the_private_members_that_a_session_relies_on():
    """An override that paho no longer called would lift the cap on messages without a sound."""
    assert "self._sock_recv(" in inspect.getsource(paho.Client._packet_read)
    client = paho.Client(paho.CallbackAPIVersion.VERSION2)
    assert isinstance(client._in_packet["packet"], bytearray)
    assert callable(client._send_pingreq) and callable(client._sock_close)
