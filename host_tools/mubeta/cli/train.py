"""`mubeta train`."""

import contextlib
import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mubeta.base.progress_bar import Jobs, progress_bar
from mubeta.cli.options import FalsePerMin, Json, ModelOutput, Population
from mubeta.cli.reading import Reading, with_reading
from mubeta.evaluation.advice import advise
from mubeta.evaluation.report import advice_text, figures_text, picking_text
from mubeta.recordings.recording import Recording
from mubeta.recordings.scale import refuse_absurd_size
from mubeta.training.recipes import CLENCH, RECIPES, SWITCH, recipe_named
from mubeta.training.reject import REJECTS
from mubeta.training.train import Options, train
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.text import printable
from mubeta_edge.decoding.decision import JAW
from mubeta_edge.decoding.model_file import check_model_destination, model_id, save


@with_reading()
def command(
    recordings: Annotated[
        list[Path],
        Argument(help="One wearer's runs. For the switch: rest, then any cued runs to grade it."),
    ],
    output: ModelOutput,
    reading: Reading,
    recipe: Annotated[str, Option(help=f"{', '.join(RECIPES)}.")] = "auto",
    reject: Annotated[
        str, Option(help=f"How to tell idle from commands: {', '.join(REJECTS)}.")
    ] = "class",
    rate: Annotated[
        float | None, Option(metavar="HZ", help="The headset's rate, if not the recording's.")
    ] = None,
    false_per_min: FalsePerMin = None,
    forward: Annotated[
        Path | None, Option(metavar="FILE", help="For furia: an MNE forward solution.")
    ] = None,
    fir: Annotated[bool, Option("--fir", help="For furia: FIR bands in place of IIR.")] = False,
    seed: Annotated[int, Option(metavar="N", help="For the recipes that draw at random.")] = 0,
    round_seconds: Annotated[
        float | None,
        Option(
            metavar="S", help="Guided choice's rounds. Default: 1.5 or 3, whichever is quicker."
        ),
    ] = None,
    statistics: Population = None,
    jobs: Jobs = 1,
    as_json: Json = False,
) -> None:
    """Train a model. Held-out runs give the time to a pick, the threshold and the grade."""
    chosen = bool(reading.channels)
    options = Options(
        seed,
        forward,
        fir,
        recipe,
        rate,
        false_per_min,
        chosen,
        jobs,
        reject,
        round_seconds,
        population=statistics,
    )
    if recipe not in (SWITCH, CLENCH):
        recipe_named(recipe)
    check_model_destination(output)
    only_rest = recipe == SWITCH and len(recordings) == 1 and not reading.classes
    known = (JAW, "left", "right", "feet", "tongue") if recipe == CLENCH else ()
    labelled = (
        _rest(reading, recordings) if only_rest else reading.labelled(recordings, None, known)
    )
    with progress_bar("Training") as progress:
        model = train(labelled, options, progress)
    save(model, output)
    for note in model.about["notes"]:
        print(printable(note), file=sys.stderr)
    if as_json:
        result = {"model": model_id(model), "grade": model.grade, "simulated": model.simulated}
        print(json.dumps({**result, **advise(model)._asdict(), "figures": model.figures}))
        return
    source = f"{len(model.channels)} channels" if model.channels[1:] else model.channels[0]
    print(f"Wrote {output}: {', '.join(model.commands)}, from {source}", end="")
    print(f" at {model.rate_hz:g} Hz (model {model_id(model)}).\n")
    if "hit" in model.figures:
        print(f"{picking_text(model.figures)}Held out: {figures_text(model.figures)}\n")
    print(advice_text(model))


def _rest(reading: Reading, paths: list[Path]) -> list[Recording]:
    """Rest needs no events, but any that are plainly cues are kept, for the switch to avoid."""
    (run,) = reading.read(paths)
    if reading.unit is None:
        refuse_absurd_size(run)
    with contextlib.suppress(InputError):
        return reading.cued([run])
    return [replace(run, events=())]
