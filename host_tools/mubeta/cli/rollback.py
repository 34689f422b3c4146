"""`mubeta rollback`."""

from mubeta.cli.login import Login, with_login
from mubeta.cli.options import Json
from mubeta.devices import options
from mubeta.devices.fleet import Fleet


@with_login
def command(
    login: Login,
    device: options.Devices = None,
    every: options.Every = False,
    key: options.Key = None,
    force: options.Force = False,
    as_json: Json = False,
) -> None:
    """Return edges to their previous model. A second rollback undoes the first."""
    signer, named = options.signing_key(key), options.device_names(device)
    with Fleet(login.settings(named)) as fleet:
        body = {"force": True} if force else None
        outcomes = fleet.send(fleet.choose(named, every), signer, "rollback", body)
    options.report(outcomes, as_json, options.describe_swap)
