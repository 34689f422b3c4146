"""`mubeta learn`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Option

from mubeta.base.progress_bar import progress_bar
from mubeta.cli.login import Login, with_login
from mubeta.cli.options import Json
from mubeta.devices import options
from mubeta.devices.learning import learn_on
from mubeta_edge.decoding.model_file import check_model_destination, save


@with_login
def command(
    login: Login,
    dry_run: Annotated[bool, Option("--dry-run", help="Compare, but deploy nothing.")] = False,
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="MODEL", help="Save a better model here too.")
    ] = None,
    device: Annotated[
        str | None, Option(metavar="NAME", help="The edge. Default: the only one online.")
    ] = None,
    key: options.Key = None,
    as_json: Json = False,
) -> None:
    """Learn from the picks that an edge has kept, and deploy the result if it picks sooner.

    `mubeta kept on` comes first. Only guided choice changes: commands, grade and driving stay as
    they are. `mubeta rollback` takes it back.
    """
    if output:
        check_model_destination(output)
    signer, broker = options.signing_key(key), login.settings([device] if device else [])
    with progress_bar("Learning") as progress:
        result, model = learn_on(broker, device, signer, not dry_run, progress)
    print(json.dumps(asdict(result), indent=2) if as_json else result.words())
    if output and model:
        save(model, output)
