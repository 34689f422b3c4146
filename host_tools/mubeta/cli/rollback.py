"""`mubeta rollback`."""

from mubeta.cli.options import Json
from mubeta.devices import options
from mubeta.devices.fleet import Fleet


def command(
    device: options.Devices = None,
    every: options.Every = False,
    key: options.Key = None,
    broker: options.Broker = None,
    username: options.Username = None,
    password_file: options.PasswordFile = None,
    ca_file: options.CaFile = None,
    force: options.Force = False,
    as_json: Json = False,
) -> None:
    """Return edges to their previous model. A second rollback undoes the first."""
    signer, named = options.signing_key(key), options.device_names(device)
    with Fleet(options.broker_settings(broker, username, password_file, ca_file, named)) as fleet:
        body = {"force": True} if force else None
        outcomes = fleet.send(fleet.choose(named, every), signer, "rollback", body)
    options.report(outcomes, as_json, options.describe_swap)
