"""`mubeta evaluate`."""

import json
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument

from mubeta.base.progress_bar import Jobs, progress_bar
from mubeta.cli.options import Json, ModelFile
from mubeta.cli.reading import Reading, with_reading
from mubeta.evaluation.clench import stop_figures
from mubeta.evaluation.evaluate import traces_of, trained_on
from mubeta.evaluation.figures import figures
from mubeta.evaluation.picking import picking_of
from mubeta.evaluation.report import advice_text, confusion_text, figures_text, picking_text
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.text import printable
from mubeta_edge.decoding.model_file import load


@with_reading("channels")
def command(
    model_file: ModelFile,
    reading: Reading,
    recordings: Annotated[
        list[Path] | None, Argument(help="Without any, show the model's own held-out figures.")
    ] = None,
    jobs: Jobs = 1,
    as_json: Json = False,
) -> None:
    """Score a model on labelled recordings, with confidence intervals and chance."""
    model = load(model_file)
    found, seen, simulated = model.figures, [], model.simulated
    if recordings:
        runs = reading.labelled(recordings, model.channels, model.commands)
        for rate_hz in sorted({run.rate_hz for run in runs} - {model.rate_hz}):
            notice = f"Resampled from {rate_hz:g} Hz to the model's {model.rate_hz:g} Hz."
            print(notice, file=sys.stderr)
        with progress_bar("Evaluating") as progress:
            found = figures(traces_of(model, runs, jobs, progress), model.trigger)
        found |= stop_figures(model, runs) | picking_of(model, runs)
        simulated = any(run.simulated for run in runs)
        if seen := trained_on(model, runs):
            warning = f"The model was trained on {', '.join(seen)}, so these figures flatter it."
            print(printable(warning), file=sys.stderr)
    elif "hit" not in found:
        raise InputError(f"{model_file} holds no figures; name labelled recordings to score it on")
    if as_json:
        print(json.dumps({**found, "simulated": simulated, "trained_on": seen}))
        return
    print("Simulated wearer. " * simulated + picking_text(found), end="")
    print("Held out: " * (not recordings) + figures_text(found))
    print(f"\n{confusion_text(found)}")
    if not recordings:
        print(f"\n{advice_text(model)}")
