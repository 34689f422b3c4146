"""The receiver's ends towards the chair: orders as JSON or on a serial line, and poses as JSON."""

import contextlib
import fcntl
import json
import logging
import os
import re
import select
import stat
import sys
import termios

import serial

from mubeta_edge.base.errors import InputError
from mubeta_edge.chair.limits import STILL, Twist
from mubeta_edge.chair.messages import MAX_BYTES, VERSION, Place, Pose, as_json, fill
from mubeta_firmware.adapter import lines as sentences

BACKLOG_LINES = 3
"""With more orders than this still unread, the reader is too far behind to be given motion."""
READ_BYTES = 2**16
UNANSWERED_ORDERS = 5
"""An adapter that leaves this many orders unanswered, 200 ms of them, is lost."""
PRESS_ORDERS = 13
"""The spare contact stays closed for this many orders: half a second."""

_ANSWER = re.compile(rb"\$(MBA1,([01]),\d{3})\*[0-9A-F]{2}\r\n")

log = logging.getLogger(__name__)


def twist_line(twist: Twist, goal: Place | None) -> bytes:
    """A geometry_msgs/Twist, beside which a chair that finds its own way gets its goal."""
    order = {
        "version": VERSION,
        "linear": {"x": round(float(twist.linear_m_s), 3), "y": 0.0, "z": 0.0},
        "angular": {"x": 0.0, "y": 0.0, "z": round(float(twist.angular_rad_s), 3)},
        "goal": as_json(goal) if goal else None,
    }
    return json.dumps(order, separators=(",", ":")).encode() + b"\n"


def serial_line(twist: Twist) -> bytes:
    """Millimetres and milliradians a second, framed and summed as NMEA sentences are."""
    mm_s, mrad_s = (round(1000 * value) for value in twist)
    return sentences.seal(b"%s,%d,%d" % (sentences.ORDER, mm_s, mrad_s))


class JsonMotors:
    """Lines on a file descriptor. A reader that falls behind finds a stop, not a queue of moves."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._is_pipe = stat.S_ISFIFO(os.fstat(descriptor).st_mode)
        self._behind = False

    def drive(self, twist: Twist, goal: Place | None) -> bool:
        line, unread = twist_line(twist, goal), self._unread_bytes()
        if self._behind and unread:
            return False
        self._behind = unread > BACKLOG_LINES * len(line)
        if self._behind:
            log.warning("the program that reads the orders has fallen behind; stopped")
        os.write(self._descriptor, twist_line(STILL, None) if self._behind else line)
        return not self._behind

    def _unread_bytes(self) -> int:
        if not self._is_pipe:
            return 0
        watch = select.poll()
        watch.register(self._descriptor, 0)
        if watch.poll(0):
            raise BrokenPipeError("the program that read the orders has ended")
        count = fcntl.ioctl(self._descriptor, termios.FIONREAD, bytes(4))
        return int.from_bytes(count, sys.byteorder)


class SerialMotors:
    """A motor controller's port. If it goes away, it is opened again when it is back.

    A controller need not answer. One that ever has is the switch-port adapter, and must go on.
    """

    def __init__(self, port: str, baud: int) -> None:
        self.answers = self.stop_pressed = False
        self._unanswered = self._pressing = self._stopped_answers = 0
        self._heard = b""
        try:
            self._port = serial.Serial(port, baud, exclusive=True)
        except (OSError, ValueError, termios.error) as error:
            raise InputError(
                f"cannot open the motor controller's port {port} ({error}); check the name, the "
                "cable, and that you are in the group dialout"
            ) from error

    def drive(self, twist: Twist, goal: Place | None) -> bool:
        line, port = serial_line(twist), self._port
        if self._pressing:
            self._pressing -= 1
            line += sentences.seal(b"%s,%d" % (sentences.SPARE_ORDER, self._pressing > 0))
        try:
            if not port.is_open:
                port.open()
            self._listen(port.fileno())
            # pyserial's own write would wait for room. Its descriptor does not block.
            behind = port.out_waiting > BACKLOG_LINES * len(line)
            if not behind and os.write(port.fileno(), line) == len(line):
                return not self._stopped_answers and self._unanswered <= UNANSWERED_ORDERS
            problem = "it is not taking orders"
        except (OSError, termios.error) as error:
            problem = str(error)
        if port.is_open:
            log.warning("lost the motor controller on %s: %s", port.port, problem)
            with contextlib.suppress(OSError, termios.error):
                port.reset_output_buffer()  # or the unsent moves would act when it recovers
                os.write(port.fileno(), b"\r\n" + serial_line(STILL))
            port.close()
        self._pressing = 0
        return False

    def press(self) -> None:
        """Close the adapter's spare contact for a moment."""
        if self.answers and self._unanswered <= UNANSWERED_ORDERS:
            self._pressing = PRESS_ORDERS + 1
        else:
            log.warning("cannot close the spare contact: no adapter answers on %s", self._port.port)

    def close(self) -> None:
        self._port.close()

    def _listen(self, descriptor: int) -> None:
        self._unanswered += self.answers
        with contextlib.suppress(BlockingIOError):
            self._heard += os.read(descriptor, READ_BYTES)
        whole, end, rest = self._heard.rpartition(b"\n")
        self._heard = rest[-MAX_BYTES:]
        for answer in _ANSWER.finditer(whole + end):
            if answer[0] == sentences.seal(answer[1]):
                self.answers, self._unanswered = True, 0
                self._stopped_answers = self._stopped_answers + 1 if answer[2] == b"1" else 0
        # An adapter that has just started says "stopped" too, until an order to stand still.
        self.stop_pressed = self._stopped_answers > BACKLOG_LINES + 1
        if self._unanswered == UNANSWERED_ORDERS + 1:
            log.warning("the adapter on %s has ceased to answer; stopped", self._port.port)


class PoseReader:
    """Poses as JSON lines on a file descriptor. Only the newest counts."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._rest = b""

    def __call__(self, now_s: float) -> Pose | None:
        if not select.select([self._descriptor], [], [], 0)[0]:
            return None
        *lines, rest = (self._rest + os.read(self._descriptor, READ_BYTES)).split(b"\n")
        self._rest = rest[: MAX_BYTES + 1]
        if not (lines := [line for line in lines if line.strip()]):
            return None
        try:
            if len(lines[-1]) > MAX_BYTES:
                raise InputError("it is too long")
            return fill(Pose, json.loads(lines[-1]))
        except (ValueError, RecursionError) as error:
            log.warning("ignored a pose: %s", error)
            return None
