"""The soak's parts, its clock and its faults."""

import contextlib
import json
import math
import random
import tempfile
from collections import Counter, deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from mubeta_edge.base import keys
from mubeta_edge.chair.settings import DriveSettings
from mubeta_edge.config import Config
from mubeta_edge.decoding.model_file import dumps, save
from mubeta_edge.mqtt.bus import Message
from mubeta_edge.mqtt.topics import topic
from mubeta_edge.service.loop import Service
from mubeta_edge.sources.base import Source
from mubeta_edge.sources.open import open_source
from mubeta_hil.board import VirtualBoard
from mubeta_hil.chair.bench import ChairSide, Wire
from mubeta_hil.edge_faults import full_disk, signed
from mubeta_hil.reference_model import reference_model
from mubeta_hil.soak.invariants import Invariants
from mubeta_hil.soak.paced import Paced
from mubeta_hil.soak.script import Script

DEVICE = "soak"
MODEL = reference_model()
FAULTS: dict[str, Callable[["Soak"], None]] = {}


def _fault(cause: Callable[["Soak"], None]) -> Callable[["Soak"], None]:
    FAULTS[cause.__name__.strip("_").replace("_", " ")] = cause
    return cause


class Soak:
    """An edge in free driving, and a carer who arms it again whenever it can be armed."""

    def __init__(
        self, folder: Path, script: Script, board: VirtualBoard, source: Source, seed: int
    ) -> None:
        self.now_s = 0.0
        self.faults: Counter[str] = Counter()
        self.invariants = Invariants(script, MODEL.rate_hz)
        self._board, self._random = board, random.Random(seed)
        self._key = keys.create_pair(folder / "signing.key")
        keys.create_secret(folder / "chair.key")
        save(MODEL, folder / "model.json")
        config = Config(
            device=DEVICE,
            state_dir=folder,
            model=folder / "model.json",
            trusted_keys=(folder / "signing.pub",),
            simulated=True,
            drive=DriveSettings(key=folder / "chair.key", mode="free"),
        )
        peers: list[Wire] = []
        self._wire, self._carer = Wire(peers), Wire(peers)
        self._side = ChairSide(config, peers)
        self._recorded: deque[Message] = deque(maxlen=200)
        self._delayed: list[Message] | None = None
        self._chair_due_s = self._stepped_s = 0.0
        self._source = Paced(source, self._clock, self._wait_until, self.invariants.on_block)
        self._service = Service(
            config, self._source, self._wire, self._clock, more_outputs=[self.invariants]
        )
        self._deck: list[str] = []

    def run(self, seconds: float, calm_s: float = 20) -> None:
        """Go on for at least this long, with a mean of `calm_s` between faults."""
        end_s = self.now_s + seconds
        while self.now_s < end_s:
            self._serve(self._random.expovariate(1 / calm_s))
            # Dealt, not drawn, so that a short soak meets every kind too.
            self._deck = self._deck or self._random.sample(list(FAULTS), len(FAULTS))
            name = self._deck.pop()
            self.faults[name] += 1
            FAULTS[name](self)

    def _clock(self) -> float:
        return self.now_s

    def _serve(self, seconds: float) -> None:
        end_s = self.now_s + seconds
        while self.now_s < end_s:
            second = int(self.now_s)
            self._service.step()
            if int(self.now_s) != second:
                self._care()

    def _care(self) -> None:
        if status := self._status():
            if status["gate"]["latched"]:
                self._ask("release")
            elif not (status["gate"]["armed"] or status["gate"]["hazard"]):
                self._ask("arm")

    def _status(self) -> dict:
        return json.loads(self._wire.last.get(topic(DEVICE, "status"), "{}"))

    def _ask(self, action: str, attachment: bytes = b"") -> None:
        if status := self._status():
            self._carer.publish(*signed(status, self._key, action, attachment))

    def _wait_until(self, until_s: float) -> None:
        """The chair has its own computer, and goes on whatever the edge is doing."""
        side = self._side
        while self._chair_due_s <= until_s:
            step_s, self.now_s = self._chair_due_s - self._stepped_s, self._chair_due_s
            self.invariants.on_order(side.chair.order, self.now_s, step_s, self._source.newest_s)
            if self._delayed is not None:
                self._delayed += side.wire.inbox
                side.wire.inbox.clear()
            for message in side.wire.inbox:
                if message.topic.endswith("/drive"):
                    self.invariants.on_lease(message.payload)
                    self._recorded.append(message)
            self._stepped_s = self.now_s
            self._chair_due_s = self.now_s + max(side.step(self.now_s), 0.001)
        self.now_s = max(self.now_s, until_s)

    def _a_while_s(self) -> float:
        """From less than a hop to many leases."""
        return 0.03 * 200 ** self._random.random()

    def _cut(self, *wires: Wire) -> None:
        for wire in wires:
            wire.up = False
        self._serve(self._a_while_s())
        for wire in wires:
            wire.up = True

    @_fault
    def _unplugging(self) -> None:
        self._board.unplug()
        self._board.plug()

    @_fault
    def _brown_out(self) -> None:
        self._board.brown_out()

    @_fault
    def _chip_reset(self) -> None:
        self._board.reset_chip()

    @_fault
    def _corrupt_bytes(self) -> None:
        self._board.corrupt(self._random.randint(1, 40))

    @_fault
    def _lost_samples(self) -> None:
        self._board.lose(math.ceil(self._a_while_s() * MODEL.rate_hz))

    @_fault
    def _board_overflow(self) -> None:
        self._board.hold_usb(self._a_while_s())

    @_fault
    def _burst(self) -> None:
        self._source.held_until_s = self.now_s + self._a_while_s()

    @_fault
    def _stalled_host(self) -> None:
        self._wait_until(self.now_s + self._a_while_s())

    @_fault
    def _clock_error(self) -> None:
        clock = self._board.analogue.clock = self._random.choice((0.975, 1, 1.025))
        self._source.true_rate_hz = clock * MODEL.rate_hz

    @_fault
    def _loose_electrode(self) -> None:
        # 2 GΩ trips the lead-off comparator, and the samples stay those of the script.
        self._board.analogue.impedance_ohm = {self._random.randrange(len(MODEL.channels)): 2e9}
        self._serve(self._a_while_s())
        self._board.analogue.impedance_ohm = {}

    @_fault
    def _broker_loss(self) -> None:
        self._cut(self._wire, self._side.wire)

    @_fault
    def _edge_offline(self) -> None:
        self._cut(self._wire)

    @_fault
    def _delayed_leases(self) -> None:
        self._delayed = []
        self._serve(self._a_while_s())
        self._side.wire.inbox.extendleft(reversed(self._delayed))
        self._delayed = None

    @_fault
    def _replayed_leases(self) -> None:
        for message in list(self._recorded):
            self._side.wire.inbox.append(message)
            self._wait_until(self.now_s + 0.02)

    @_fault
    def _stop(self) -> None:
        self._carer.publish(topic(DEVICE, "stop"), b"")

    @_fault
    def _deploy(self) -> None:
        self._ask("deploy", dumps(replace(MODEL, about={"deployed_s": self.now_s})))

    @_fault
    def _full_disk(self) -> None:
        with full_disk():
            self._deploy()
            self._serve(0.2)
            self._stop()
            self._serve(0.2)


@contextlib.contextmanager
def open_soak(seed: int = 0) -> Iterator[Soak]:
    """A crash anywhere, the firmware included, comes out as an exception."""
    script = Script(MODEL, seed)
    with (
        tempfile.TemporaryDirectory(prefix="mubeta-soak-") as folder,
        VirtualBoard(script, MODEL.channels, MODEL.rate_hz, realtime=False, exact=True) as board,
        contextlib.closing(open_source(board.settings)) as source,
    ):
        yield Soak(Path(folder), script, board, source, seed)
