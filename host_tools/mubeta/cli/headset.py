"""The options that name a headset on this computer."""

import json
from dataclasses import asdict
from typing import Annotated, Any

from typer import Option

from mubeta.cli.reading import split
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import from_table
from mubeta_edge.sources.open import SourceSettings

Kind = Annotated[
    str | None, Option(metavar="KIND", help="serial (the default), cyton, pieeg or lsl.")
]
Port = Annotated[str | None, Option(help="Default: the only board on USB.")]
Stream = Annotated[str | None, Option(metavar="NAME", help="The LSL stream.")]
Channels = Annotated[
    str | None, Option(metavar="LIST", help="The electrode on each input; - skips one.")
]
Rate = Annotated[float | None, Option(metavar="HZ", help="Samples a second.")]


def given(
    kind: str | None, port: str | None, stream: str | None, channels: str | None, rate: float | None
) -> dict[str, Any]:
    """Return the options that were given, under their names in the [source] table."""
    table = {"kind": kind, "port": port, "stream": stream, "rate_hz": rate}
    return {name: v for name, v in (table | {"channels": split(channels)}).items() if v is not None}


def is_remote(device: str | None, broker: str | None, local: bool) -> bool:
    """A broker gives way to a local source, since it may only come from the environment."""
    if device and local:
        raise InputError("an edge's source is set on the edge; give --device or a local source")
    return bool(device or broker) and not local


def amended(settings: SourceSettings, changes: dict[str, Any]) -> SourceSettings:
    table = json.loads(json.dumps(asdict(settings) | changes, default=str))
    return from_table(SourceSettings, table, "source")
