"""Making the outputs. The chair and Home Assistant are imported only if they are configured."""

from functools import partial
from pathlib import Path

from mubeta_edge.choosing.output import Output
from mubeta_edge.config import Config
from mubeta_edge.mqtt.bus import Bus
from mubeta_edge.service.event_log import EventLog
from mubeta_edge.service.hold import Hold
from mubeta_edge.service.home import Home
from mubeta_edge.service.router import Router


def build_outputs(config: Config, bus: Bus, device: str, state_dir: Path) -> list[Output]:
    """The gate comes first, so that it has heard any bad news before a command is routed."""
    drive = home_assistant = None
    events = EventLog(bus, device, state_dir)
    if config.has_outputs or config.menu.guided:
        events.record("start", "the edge started")
    if config.drive:
        from mubeta_edge.chair.drive import Drive

        refusal = partial(config.refusal, "drive", simulated=config.simulated)
        signal = config.stall_s, config.simulated
        drive = Drive(config.drive, bus, device, state_dir, refusal, *signal, events.record)
    if config.home_assistant:
        from mubeta_edge.home.home_assistant import HomeAssistant

        home_assistant = HomeAssistant(config.home_assistant.prefix, bus, device, bool(drive))
    home, hold = Home(config, bus, device, state_dir, home_assistant), Hold(state_dir, bool(drive))
    home.record = hold.record = events.record
    router = Router(bus, device, home, hold, drive)
    return [output for output in (drive, home_assistant, home, hold, router, events) if output]
