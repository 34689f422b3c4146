"""`mubeta edit`."""

import json
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mubeta.cli.options import FalsePerMin, Force, Json, ModelFile, ModelOutput
from mubeta.cli.reading import Reading, with_reading
from mubeta.evaluation.report import advice_text, figures_text
from mubeta.explain.editing.edit import edit
from mubeta.explain.summary import summarise
from mubeta.explain.text import as_json, rules_text
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.files import refuse_existing
from mubeta_edge.base.text import printable
from mubeta_edge.decoding.model_file import check_model_destination, load, save


@with_reading("channels")
def command(
    model_file: ModelFile,
    output: ModelOutput,
    reading: Reading,
    recordings: Annotated[
        list[Path] | None,
        Argument(help="Runs that the model was not trained on, to set its threshold and grade."),
    ] = None,
    drop_rule: Annotated[
        list[int] | None, Option(metavar="N", help="A rule's number in `mubeta explain`.")
    ] = None,
    drop_feature: Annotated[
        list[str] | None, Option(metavar="N", help="A feature's number or name.")
    ] = None,
    add_rule: Annotated[
        list[str] | None, Option(metavar="RULE", help='Such as "if C3 mu > C4 mu then left".')
    ] = None,
    false_per_min: FalsePerMin = None,
    force: Force = False,
    in_json: Json = False,
) -> None:
    """Drop or add rules and features, and grade the result. Each edit may be given many times."""
    if not (drop_rule or drop_feature or add_rule or recordings):
        raise InputError("give --drop-rule, --drop-feature, --add-rule or recordings to grade on")
    check_model_destination(output)
    if not force:
        refuse_existing(output)
    model = load(model_file)
    runs = reading.labelled(recordings, model.channels, model.commands) if recordings else []
    edited, notices = edit(
        model, drop_rule or (), drop_feature or (), add_rule or (), runs, false_per_min
    )
    summary = summarise(edited)
    save(edited, output)
    for notice in notices:
        print(printable(notice), file=sys.stderr)
    if in_json:
        print(json.dumps({**as_json(summary), "figures": edited.figures}))
        return
    print(printable(f"Wrote {output} (model {summary.model})."), rules_text(summary), sep="\n\n")
    if edited.figures:
        print(f"\n{figures_text(edited.figures)}\n\n{advice_text(edited)}")
