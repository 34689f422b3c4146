"""`mubeta flash`."""

import json
import sys
from typing import Annotated

from typer import Exit, Option

from mubeta.cli.options import Json
from mubeta.devices.flashing import KEPT_MAIN, flash, greet, greet_adapter
from mubeta.devices.wiring import parse_pins

REPORT_VERSION = 1
_RESTART_S = 30


def command(
    port: Annotated[
        str | None, Option(help="The board's serial port. Default: the only MicroPython board.")
    ] = None,
    pin: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=GPIO", help="Change a wire, as in battery=26 or start=none. Repeatable."
        ),
    ] = None,
    force: Annotated[
        bool, Option("--force", help=f"Replace another program's main.py, kept as {KEPT_MAIN}.")
    ] = False,
    adapter: Annotated[
        bool, Option("--adapter", help="Make a Pico a wheelchair's switch adapter, not a headset.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Copy the firmware to an RP2040, RP2350 or ESP32-S3 that runs MicroPython, and try it."""
    report = flash(port, parse_pins(pin or [], adapter), force, _say, adapter)
    _say("Restarting the board.")
    if adapter:
        fault = greet_adapter(report["port"], _RESTART_S)
        success = "Next: check it with the wheels off the ground (docs/chair-adapter.md)"
    else:
        report["inputs"], fault = greet(report["port"], _RESTART_S) or (0, None)
        success = f"It finds {report['inputs']} inputs. Next: mubeta-edge doctor"
    if fault is None:
        _say(
            "mubeta: the firmware is copied but does not answer; plug the board in again, "
            "and run `mpremote exec 'import main'` to see what stops it"
        )
        raise Exit(1)
    if as_json:
        print(json.dumps({"version": REPORT_VERSION, **report, "fault": fault or None}))
        return
    wires = ", ".join(f"{name} {number}" for name, number in report["pins"].items() if number >= 0)
    print(f"The {'adapter' if adapter else 'firmware'} runs on {report['port']}. Pins: {wires}.")
    print(f"But {fault}." if fault else success)


def _say(text: str) -> None:
    print(text, file=sys.stderr)
