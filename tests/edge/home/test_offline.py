"""No command made while the broker is away acts when it is back."""

import time

import pytest

from helpers.broker import Spy
from helpers.chair import MODEL, Room, config_of
from mubeta_edge.decoding.decision import Decision
from mubeta_edge.mqtt import BrokerSettings, Client
from mubeta_edge.service.outputs import build_outputs
from mubeta_edge.service.router import Router

FOUR = "".join(f'[[actions]]\nname = "{name}"\ntopic = "home/{name}"\n' for name in "abcd")


def test_not_even_half_a_choice_is_kept(tmp_path):
    room = Room(tmp_path, FOUR)
    room.give("left")
    room.wire.up = False
    room.give("left", "left", "left")
    room.wire.up = True
    room.give("right")
    assert room.menu["items"] == ["c", "d"] and not room.acted


def test_a_command_whose_echo_is_late_is_dropped_with_a_warning(tmp_path, caplog):
    room = Room(tmp_path, FOUR)
    room.give("left")
    room.step("left")
    room.now_s += 1.5
    room.run(1)
    assert not room.acted
    assert "dropped a command for home/a" in caplog.text


@pytest.mark.parametrize(("fail", "mend"), [("freeze", "thaw"), ("kill", "restart")])
def test_on_a_real_broker(tmp_path, broker, fail, mend):
    text = f'broker = {{url = "{broker.url}", timeout_s = 60}}\n{FOUR}'
    with Client(BrokerSettings(broker.url, timeout_s=60)) as client:
        outputs = build_outputs(config_of(tmp_path, text), client, "ada", tmp_path)
        (router,) = (output for output in outputs if isinstance(output, Router))
        client.on_connection = router.on_broker
        router.on_model(MODEL, 0)

        def give_twice(command, ago_s=0):
            for _ in range(2):
                router.on_decision(Decision(0, (), (), command), time.monotonic() - ago_s)

        client.require(30)
        with Spy(broker, "home/#") as before:
            getattr(broker, fail)()
            give_twice("left", ago_s=61)  # the client has not noticed yet, and takes the message
            getattr(broker, mend)()
            with Spy(broker, "home/#") as after:
                if fail == "kill":
                    assert client.run_until(lambda: not client.connected, 30)
                assert client.run_until(lambda: client.ready, 30)
                give_twice("right")
                assert client.run_until(lambda: after.messages, 30)
        assert {message.topic for message in before.messages + after.messages} == {"home/d"}
