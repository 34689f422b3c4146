"""Making the outputs that a configuration names. What it does not name is never imported."""

from pathlib import Path
from typing import TYPE_CHECKING

from mubeta_edge.outputs.base import Bus, Output

if TYPE_CHECKING:
    from mubeta_edge.config import Config


def build_outputs(config: "Config", bus: Bus, device: str, state_dir: Path) -> list[Output]:
    """The gate comes first, so that it has heard any bad news before a command is routed."""
    if not config.has_outputs:
        return []
    from mubeta_edge.outputs.panel import Panel

    drive = home_assistant = None
    if config.drive:
        from mubeta_edge.outputs.drive import Drive

        drive = Drive(config, config.drive, bus, device, state_dir)
    if config.home_assistant:
        from mubeta_edge.outputs.home_assistant import HomeAssistant

        home_assistant = HomeAssistant(config, config.home_assistant.prefix, bus, device)
    panel = Panel(config, bus, device, drive, home_assistant)
    return [output for output in (drive, home_assistant, panel) if output]
