"""`mubeta control`."""

import json
from collections.abc import Sequence
from typing import Annotated, Any

from typer import Argument

from mubeta.cli.login import Login, with_login
from mubeta.cli.options import Json
from mubeta.devices import options
from mubeta.devices.fleet import Fleet
from mubeta_edge.base.errors import InputError
from mubeta_edge.mqtt.topics import check_device
from mubeta_edge.service.requests.signing import MODEL_ACTIONS


@with_login
def command(
    login: Login,
    action: Annotated[str, Argument(help="One of those listed above.")],
    settings: Annotated[list[str] | None, Argument(metavar="[KEY=VALUE]...")] = None,
    device: options.Devices = None,
    every: options.Every = False,
    key: options.Key = None,
    as_json: Json = False,
) -> None:
    """Send edges a request, signed unless it is a stop.

    \b
    stop       stop the chair and latch the stop; without --device, on every edge
    release    clear a latched stop; the chair stays disarmed
    arm        let the chair move
    disarm     halt the chair, without latching
    pause      ignore all of the wearer's commands, even after a restart
    resume     end that
    sleep      stop the guided prompts
    wake       start them again
    lock       ignore the wearer's commands until the wake sequence
    unlock     end that
    configure  change an output's settings until the edge restarts
    actions    change the menu for good: do=add name=Fan topic=cmnd/fan/POWER payload=TOGGLE
    raw        publish raw EEG for a while: seconds=30
    """
    action, names = action.lower(), options.device_names(device)
    if action in MODEL_ACTIONS:
        raise InputError(f"{action} is a command of its own: mubeta {action}")
    broker = login.settings(names)
    if action == "stop":
        with Fleet(broker) as fleet:
            outcomes = fleet.stop([check_device(name) for name in names])
        if not outcomes:
            raise InputError(f"nothing was stopped: {broker.url} knows no edge; check --broker")
    else:
        body, signer = _parse_pairs(settings or ()), options.signing_key(key)
        with Fleet(broker) as fleet:
            outcomes = fleet.send(fleet.choose(names, every), signer, action, body)
    options.report(outcomes, as_json, lambda outcome: f"{action} done")


def _parse_pairs(pairs: Sequence[str]) -> dict[str, Any]:
    """A value is JSON if it reads as JSON, and else text."""
    body = {}
    for pair in pairs:
        name, equals, value = pair.partition("=")
        if not (name and equals):
            raise InputError(f"{pair[:60]!r} is not KEY=VALUE; to name an edge, use --device")
        try:
            body[name] = json.loads(value, parse_constant=str)
        except (ValueError, RecursionError):
            body[name] = value
    return body
