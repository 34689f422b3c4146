"""`mubeta-edge run`."""

import argparse
import logging
import os
import signal
import time

# The edge does no linear algebra worth a thread, and idle BLAS threads cost memory and wake-ups.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from mubeta_edge.config import add_config_argument, load_config
from mubeta_edge.service.assemble import open_service
from mubeta_edge.service.daemon import SparingHandler, Supervisor

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_argument(parser)


def run(args: argparse.Namespace) -> int:
    logging.basicConfig(level=logging.INFO, format="%(message)s", handlers=[SparingHandler()])
    config = load_config(args.config)
    supervisor, ending = Supervisor(), []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, frame: ending.append(number))
    with open_service(config) as service:
        log.info("publishing under mubeta/%s/", config.device)
        if not config.trusted_keys:
            log.warning("trusted_keys is empty, so every request but a stop will be refused")
        supervisor.notify("READY=1")
        while not ending and service.fault != "ended":
            service.step()
            supervisor.beat(time.monotonic())
        supervisor.notify("STOPPING=1")
    return 0
