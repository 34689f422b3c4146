"""`mubeta-edge receiver`."""

import argparse
import contextlib
import logging
import signal
import sys

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.keys import load_secret
from mubeta_edge.base.settings import check_range
from mubeta_edge.chair.messages import MAX_BYTES
from mubeta_edge.chair.receiver.loop import Motors, Receiver
from mubeta_edge.chair.receiver.serve import serve
from mubeta_edge.config import add_config_argument, load_config
from mubeta_edge.mqtt import Client
from mubeta_edge.service.daemon import SparingHandler

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "It reads device, [broker] and [drive] from a copy of the edge's configuration. "
        "Without --serial, it prints each order to stdout as a line of JSON."
    )
    add_config_argument(parser)
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--serial", metavar="PORT", help="send orders to this motor controller")
    kind.add_argument(
        "--goals", action="store_true", help="the chair finds its own way: hand it each goal"
    )
    parser.add_argument("--baud", type=int, default=115200, help="default: %(default)s")
    parser.add_argument(
        "--pose", action="store_true", help="read the chair's pose from stdin, as lines of JSON"
    )


def run(args: argparse.Namespace) -> int:
    if sys.platform == "win32":
        raise InputError("the receiver does not run on Windows; use Linux")
    from mubeta_edge.chair.receiver.ports import JsonMotors, PoseReader, SerialMotors

    logging.basicConfig(level=logging.INFO, format="%(message)s", handlers=[SparingHandler()])
    check_range("--baud", args.baud, 9600, 4_000_000)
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
        if args.serial:
            motors = stack.enter_context(contextlib.closing(SerialMotors(args.serial, args.baud)))
        client = stack.enter_context(Client(config.broker, max_bytes=MAX_BYTES))
        receiver = Receiver(
            client, config.device, key, config.drive, motors, takes_goals=args.goals
        )
        log.info("waiting for leases from %s", config.device)
        locate = PoseReader(sys.stdin.fileno()) if args.pose else lambda now_s: None
        serve(receiver, client, locate, lambda: ending)
    return 0
