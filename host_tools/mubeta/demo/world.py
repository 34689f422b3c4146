"""A simulated home around the real software.

    wearer -> simulated ADS1299 -> firmware -> pty -> edge process -> broker -> lamp, chair

Only the two ends are simulated. Whoever uses the world reaches it over MQTT, as with a real one.
"""

import contextlib
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from numpy.typing import NDArray

from mubeta.demo.lamp import Lamp
from mubeta.devices.fleet import Fleet
from mubeta.devices.status import Status
from mubeta_edge.base import keys
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.units import COUNT_UV
from mubeta_edge.config import load_config
from mubeta_edge.decoding.model import Model
from mubeta_edge.decoding.model_file import dumps
from mubeta_edge.mqtt import BrokerSettings, topics
from mubeta_hil import child
from mubeta_hil.board import VirtualBoard
from mubeta_hil.broker import Broker
from mubeta_hil.chair import FLAT, SimulatedChair, running_chair

START_TIMEOUT_S = 120
STALL_S = 1.0
LEASE_MS = 1000
"""Both are longer than for a real chair, since everything here shares one busy computer."""


class Head(Protocol):
    """What the electrodes sit on, such as a `Wearer`."""

    channels: tuple[str, ...]
    rate_hz: float

    def read(self, samples: int) -> NDArray[np.float64]:
        """Return the next microvolts, shaped (samples, channels). The board's thread calls it."""


@dataclass(frozen=True)
class World:
    folder: Path
    """Holds edge.toml, edge.log and signing.key, and goes with the world."""
    broker: BrokerSettings
    device: str
    key: Ed25519PrivateKey
    board: VirtualBoard
    edge: subprocess.Popen[bytes]
    lamp: Lamp
    chair: SimulatedChair | None

    def check(self) -> None:
        """Raise `InputError` if the edge has ended."""
        if self.edge.poll() is not None:
            said = (self.folder / "edge.log").read_text(errors="replace").splitlines()[-3:]
            raise InputError(f"the demo's edge ended ({self.edge.returncode}): {'; '.join(said)}")

    def wait(self) -> None:
        """Return when the edge is online and has samples."""
        with Fleet(self.broker) as fleet:

            def streaming() -> bool:
                self.check()
                status = fleet.statuses.get(self.device, Status())
                return status.source.get("state") == "streaming"

            if not fleet.client.run_until(streaming, START_TIMEOUT_S):
                raise InputError(
                    f"the demo's edge is not streaming after {START_TIMEOUT_S} s; check that "
                    f"{self.broker.url} lets it use {topics.topic(self.device, '#')}"
                )

    def deploy(self, model: Model) -> str:
        """Sign the model and send it, as `mubeta deploy` does. Return its id."""
        self.wait()
        with Fleet(self.broker, START_TIMEOUT_S) as fleet:
            [outcome] = fleet.send([self.device], self.key, "deploy", attachment=dumps(model))
        if not outcome.ok:
            raise InputError(f"the demo's edge did not take the model: {outcome.reason}")
        return str(outcome.model)


def lamp_orders(commands: Sequence[str]) -> dict[str, str]:
    """The first command switches the lamp on and the second off. A lone one toggles it."""
    return dict(zip(commands, ("ON", "OFF") if len(commands) > 1 else ("TOGGLE",), strict=False))


@contextlib.contextmanager
def open_world(
    head: Head,
    broker: BrokerSettings | None = None,
    *,
    lamp_commands: Sequence[str] = (),
    chair: bool = False,
) -> Iterator[World]:
    """Start everything, and yield while the edge, which has no model yet, is still starting.

    Without `broker`, start one. Without `lamp_commands`, the lamp is in the menu, as the chair is.
    Since nothing real can move, the outputs obey a model of any grade.
    """
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="mubeta-demo-")))
        device = "demo"
        if broker is None:
            broker = BrokerSettings(stack.enter_context(Broker()).url)
        else:
            device = stack.enter_context(_guest_name(broker))
        broker = replace(broker, timeout_s=10)
        key = keys.create_pair(folder / "signing.key")
        lamp = stack.enter_context(Lamp(broker, device))
        board = stack.enter_context(_board(head))
        tables = _tables(device, broker, board, _actions(lamp, lamp_commands))
        if chair:
            keys.create_secret(folder / "chair.key")
            tables.append(("[drive]", {"key": "chair.key", "plan": FLAT}))
        (path := folder / "edge.toml").write_text(_toml(tables), "utf-8")
        body = None
        if drive := load_config(path).drive:
            body = stack.enter_context(running_chair(broker, device, drive, lease_ms=LEASE_MS))
        command = [sys.executable, "-m", "mubeta_edge", "run", "--config", str(path)]
        edge = child.start(command, folder / "edge.log")
        stack.callback(child.end, edge)
        yield World(folder, broker, device, key, board, edge, lamp, body)


def _board(head: Head) -> VirtualBoard:
    """The chip adds nothing, so the edge gets the very counts that `Recording.counts` gives."""
    return VirtualBoard(
        lambda samples: np.rint(head.read(samples) / COUNT_UV),
        head.channels,
        head.rate_hz,
        exact=True,
    )


@contextlib.contextmanager
def _guest_name(broker: BrokerSettings) -> Iterator[str]:
    """On someone's own broker, take a name that is free, and leave no retained message behind."""
    with Fleet(broker) as fleet:
        taken = {name for name, status in fleet.discover().items() if status.online}
    names = ("demo", *(f"demo-{n + 2}" for n in range(len(taken))))
    device = next(name for name in names if name not in taken)
    try:
        yield device
    finally:
        with contextlib.suppress(InputError), Fleet(broker, timeout_s=3) as fleet:
            for leaf in ("status", "menu", "plan"):
                fleet.client.publish(topics.topic(device, leaf), b"", retain=True)


Table = tuple[str, dict[str, Any]]


def _actions(lamp: Lamp, commands: Sequence[str]) -> list[Table]:
    bound = [*lamp_orders(commands).items()] if commands else [(None, "ON"), (None, "OFF")]
    return [
        (
            "[[actions]]",
            {
                "name": f"Lamp {order.lower()}",
                "topic": lamp.set_topic,
                "payload": order,
                "command": command,
            },
        )
        for command, order in bound
    ]


def _tables(
    device: str, broker: BrokerSettings, board: VirtualBoard, actions: list[Table]
) -> list[Table]:
    edge = {"device": device, "state_dir": "state", "trusted_keys": ["signing.pub"]}
    return [
        ("", {"version": 1, **edge, "stall_s": STALL_S, "simulated": True}),
        ("[source]", asdict(board.settings)),
        ("[broker]", asdict(broker)),
        ("[min_grade]", {"actions": "none", "drive": "none"}),
        ("[screen]", {"port": 0}),
        *actions,
    ]


def _toml(tables: list[Table]) -> str:
    """A JSON string, number or list is also a TOML one."""
    lines = []
    for header, table in tables:
        lines += ["", header]
        lines += [
            f"{key} = {json.dumps(value, ensure_ascii=False, default=_absolute)}"
            for key, value in table.items()
            if value is not None
        ]
    return "\n".join(lines).lstrip() + "\n"


def _absolute(path: Path) -> str:
    return str(path.absolute())
