"""`mubeta starter`."""

import json
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mubeta.cli.options import Json, ModelOutput, Population
from mubeta.cli.reading import Reading, split, with_reading
from mubeta.evaluation.report import advice_text
from mubeta.recordings.scale import refuse_absurd_size
from mubeta.training import population
from mubeta.training.starter import starter
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.files import check_writable, write_atomically
from mubeta_edge.base.montage import DEFAULT_CHANNELS, DEFAULT_RATE_HZ
from mubeta_edge.base.text import printable
from mubeta_edge.decoding.model_file import check_model_destination, model_id, save


@with_reading("classes", "cue_seconds", "events", "label_column", "labels")
def command(
    output: ModelOutput,
    reading: Reading,
    paths: Annotated[
        list[Path] | None, Argument(metavar="[REST]", help="A minute of the wearer's rest.")
    ] = None,
    rate: Annotated[
        float | None, Option(metavar="HZ", help=f"The headset's. Default: {DEFAULT_RATE_HZ}.")
    ] = None,
    statistics: Population = None,
    rebuild: Annotated[
        bool,
        Option("--rebuild", help="Write the statistics, from folders of `mubeta download`."),
    ] = False,
    as_json: Json = False,
) -> None:
    """Write a model for guided choice that needs no calibration.

    It has learnt from other people. It takes any electrodes in rows FC, C and CP, with C3 and C4
    among them: by default the usual eight, or those of the recording of rest.
    """
    if rebuild:
        _rebuild(paths or [], output)
        return
    if paths and paths[1:]:
        raise InputError("give one recording of rest, or none; `mubeta train` takes cued runs")
    check_model_destination(output)
    rest = reading.read(paths)[0] if paths else None
    if rest and reading.unit is None:
        refuse_absurd_size(rest)
    channels = split(reading.channels) or (rest.channels if rest else DEFAULT_CHANNELS)
    rate_hz = rate if rate is not None else rest.rate_hz if rest else DEFAULT_RATE_HZ
    model = starter(channels, rate_hz, rest, statistics)
    save(model, output)
    for note in model.about["notes"]:
        print(printable(note), file=sys.stderr)
    if as_json:
        result = {"model": model_id(model), "channels": model.channels, "rate_hz": model.rate_hz}
        print(json.dumps(result))
        return
    print(f"Wrote {output}: {len(model.channels)} channels at {rate_hz:g} Hz", end=" ")
    print(f"(model {model_id(model)}).\n\n{advice_text(model)}")


def _rebuild(folders: list[Path], output: Path) -> None:
    from mubeta.training.people import CREDIT, person

    if not folders:
        raise InputError("--rebuild needs a folder for each person, such as eegmmidb/S*")
    check_writable(output)
    if output.exists():
        population.load(output)  # never replace anything else
    write_atomically(output, population.dumps(population.pooled(map(person, folders)), CREDIT))
    print(f"Wrote {output}, from {len(folders)} people.")
