"""`mubeta deploy`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, confirm

from mubeta.cli.login import Login, with_login
from mubeta.cli.options import Json
from mubeta.devices import options
from mubeta.devices.fleet import Fleet
from mubeta.devices.replacing import why_worse
from mubeta_edge.base.text import printable
from mubeta_edge.decoding.model_file import dumps, load


@with_login
def command(
    login: Login,
    model: Annotated[Path, Argument(help="A file from `mubeta train`.")],
    device: options.Devices = None,
    every: options.Every = False,
    key: options.Key = None,
    force: options.Force = False,
    as_json: Json = False,
) -> None:
    """Sign a model and send it to edges. Each checks it, stores it and swaps it in as it runs.

    Exits 1 unless every edge took it. An edge that refuses keeps the model it has. Before it
    replaces a better model it warns, and in a terminal it asks.
    """
    loaded, signer, named = load(model), options.signing_key(key), options.device_names(device)
    with Fleet(login.settings(named)) as fleet:
        names = fleet.choose(named, every)
        fleet.await_statuses(names)
        worse = {n: why_worse(loaded, fleet.statuses[n]) for n in names if n in fleet.statuses}
        warnings = [f"warning: {name}: {why}" for name, why in worse.items() if why]
        for warning in warnings:
            print(printable(warning), file=sys.stderr)
        if warnings and not (force or as_json) and sys.stdin.isatty() and sys.stdout.isatty():
            confirm("Replace it all the same?", abort=True, err=True)
        body = {"force": True} if force else None
        outcomes = fleet.send(names, signer, "deploy", body, dumps(loaded))
    options.report(outcomes, as_json, options.describe_swap)
