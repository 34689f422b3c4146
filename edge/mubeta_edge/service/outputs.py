"""Making the outputs that a configuration names. What it does not name is never imported."""

from functools import partial
from pathlib import Path

from mubeta_edge.choosing.output import Output
from mubeta_edge.config import Config
from mubeta_edge.mqtt.bus import Bus


def build_outputs(config: Config, bus: Bus, device: str, state_dir: Path) -> list[Output]:
    """The gate comes first, so that it has heard any bad news before a command is routed."""
    if not config.has_outputs:
        return []
    from mubeta_edge.service.router import Router

    drive = home_assistant = None
    if config.drive:
        from mubeta_edge.chair.drive import Drive
        from mubeta_edge.chair.gate import STALE_S

        # Only a simulation, which shares a busy laptop, may be more patient than a real chair.
        stale_s = max(STALE_S, 2.5 * config.stall_s) if config.simulated else STALE_S
        refusal = partial(config.refusal, "drive", simulated=config.simulated)
        drive = Drive(config.drive, bus, device, state_dir, refusal, stale_s)
    if config.home_assistant:
        from mubeta_edge.home.home_assistant import HomeAssistant

        names = [action.name for action in config.actions]
        home_assistant = HomeAssistant(
            config.home_assistant.prefix, bus, device, names, bool(drive)
        )
    router = Router(config, bus, device, drive, home_assistant)
    return [output for output in (drive, home_assistant, router) if output]
