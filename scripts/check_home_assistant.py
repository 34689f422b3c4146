"""Check MQTT discovery against a real Home Assistant. Everything stays on loopback.

Home Assistant pins an older paho-mqtt, so it needs an environment of its own:

    python3.11 -m venv ../ha
    ../ha/bin/pip install homeassistant==2024.3.3 paho-mqtt==1.6.1 janus==1.0.0
    python scripts/check_home_assistant.py ../ha/bin/python
"""

import argparse
import contextlib
import json
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from mubeta_edge.base.keys import create_secret
from mubeta_edge.chair.settings import DriveSettings
from mubeta_edge.config import Config
from mubeta_edge.decoding.model_file import model_id, save
from mubeta_edge.home.settings import Action, HomeAssistantSettings
from mubeta_edge.mqtt import BrokerSettings, Client
from mubeta_edge.service.assemble import open_service
from mubeta_edge.service.loop import Service
from mubeta_edge.sources.open import open_source
from mubeta_hil.board import VirtualBoard
from mubeta_hil.broker import Broker
from mubeta_hil.chair.player import Player
from mubeta_hil.reference_model import reference_model

PATIENCE_S = 120
MODEL = reference_model()


class Home:
    """A running Home Assistant, and the latest state of each of its entities."""

    def __init__(self, process: "subprocess.Popen[str]") -> None:
        self.states: dict[str, dict[str, Any]] = {}
        self._process = process
        threading.Thread(target=self._read, daemon=True).start()

    def get(self, entity: str, key: str = "state") -> Any:
        return self.states.get(entity.replace(".", ".mubeta_ada_"), {}).get(key)

    @property
    def lamp(self) -> str | None:
        return self.states.get("light.lamp", {}).get("state")

    def press(self, button: str) -> None:
        print(f"button.mubeta_ada_{button}", file=self._process.stdin, flush=True)

    def _read(self) -> None:
        with contextlib.suppress(ValueError):  # the pipe is closed at the end
            for line in self._process.stdout or ():
                state = json.loads(line)
                self.states[state["entity"]] = state


@contextlib.contextmanager
def home_assistant(python: str, folder: Path, broker: Broker) -> Iterator[Home]:
    side = Path(__file__).with_name("home_assistant_side.py")
    (folder / "configuration.yaml").touch()
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen(
            [python, side, folder, str(broker.port)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
        ) as process,
    ):
        try:
            yield Home(process)
        finally:
            process.kill()
            print((folder / "log").read_text(), end="", file=sys.stderr)


def expect(what: str, holds: Callable[[], object], step: Callable[[], object]) -> None:
    deadline_s = time.monotonic() + PATIENCE_S
    while not holds():
        if time.monotonic() > deadline_s:
            sys.exit(f"FAILED: {what}")
        step()
    print("ok:", what, flush=True)


def check_entities(home: Home, service: Service, player: Player) -> None:
    def shows(entity: str, value: object, key: str = "state") -> None:
        expect(f"{entity} has {key} {value}", lambda: home.get(entity, key) == value, service.step)

    shows("sensor.model", model_id(MODEL))
    shows("sensor.model_grade", "drive")
    shows("sensor.signal_quality", "good")
    shows("sensor.chair", "disarmed")
    shows("event.intent", ["left", "right", "feet"], "event_types")
    shows("sensor.alerts", "none")
    shows("binary_sensor.problem", "off")
    shows("binary_sensor.paused", "off")
    expect("Home Assistant has a lamp to switch", lambda: home.lamp, service.step)
    player.intent = "left"
    shows("event.intent", "left", "event_type")
    shows("event.action", "Lamp", "event_type")
    expect("the example automation switches the lamp", lambda: home.lamp == "on", service.step)
    player.railed = True
    shows("sensor.signal_quality", "railed")
    shows("binary_sensor.problem", "on")
    expect("the alert says why", lambda: "loose" in home.get("sensor.alerts"), service.step)
    home.press("stop_the_chair")
    shows("sensor.chair", "stopped")


def forget_discovery(settings: BrokerSettings, service: Service) -> None:
    """Wipe the retained announcements, so that only the birth message can bring them back."""
    kept: set[str] = set()
    with Client(settings) as client:
        client.subscribe("homeassistant/#", lambda message, _: kept.add(message.topic))

        def step() -> None:
            service.step()
            client.poll(time.monotonic())

        expect("the edge announces 10 entities", lambda: len(kept) == 10, step)
        for topic in kept:
            client.publish(topic, "", retain=True)
        lamp = json.dumps({"name": "lamp", "command_topic": "lamp/set"})  # for the automation
        client.publish("homeassistant/light/lamp/config", lamp, retain=True)
        expect("the broker has the lamp", lambda: len(kept) == 11, step)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("python", help="the Python of Home Assistant's environment")
    python, player = parser.parse_args().python, Player(MODEL)
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        broker = stack.enter_context(Broker())
        board = stack.enter_context(VirtualBoard(player, channels=MODEL.channels, exact=True))
        create_secret(folder / "chair.key")
        save(MODEL, folder / "model.json")
        config = Config(
            device="ada",
            state_dir=folder,
            model=folder / "model.json",
            simulated=True,
            stall_s=5,
            broker=BrokerSettings(broker.url, timeout_s=10),
            home_assistant=HomeAssistantSettings(),
            actions=(Action("Lamp"), Action("Fan {{ 1 }}")),
            drive=DriveSettings(key=folder / "chair.key"),
        )
        source = stack.enter_context(contextlib.closing(open_source(board.settings)))
        with open_service(config, source) as service:
            forget_discovery(config.broker, service)
            home = stack.enter_context(home_assistant(python, folder, broker))
            check_entities(home, service, player)
        ours = [entity for entity in home.states if ".mubeta" in entity]
        expect(
            "once the edge has gone, the problem is on and all else is unavailable",
            lambda: sorted(home.states[e]["state"] for e in ours) == ["on", *["unavailable"] * 9],
            lambda: time.sleep(0.05),
        )
        player.intent, player.railed = None, False
        with open_service(config, source) as service:
            expect(
                "they come back", lambda: home.get("sensor.signal_quality") == "good", service.step
            )
            expect(
                "the problem clears",
                lambda: home.get("binary_sensor.problem") == "off",
                service.step,
            )
            expect("the old action does not act again", lambda: home.lamp == "on", service.step)
        if (folder / "log").read_text():
            sys.exit("FAILED: Home Assistant logged the warnings above")
    version = home.states["version"]["state"]
    print(f"Home Assistant {version} passed every check and logged no warning.")


if __name__ == "__main__":
    main()
