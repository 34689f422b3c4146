"""`mubeta keygen`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mubeta.devices.options import DEFAULT_KEY
from mubeta_edge.base import keys
from mubeta_edge.base.errors import InputError


def command(
    path: Annotated[
        Path | None,
        Argument(metavar="[FILE]", help=f"Where the private key goes. Default: {DEFAULT_KEY}."),
    ] = None,
    chair: Annotated[
        bool, Option("--chair", help="Make instead the secret that an edge and its chair share.")
    ] = False,
    force: Annotated[bool, Option("--force", help="Replace a key that exists.")] = False,
) -> None:
    """Make a key pair for signing models and requests. Prints the files it wrote."""
    if path and path.is_dir():
        path /= "chair.key" if chair else DEFAULT_KEY.name
    if chair:
        if path is None:
            raise InputError("name the file for the secret: mubeta keygen --chair chair.key")
        keys.create_secret(path, overwrite=force)
        print(path)
        print("Copy it to the edge and to the chair's receiver, and nowhere else.", file=sys.stderr)
        return
    path = path or DEFAULT_KEY.expanduser()
    key = keys.create_pair(path, overwrite=force)
    print(path, keys.public_path(path), sep="\n")
    print(
        f"Made key {keys.fingerprint(key.public_key())}. Keep {path.name} to yourself. Copy "
        f"{keys.public_path(path).name} to each edge, and name it in trusted_keys.",
        file=sys.stderr,
    )
