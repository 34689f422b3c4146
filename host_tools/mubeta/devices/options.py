"""The options and the report that the commands which talk to edges share."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from typer import Exit, Option

from mubeta.devices import paired
from mubeta.devices.fleet import Outcome
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.keys import load_private
from mubeta_edge.base.text import printable
from mubeta_edge.mqtt.settings import DEFAULT_URL, PASSWORD_VARIABLE, BrokerSettings

DEFAULT_KEY = Path("~/.config/mubeta/signing.key")

Broker = Annotated[
    str | None,
    Option(
        metavar="URL", envvar="MUBETA_BROKER", help=f"Default: the paired Pi's, or {DEFAULT_URL}."
    ),
]
Username = Annotated[
    str | None, Option(metavar="NAME", envvar="MUBETA_USERNAME", help="The broker's login.")
]
PasswordFile = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        envvar="MUBETA_PASSWORD_FILE",
        help=f"Holds the broker's password. Or set {PASSWORD_VARIABLE}.",
    ),
]
CaFile = Annotated[
    Path | None,
    Option(metavar="FILE", envvar="MUBETA_CA_FILE", help="The authority that mqtts:// trusts."),
]
Key = Annotated[
    Path | None,
    Option(metavar="FILE", envvar="MUBETA_KEY", help=f"The private key. Default: {DEFAULT_KEY}."),
]
Devices = Annotated[
    list[str] | None,
    Option(metavar="NAMES", help="Edges, with commas between. Default: the only one online."),
]
Every = Annotated[bool, Option("--all", help="Every edge that is online.")]
Force = Annotated[bool, Option("--force", help="Even if the wearer could then switch nothing.")]


def broker_settings(
    url: str | None,
    username: str | None = None,
    password_file: Path | None = None,
    ca_file: Path | None = None,
    devices: Sequence[str] = (),
) -> BrokerSettings:
    """With no login given, use that of a paired Pi: the one at `url`, or named first."""
    named = devices[0] if devices else None
    if not (username or password_file or ca_file) and (pairing := paired.find(url, named)):
        return pairing.broker
    try:
        return BrokerSettings(url or DEFAULT_URL, username, password_file, ca_file)
    except InputError as error:
        raise InputError(f"the broker's {error}") from error


def signing_key(path: Path | None) -> Ed25519PrivateKey:
    return load_private(path or DEFAULT_KEY.expanduser())


def device_names(given: Sequence[str] | None) -> list[str]:
    return [name.strip() for group in given or () for name in group.split(",")]


def report(outcomes: Sequence[Outcome], as_json: bool, success: Callable[[Outcome], str]) -> None:
    """Print a line for each edge, and exit 1 unless all obeyed."""
    if as_json:
        print(json.dumps([outcome._asdict() for outcome in outcomes], indent=2))
    else:
        for outcome in outcomes:
            words = success(outcome) if outcome.ok else f"FAILED: {outcome.reason}"
            print(printable(f"{outcome.device}: {words}"))
    if not all(outcome.ok for outcome in outcomes):
        raise Exit(1)


def describe_swap(outcome: Outcome) -> str:
    changed = outcome.replaced not in (None, outcome.model)
    return f"runs {outcome.model}" + (f", in place of {outcome.replaced}" if changed else "")
