"""The receiver's ends: real pipes and ptys, and the command itself on a real broker."""

import contextlib
import json
import os
import select
import subprocess
import time

import pytest

from helpers.broker import Spy
from helpers.common import ROOT, run, wait_for
from helpers.service import process
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.keys import create_secret
from mubeta_edge.chair.limits import STILL, Twist
from mubeta_edge.chair.messages import Lease, Place, open_tick, seal
from mubeta_edge.chair.receiver.ports import (
    JsonMotors,
    PoseReader,
    SerialMotors,
    serial_line,
    twist_line,
)
from mubeta_firmware.adapter.contacts import FORWARD, RIGHT, SPARE, Adapter

GO = Twist(0.25, -0.5)
POSE = b'{"x_m": 4.9, "y_m": 6.2, "heading_rad": 0.0}\n'
DRIVE, CHAIR = "mubeta/ada/drive", "mubeta/ada/chair"


@contextlib.contextmanager
def closing(*descriptors):
    yield descriptors
    for descriptor in descriptors:
        with contextlib.suppress(OSError):
            os.close(descriptor)


@pytest.fixture
def pipe():
    with closing(*os.pipe()) as ends:
        yield ends


@pytest.fixture
def pty():
    with closing(*os.openpty()) as (controller, port):
        yield controller, os.ttyname(port)


def drain(descriptor):
    content = b""
    while select.select([descriptor], [], [], 0.05)[0]:
        content += os.read(descriptor, 2**16)
    return content


def test_version_1_of_the_orders_is_as_the_manual_shows_it():
    manual = (ROOT / "docs/protocols/leases.md").read_bytes()
    assert serial_line(GO) == b"$MB1,250,-500*11\r\n"
    assert twist_line(GO, None) == (
        b'{"version":1,"linear":{"x":0.25,"y":0.0,"z":0.0},'
        b'"angular":{"x":0.0,"y":0.0,"z":-0.5},"goal":null}\n'
    )
    assert all(line.strip() in manual for line in (serial_line(GO), twist_line(GO, None), POSE))
    goal = json.loads(twist_line(STILL, Place('A "room"', 1, 2)))["goal"]
    assert goal == {"name": 'A "room"', "x_m": 1, "y_m": 2}


def test_a_reader_that_falls_behind_finds_a_stop_and_no_queue(pipe):
    motors = JsonMotors(pipe[1])
    assert [motors.drive(GO, None) for _ in range(100)] == [True] * 4 + [False] * 96
    assert drain(pipe[0]) == twist_line(GO, None) * 4 + twist_line(STILL, None)
    assert motors.drive(STILL, None)
    os.close(pipe[0])
    with pytest.raises(BrokenPipeError):
        motors.drive(STILL, None)


def test_a_controller_that_stops_reading_never_blocks_the_receiver(pty):
    with contextlib.closing(SerialMotors(pty[1], 115200)) as motors:
        assert motors.drive(GO, None)
        assert os.read(pty[0], 100) == serial_line(GO)
        assert not all(motors.drive(GO, None) for _ in range(10**5))
        assert drain(pty[0]).endswith(serial_line(STILL))
        assert motors.drive(STILL, None)


def test_an_unplugged_controller_is_a_refusal_not_a_crash(pty):
    with contextlib.closing(SerialMotors(pty[1], 115200)) as motors:
        os.close(pty[0])
        assert [motors.drive(GO, None) for _ in range(3)] == [False] * 3


def test_a_missing_port_is_explained(tmp_path):
    with pytest.raises(InputError, match="check the name"):
        SerialMotors(str(tmp_path / "none"), 115200)


def test_only_the_newest_whole_valid_pose_counts(pipe):
    read = PoseReader(pipe[0])
    assert read(0) is None
    for sent, expected in [
        (POSE.replace(b"4.9", b"1") + POSE + POSE[:9], (4.9, 6.2, 0)),
        (POSE[9:-1], None),
        (b"\r\n\n", (4.9, 6.2, 0)),
        (POSE.replace(b"4.9", b"NaN"), None),
        (b"\xff\n", None),
        (b"[" * 1000 + b"\n", None),
        (b" " * 2000 + POSE, None),
    ]:
        os.write(pipe[1], sent)
        assert read(0) == expected


def test_the_command_needs_a_drive_table(tmp_path):
    (tmp_path / "edge.toml").touch()
    assert "[drive]" in run("mubeta_edge", "receiver", "-c", tmp_path / "edge.toml", code=2).stderr


def test_the_command_drives_a_port_reports_a_pose_and_stops_as_it_ends(tmp_path, broker, pty):
    key, config, heard = create_secret(tmp_path / "chair.key"), tmp_path / "edge.toml", b""
    config.write_text(f'device = "ada"\ndrive.key = "chair.key"\nbroker.url = "{broker.url}"')
    words = "receiver", "-c", config, "--serial", pty[1], "--pose"
    with Spy(broker, CHAIR) as spy, process("mubeta_edge", *words, stdin=subprocess.PIPE) as chair:
        wait_for(lambda: spy.messages, 60)
        deadline_s, tick = time.monotonic() + 60, None
        while not (tick and tick.pose == (4.9, 6.2, 0) and b"$MB1,10,0*" in heard):
            assert time.monotonic() < deadline_s
            os.write(chair.stdin.fileno(), POSE)
            tick = open_tick(spy.messages[-1].payload, key, CHAIR)
            spy.publish(DRIVE, seal(Lease(*tick[:2], tick.tick_ms, Twist(0.01, 0)), key, DRIVE))
            if select.select([pty[0]], [], [], 1)[0]:
                heard += os.read(pty[0], 2**16)
        chair.terminate()
        assert chair.wait(30) == 0
    assert drain(pty[0]).endswith(serial_line(STILL))


class Wired:
    """The receiver's port, with the adapter's own logic at the far end of a pty."""

    def __init__(self, pty):
        self.adapter, self.motors = Adapter(), SerialMotors(pty[1], 115200)
        self._end, self._now_ms = pty[0], 0

    def order(self, twist, pressed=False, answer=None):
        taken, self._now_ms = self.motors.drive(twist, None), self._now_ms + 40
        assert self.adapter.step(os.read(self._end, 100), pressed, self._now_ms)
        os.write(self._end, answer or self.adapter.answer())
        wait_for(lambda: self.motors._port.in_waiting)
        return taken


@pytest.fixture
def wired(pty):
    wired = Wired(pty)
    with contextlib.closing(wired.motors):
        assert wired.order(STILL) and wired.order(GO) and wired.motors.answers
        assert wired.adapter.closed == FORWARD | RIGHT
        yield wired


def test_the_adapters_stop_switch_refuses_orders_at_once_and_is_a_stop_if_held(wired):
    assert [wired.order(GO, pressed=True) for _ in range(2)] == [True, False]
    assert not wired.motors.stop_pressed  # so far, an adapter that has just started says the same
    for _ in range(4):
        wired.order(STILL, pressed=True)
    assert wired.motors.stop_pressed
    assert [wired.order(STILL) for _ in range(2)] == [False, True]
    assert not wired.motors.stop_pressed


def test_an_adapter_that_ceases_to_answer_soundly_is_lost_in_200_ms(wired):
    taken = [wired.order(GO, answer=b"$MBA1,0,001*00\r\n\xff") for _ in range(7)]
    assert taken == [True] * 6 + [False]
    assert [wired.order(STILL) for _ in range(2)] == [False, True]


def test_the_spare_contact_closes_for_half_a_second(wired):
    wired.motors.press()
    closed = [wired.order(STILL) and wired.adapter.closed for _ in range(15)]
    assert closed == [SPARE] * 13 + [0] * 2


def test_a_controller_that_never_answers_is_never_sent_a_press(pty, caplog):
    with contextlib.closing(SerialMotors(pty[1], 115200)) as motors:
        motors.press()
        assert all(motors.drive(GO, None) for _ in range(20))
        assert drain(pty[0]) == serial_line(GO) * 20 and "no adapter answers" in caplog.text


def test_the_command_presses_the_spare_contact_for_a_message(tmp_path, broker, pty):
    create_secret(tmp_path / "chair.key")
    config, adapter = tmp_path / "edge.toml", Adapter()
    config.write_text(f'device = "ada"\ndrive.key = "chair.key"\nbroker.url = "{broker.url}"')

    def pressed():
        spy.publish("mubeta/ada/contact", b"")
        if select.select([pty[0]], [], [], 1)[0] and adapter.step(os.read(pty[0], 999), False, 0):
            os.write(pty[0], adapter.answer())
        return adapter.closed == SPARE

    with (
        Spy(broker, CHAIR) as spy,
        process("mubeta_edge", "receiver", "-c", config, "--serial", pty[1]),
    ):
        wait_for(pressed, 60)


@pytest.mark.parametrize("words", [("--stamped",), ("--ros", "--serial", "port")])
def test_options_that_do_not_go_together_are_refused(words):
    assert "--ros" in run("mubeta_edge", "receiver", *words, code=2).stderr
