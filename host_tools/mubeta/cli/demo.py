"""`mubeta demo`."""

import math
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mubeta.base.ending import ending_cleanly
from mubeta.cli.reading import Reading, split, with_reading
from mubeta.devices import options
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import DEFAULT_CHANNELS


@with_reading()
def command(
    reading: Reading,
    more_data: Annotated[list[Path] | None, Argument(metavar="REC", hidden=True)] = None,
    data: Annotated[
        list[Path] | None,
        Option(metavar="REC...", help="Train on all but the last, which answers the prompts."),
    ] = None,
    as_recorded: Annotated[
        bool, Option("--as-recorded", help="Play the last straight through, for single commands.")
    ] = False,
    seconds: Annotated[
        float | None,
        Option(metavar="N", help="End after N seconds of live signal. Default: at Ctrl-C."),
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Stay in the terminal.")] = False,
    broker: Annotated[
        str | None, Option(metavar="URL", help="Use this broker. Default: start one.")
    ] = None,
    username: options.Username = None,
    password_file: options.PasswordFile = None,
    ca_file: options.CaFile = None,
) -> None:
    """Open the studio on a simulated wearer, whom the arrow keys steer. It needs no hardware.

    The wearer, the ADS1299, the lamp and the chair are simulated. The firmware, the edge and the
    broker are the real ones. With --data it stays in the terminal.
    """
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"--seconds must be more than 0, not {seconds:g}")
    if not data and (more_data or as_recorded or reading != Reading()):
        raise InputError("recordings, and options about them, need --data: --data A.edf B.edf")
    if more_data and len(data or ()) > 1:
        raise InputError("give --data once, with the recordings after it in their order")
    login = options.broker_settings(broker, username, password_file, ca_file) if broker else None
    with ending_cleanly():
        print("Reading the recordings..." if data else "Simulating a wearer...", file=sys.stderr)
        from mubeta.demo import show  # slow, so not for --help or a refusal

        if data:
            channels = split(reading.channels) or DEFAULT_CHANNELS
            recordings = reading.labelled([*data, *(more_data or ())], channels)
            show.show(show.recorded_sittings(recordings, not as_recorded), login, seconds)
        elif no_browser:
            show.show(show.simulated_sittings(), login, seconds)
        else:
            from mubeta.demo.in_studio import guide

            guide(login, seconds)
