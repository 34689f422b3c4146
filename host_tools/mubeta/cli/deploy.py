"""`mubeta deploy`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from mubeta.devices import options
from mubeta.devices.fleet import Fleet
from mubeta_edge.decoding.model_file import dumps, load


def command(
    model: Annotated[Path, Argument(help="A file from `mubeta train`.")],
    device: options.Devices = None,
    every: options.Every = False,
    key: options.Key = None,
    broker: options.Broker = None,
    username: options.Username = None,
    password_file: options.PasswordFile = None,
    ca_file: options.CaFile = None,
    as_json: options.Json = False,
) -> None:
    """Sign a model and send it to edges. Each checks it, stores it and swaps it in as it runs.

    Exits 1 unless every edge took it. An edge that refuses keeps the model it has.
    """
    content, signer = dumps(load(model)), options.signing_key(key)
    with Fleet(options.broker_settings(broker, username, password_file, ca_file)) as fleet:
        names = fleet.choose(options.device_names(device), every)
        outcomes = fleet.send(names, signer, "deploy", attachment=content)
    options.report(outcomes, as_json, options.describe_swap)
