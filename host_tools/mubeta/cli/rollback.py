"""`mubeta rollback`."""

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
    as_json: options.Json = False,
) -> None:
    """Return edges to their previous model. A second rollback undoes the first."""
    signer = options.signing_key(key)
    with Fleet(options.broker_settings(broker, username, password_file, ca_file)) as fleet:
        outcomes = fleet.send(fleet.choose(options.device_names(device), every), signer, "rollback")
    options.report(outcomes, as_json, options.describe_swap)
