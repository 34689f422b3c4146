"""The demo in the studio. Until a page opens, the wearer performs in the terminal."""

import contextlib
import math
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mubeta.demo import show
from mubeta.demo.acts import Performance
from mubeta.demo.world import World, open_world
from mubeta.recordings.cues import schedule
from mubeta.recordings.simulate import simulate_run
from mubeta.recordings.write import write_recording
from mubeta.studio.browser import open_browser
from mubeta.studio.folder import Folder
from mubeta.studio.link import Reach
from mubeta.studio.server import listen
from mubeta.studio.studio import open_studio
from mubeta_edge.base.montage import locate
from mubeta_edge.decoding.model import Model
from mubeta_edge.decoding.model_file import save
from mubeta_edge.mqtt import BrokerSettings
from mubeta_hil.wearer import INTENTS, Wearer

WEARER = "Simulated wearer"


class Steered(Performance):
    """Follows its own cues until it is first told what to imagine."""

    def __init__(self, wearer: Wearer) -> None:
        super().__init__(wearer, show.COMMANDS)
        self.wearer, self.taken_over = wearer, False

    @property
    def ended(self) -> bool:
        return self.taken_over

    def read(self, samples: int) -> NDArray[np.float64]:
        if not self.taken_over:
            return super().read(samples)
        self.played += samples
        return self.wearer.read(samples)


class Strings:
    """What the studio's pages can pull."""

    def __init__(self, act: Steered, world: World) -> None:
        self._act, self._world = act, world

    @property
    def lamp_on(self) -> bool:
        return self._world.lamp.on

    def imagine(self, intent: str | None) -> None:
        self._act.taken_over, self._act.wearer.intent = True, intent

    def toggle_contact(self, electrode: str) -> None:
        wearer = self._act.wearer
        [place] = locate([electrode], wearer.channels, "the simulated headset")
        wearer.loose = {*wearer.loose} ^ {wearer.channels[place]}
        ohms = math.inf if wearer.channels[place] in wearer.loose else 5000
        self._world.board.analogue.impedance_ohm[place] = ohms


class Demo(NamedTuple):
    act: Steered
    world: World
    model: Model
    folder: Folder
    address: str


@contextlib.contextmanager
def open_demo(broker: BrokerSettings | None = None, port: int | None = None) -> Iterator[Demo]:
    """Yield a studio whose one wearer has been calibrated, with the model deployed."""
    act = Steered(Wearer(seed=1))
    run = simulate_run(Wearer(seed=0), schedule(INTENTS))
    with (
        tempfile.TemporaryDirectory(prefix="mubeta-studio-") as path,
        listen(port) as listener,
        open_world(act, broker, chair=True) as world,
    ):
        model = show.prepare(world, show.Sittings([run], "csp", act))
        folder = Folder(Path(path))
        locker = folder.add(WEARER)
        write_recording(run, locker.new_file("recordings", ".bdf"))
        save(model, locker.new_file("models", ".json"))
        reach = Reach(world.broker, world.device, world.key)
        with open_studio(folder, reach, listener, Strings(act, world)) as (_, address):
            yield Demo(act, world, model, folder, address)


def guide(broker: BrokerSettings | None, seconds: float | None) -> None:
    end_s = seconds or math.inf
    with open_demo(broker) as (act, world, model, _, address):
        show.say(f"The studio is at {address}")
        open_browser(address)
        show.watch(world, act, model, end_s)
        if act.taken_over:
            show.say("The page now steers the wearer, with the arrow keys. Ctrl-C ends the demo.")
        while act.time_s < end_s:
            world.check()
            time.sleep(show.FRAME_S)
