"""`mubeta pair`."""

import sys
from typing import Annotated

from typer import Argument

from mubeta.devices import options, paired
from mubeta.devices.fleet import Fleet
from mubeta_edge.base import keys
from mubeta_edge.base.errors import InputError
from mubeta_edge.service.install.pairing import call_pi


def command(
    host: Annotated[str, Argument(help="The Pi's name or address.")],
    code: Annotated[list[str], Argument(metavar="CODE", help="The code that the Pi shows.")],
    key: options.Key = None,
) -> None:
    """Pair with a Pi on which `mubeta-edge setup --pair` is waiting.

    The studio and the other commands then reach it with no options. A key is made if need be.
    """
    path = key or options.DEFAULT_KEY.expanduser()
    signer = keys.load_private(path) if path.exists() else keys.create_pair(path)
    pairing = paired.keep(call_pi(host, "".join(code), signer.public_key()))
    print(f"Paired with {pairing.device}.")
    try:
        with Fleet(pairing.broker):
            print("Next: mubeta studio", file=sys.stderr)
    except InputError as error:
        print(f"But this computer {error}.", file=sys.stderr)
