"""`mubeta studio`."""

import contextlib
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mubeta.base.ending import ending_cleanly
from mubeta.cli import headset
from mubeta.cli.login import Login, with_login
from mubeta.devices import options, paired
from mubeta.studio.browser import open_browser
from mubeta.studio.folder import Folder
from mubeta.studio.link import Reach
from mubeta.studio.local import local_edge, plain_config
from mubeta.studio.server import USUAL_PORT, listen
from mubeta_edge.base.settings import check_range
from mubeta_edge.base.text import printable
from mubeta_edge.config import load_config
from mubeta_edge.mqtt.topics import check_device

DEFAULT_FOLDER = Path("~/mubeta-studio")


@with_login
def command(
    login: Login,
    folder: Annotated[
        Path, Argument(help="Where wearers, recordings and models are kept.")
    ] = DEFAULT_FOLDER,
    device: Annotated[str | None, Option(metavar="NAME", help="Use this edge, over MQTT.")] = None,
    key: options.Key = None,
    config: Annotated[
        Path | None, Option(metavar="FILE", help="Run this edge here, with its outputs.")
    ] = None,
    source: headset.Kind = None,
    port: headset.Port = None,
    stream: headset.Stream = None,
    channels: headset.Channels = None,
    rate: headset.Rate = None,
    http_port: Annotated[
        int | None, Option(metavar="N", help=f"Default: {USUAL_PORT}, or else any that is free.")
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Fit the headset, calibrate, train, practise and control, in a browser.

    It uses the paired Pi, or the edge that --broker or --device names. With neither, or with
    --source, it uses a headset on this computer.
    """
    check_range("--http-port", http_port or 0, 0, 65535)
    local = headset.given(source, port, stream, channels, rate)
    with ending_cleanly(), contextlib.ExitStack() as stack:
        listener = stack.enter_context(listen(http_port))
        here = bool(local or config)
        if headset.is_remote(device, login.broker, here) or (not here and paired.find()):
            named = [check_device(device)] if device else []
            broker = login.settings(named)
            pairing = paired.find(broker.url, device)
            wanted = device or (pairing.device if pairing and not login.broker else None)
            reach = Reach(broker, wanted, options.signing_key(key), pairing)
            kept = Folder(folder)
        else:
            edge = load_config(config) if config else plain_config(folder.expanduser())
            edge = replace(edge, source=headset.amended(edge.source, local))
            kept = Folder(folder)
            reach = stack.enter_context(local_edge(edge))
        from mubeta.studio.studio import open_studio  # slow, so not for --help or a refusal

        studio, address = stack.enter_context(open_studio(kept, reach, listener))
        print(address, flush=True)
        print(printable(f"Files are kept in {kept.path}. Ctrl-C ends the studio."), file=sys.stderr)
        if not no_browser:
            open_browser(address)
        studio.wait()
