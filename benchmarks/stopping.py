"""How soon a moving chair is told to stop when something fails.

mosquitto, `mubeta-edge run`, `mubeta-edge receiver` and the firmware each run in a process of
their own, with default settings but for the grace. The clock runs from just before the fault is
set off to the first order of zero that is read from the receiver's stdout.
"""

import argparse
import contextlib
import json
import random
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path

from common import table

from mubeta.devices.fleet import Fleet
from mubeta_edge.base import keys
from mubeta_edge.decoding.model_file import save
from mubeta_edge.mqtt import BrokerSettings
from mubeta_hil import child
from mubeta_hil.board import VirtualBoard
from mubeta_hil.broker import Broker
from mubeta_hil.chair.player import Player
from mubeta_hil.reference_model import reference_model

LIMIT_MS = 300
AFTERMATH_S = 0.3
COMMAND = [sys.executable, "-m", "mubeta_edge"]
CONFIG = """
device = "ada"
state_dir = "state"
model = "model.json"
trusted_keys = ["signing.pub"]
simulated = true
source.port = "{port}"
broker.url = "{url}"
drive = {{ key = "chair.key", mode = "free", grace_s = {grace_s} }}
"""


class Rig:
    def __init__(self, stack: contextlib.ExitStack, grace_s: float) -> None:
        self.orders: list[tuple[float, bool]] = []
        """When each was read, and whether it was to move."""
        self.grace_s = grace_s
        self.folder = folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        model = reference_model()
        self.player = Player(model)
        self.broker = stack.enter_context(Broker())
        self.board = stack.enter_context(VirtualBoard(self.player, exact=True))
        self.key = keys.create_pair(folder / "signing.key")
        keys.create_secret(folder / "chair.key")
        save(model, folder / "model.json")
        self.config = folder / "edge.toml"
        self.config.write_text(
            CONFIG.format(port=self.board.port, url=self.broker.url, grace_s=grace_s)
        )
        self.start_edge()
        stack.callback(self.kill_edge)
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        receiver = subprocess.Popen([*COMMAND, "receiver", "-c", self.config], **pipes)
        stack.callback(child.end, receiver)
        threading.Thread(target=self._read, args=[receiver.stdout], daemon=True).start()

    def start_edge(self) -> None:
        self.edge = child.start([*COMMAND, "run", "-c", str(self.config)], self.folder / "log")

    def kill_edge(self) -> None:
        self.edge.kill()
        self.edge.wait()

    def faults(self) -> dict[str, tuple[Callable[[], object], Callable[[], object]]]:
        """Return how to cause each, and how to mend it."""
        broker, board = self.broker, self.board
        return {
            "edge killed": (self.kill_edge, self.start_edge),
            "edge frozen": (
                lambda: self.edge.send_signal(signal.SIGSTOP),
                lambda: self.edge.send_signal(signal.SIGCONT),
            ),
            "broker killed": (broker.kill, broker.restart),
            "broker frozen": (broker.freeze, broker.thaw),
            "headset unplugged": (board.unplug, board.plug),
            "headset stalled": (board.cut_drdy, lambda: board.cut_drdy(False)),
            "headset railed": (
                lambda: setattr(self.player, "railed", True),
                lambda: setattr(self.player, "railed", False),
            ),
        }

    def wait_until_armable(self, fleet: Fleet) -> None:
        def armable() -> bool:
            status = fleet.statuses.get("ada")
            gate = status.whole.get("gate") if status else None
            return bool(gate and (self.grace_s or not gate["armed"]) and gate["hazard"] is None)

        if not fleet.client.run_until(armable, 30):
            sys.exit(f"the edge did not come back disarmed:\n{(self.folder / 'log').read_text()}")

    def get_moving(self, fleet: Fleet) -> None:
        idle: list[bool] = []
        fleet.client.subscribe(
            "mubeta/ada/scores",
            lambda message, _: idle.append(json.loads(message.payload)["evidence"]["idle"] > 0.7),
        )
        for _ in range(10):  # a busy machine may disarm it on the way
            self.player.intent, idle[:] = None, [False]
            fleet.client.run_until(lambda: idle[-1], 10)  # a command must end to fire again
            self.wait_until_armable(fleet)
            if fleet.send(["ada"], self.key, "arm")[0].ok:
                self.player.intent = "feet"
                if fleet.client.run_until(lambda: self.orders[-1][1], 3):
                    time.sleep(random.uniform(0.1, 0.2))
                    if self.orders[-1][1]:
                        return
                fleet.send(["ada"], self.key, "disarm")
        sys.exit(f"the chair would not move:\n{(self.folder / 'log').read_text()}")

    def trial(self, cause: Callable[[], object], mend: Callable[[], object]) -> tuple[float, bool]:
        """Return the milliseconds to the stop, and whether it moved again unasked."""
        with Fleet(BrokerSettings(self.broker.url)) as fleet:
            self.get_moving(fleet)
        self.orders[:-1], start_s = [], time.monotonic()
        cause()
        while not (stops := [at_s for at_s, moving in self.orders[1:] if not moving]):
            if time.monotonic() - start_s > 10:
                sys.exit("the chair did not stop")
            time.sleep(0.01)
        time.sleep(AFTERMATH_S)
        mend()
        time.sleep(AFTERMATH_S)
        self.player.intent = None
        with Fleet(BrokerSettings(self.broker.url)) as fleet:
            self.wait_until_armable(fleet)
        resumed = any(moving and at_s > stops[0] for at_s, moving in self.orders[:])
        return 1000 * (stops[0] - start_s), resumed

    def _read(self, lines) -> None:
        for line in lines:
            order = json.loads(line)
            moving = bool(order["linear"]["x"] or order["angular"]["z"])
            self.orders.append((time.monotonic(), moving))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=20, help="for each fault")
    parser.add_argument("--grace-s", type=float, default=0.0)
    args = parser.parse_args()
    random.seed(0)
    rows = []
    with contextlib.ExitStack() as stack:
        rig = Rig(stack, args.grace_s)
        for name, fault in rig.faults().items():
            print(name, file=sys.stderr)
            times_ms, resumed = zip(*(rig.trial(*fault) for _ in range(args.trials)), strict=True)
            spread = (round(pick(times_ms)) for pick in (min, statistics.median, max))
            rows.append([name, *spread, sum(ms <= LIMIT_MS for ms in times_ms), sum(resumed)])
    header = ["fault", "least, ms", "median", "most", f"within {LIMIT_MS} ms", "set off again"]
    table(f"Time to a stop order, {args.trials} trials each, on {rig.broker.kind}", header, rows)


if __name__ == "__main__":
    main()
