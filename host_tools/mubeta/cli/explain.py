"""`mubeta explain`."""

import json
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mubeta.cli.options import Force, Json, ModelFile
from mubeta.cli.reading import Reading, with_reading
from mubeta.evaluation.evaluate import traces_of, trained_on
from mubeta.evaluation.figures import Figures, figures
from mubeta.explain.summary import summarise
from mubeta.explain.text import as_json, as_text
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.files import check_writable, refuse_existing, write_atomically
from mubeta_edge.base.text import printable
from mubeta_edge.decoding.model import Model
from mubeta_edge.decoding.model_file import load


@with_reading("channels")
def command(
    model_file: ModelFile,
    reading: Reading,
    recordings: Annotated[
        list[Path] | None,
        Argument(help="For the report's figures, in place of the model's held-out ones."),
    ] = None,
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Also write an HTML report.")
    ] = None,
    terms: Annotated[int, Option(metavar="N", help="Words for a level: 3 or 5.")] = 3,
    every: Annotated[bool, Option("--all", help="List every feature.")] = False,
    force: Force = False,
    in_json: Json = False,
) -> None:
    """Put a model's rules into words, and draw what it measures and how it did."""
    if recordings and not output:
        raise InputError("recordings are for the report's figures; add -o report.html")
    if output and output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"the report is a web page, so {output} must end in .html")
    if output:
        check_writable(output)
    if output and not force:
        refuse_existing(output)
    model = load(model_file)
    summary = summarise(model, terms)
    if output:
        from mubeta.explain.report import report  # the words need not wait for Matplotlib

        page = report(model, summary, *_figures(model, reading, recordings))
        write_atomically(output, page.encode(errors="replace"))
        print(printable(f"Wrote {output}."), file=sys.stderr)
    print(json.dumps(as_json(summary), indent=2) if in_json else as_text(summary, every))


def _figures(model: Model, reading: Reading, paths: list[Path] | None) -> tuple[Figures, str]:
    """Return the figures, and a sentence on where they come from."""
    if not paths:
        return model.figures, "Measured on signal that was held out from training."
    runs = reading.labelled(paths, model.channels, model.commands)
    source = f"Measured on {', '.join(run.name + ' (simulated)' * run.simulated for run in runs)}."
    if seen := trained_on(model, runs):
        source += f" The model was trained on {', '.join(seen)}, so these figures flatter it."
    return figures(traces_of(model, runs), model.trigger), source
