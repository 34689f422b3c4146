"""`mubeta-edge receiver`."""

import argparse
import contextlib
import logging
import signal
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.keys import load_secret
from mubeta_edge.base.settings import check_range
from mubeta_edge.chair.limits import Limits
from mubeta_edge.chair.messages import MAX_BYTES, Pose
from mubeta_edge.chair.receiver.loop import Motors, Receiver
from mubeta_edge.chair.receiver.serve import serve
from mubeta_edge.config import add_config_argument, load_config
from mubeta_edge.mqtt import Client, topics
from mubeta_edge.service.daemon import SparingHandler

if TYPE_CHECKING:
    from mubeta_edge.chair.receiver.ros import RosBridge

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "It reads device, [broker] and [drive] from a copy of the edge's configuration. "
        "Without --serial or --ros, it prints each order to stdout as a line of JSON."
    )
    add_config_argument(parser)
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument(
        "--serial", metavar="PORT", help="send orders to this motor controller or switch adapter"
    )
    kind.add_argument(
        "--goals", action="store_true", help="the chair finds its own way: hand it each goal"
    )
    parser.add_argument("--baud", type=int, default=115200, help="default: %(default)s")
    parser.add_argument(
        "--pose", action="store_true", help="read the chair's pose from stdin, or from ROS 2"
    )
    ros = parser.add_argument_group("ROS 2")
    ros.add_argument("--ros", action="store_true", help="publish each order on cmd_vel, as a Twist")
    ros.add_argument("--stamped", action="store_true", help="use TwistStamped instead")
    ros.add_argument("--frame", default="map", help="the floor plan's; default: %(default)s")
    ros.add_argument(
        "--ros-args", nargs=argparse.REMAINDER, default=[], help="last, such as -r pose:=odom"
    )


def run(args: argparse.Namespace) -> int:
    if sys.platform == "win32":
        raise InputError("the receiver does not run on Windows; use Linux")
    from mubeta_edge.chair.receiver.ports import JsonMotors, PoseReader, SerialMotors

    logging.basicConfig(level=logging.INFO, format="%(message)s", handlers=[SparingHandler()])
    check_range("--baud", args.baud, 9600, 4_000_000)
    if args.ros and args.serial:
        raise InputError("orders go either to --ros or to --serial; give one")
    if not args.ros and (args.stamped or args.ros_args or args.frame != "map"):
        raise InputError("--stamped, --frame and --ros-args need --ros")
    config = load_config(args.config)
    if config.drive is None:
        raise InputError(
            "the configuration has no [drive] table; name a copy of the edge's with --config"
        )
    key, ending = load_secret(config.drive.key), []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, frame: ending.append(number))
    with contextlib.ExitStack() as stack:
        motors: Motors = JsonMotors(sys.stdout.fileno())
        locate: Callable[[float], Pose | None] = (
            PoseReader(sys.stdin.fileno()) if args.pose else lambda now_s: None
        )
        port = None
        if args.serial:
            motors = port = stack.enter_context(
                contextlib.closing(SerialMotors(args.serial, args.baud))
            )
        elif args.ros:
            motors = bridge = stack.enter_context(contextlib.closing(_bridge(args, config.drive)))
            locate = bridge.locate
        client = stack.enter_context(Client(config.broker, max_bytes=MAX_BYTES))
        if port:
            client.subscribe(
                topics.topic(config.device, "contact"),
                lambda message, now_s: None if message.retained else port.press(),
            )
        parts = client, config.device, key, config.drive, motors
        receiver = Receiver(*parts, takes_goals=args.goals, locates=args.pose, adapter=port)
        log.info("waiting for leases from %s", config.device)
        serve(receiver, client, locate, lambda: ending)
    return 0


def _bridge(args: argparse.Namespace, limits: Limits) -> "RosBridge":
    try:
        from mubeta_edge.chair.receiver.ros import RosBridge
    except ImportError as error:
        raise InputError(
            f"--ros needs rclpy ({error}); source your ROS 2 setup.bash, or "
            "`pip install '.[ros]'` in the checkout"
        ) from error
    return RosBridge(limits, args.stamped, args.frame, args.pose, args.goals, args.ros_args)
