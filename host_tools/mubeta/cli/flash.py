"""`mubeta flash`."""

import json
import sys
from typing import Annotated

from typer import Exit, Option

from mubeta.devices.flashing import KEPT_MAIN, flash, greet, parse_pins

REPORT_VERSION = 1
_RESTART_S = 20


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
    as_json: Annotated[bool, Option("--json", help="Print the result as JSON.")] = False,
) -> None:
    """Copy the firmware to an RP2040, RP2350 or ESP32-S3 that runs MicroPython, and try it."""
    report = flash(port, parse_pins(pin or []), force, _say)
    _say("Restarting the board.")
    answer = greet(report["port"], _RESTART_S)
    if answer is None:
        _say(
            "mubeta: the firmware is copied but does not answer; plug the board in again and run "
            "`mubeta-edge doctor`, or `mpremote exec 'import main'` to see what stops it"
        )
        raise Exit(1)
    inputs, fault = answer
    if as_json:
        print(
            json.dumps(
                {"version": REPORT_VERSION, **report, "inputs": inputs, "fault": fault or None}
            )
        )
        return
    wires = ", ".join(f"{name} {number}" for name, number in report["pins"].items() if number >= 0)
    print(f"The firmware runs on {report['port']}. Pins: {wires}.")
    print(f"But {fault}." if fault else f"It finds {inputs} inputs. Next: mubeta-edge doctor")


def _say(text: str) -> None:
    print(text, file=sys.stderr)
