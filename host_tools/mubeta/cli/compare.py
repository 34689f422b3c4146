"""`mubeta compare`."""

import json
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mubeta.base.pictures import check_picture, save_picture
from mubeta.base.progress_bar import Jobs, progress_bar
from mubeta.cli.options import Force, Json
from mubeta.cli.reading import Reading, with_reading
from mubeta.research.compare.plot import figure_of
from mubeta.research.compare.report import as_text, ranking
from mubeta.research.compare.study import study
from mubeta.training.recipes import CLENCH, RECIPES, SWITCH, recipe_named
from mubeta.training.train import Options
from mubeta_edge.base.files import refuse_existing
from mubeta_edge.base.text import printable

_RECIPES = ", ".join(name for name in RECIPES if name not in (SWITCH, CLENCH))


@with_reading()
def command(
    recordings: Annotated[list[Path], Argument(help="Calibration runs of one wearer.")],
    reading: Reading,
    recipe: Annotated[
        str, Option(help=f"Whose features to use: {_RECIPES}. The paper used band power.")
    ] = "bandpower",
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the curves: .png, .svg or .pdf.")
    ] = None,
    force: Force = False,
    jobs: Jobs = 1,
    as_json: Json = False,
) -> None:
    """Try four classifiers with six ways of rejecting idle, and some other methods."""
    recipe_named(recipe)
    if plot:
        check_picture(plot)
        if not force:
            refuse_existing(plot)
    runs = reading.labelled(recordings)
    options = Options(recipe=recipe, all_channels=bool(reading.channels), jobs=jobs)
    with progress_bar("Comparing") as progress:
        results = study(runs, options, progress)
    for note in results["notes"]:
        print(printable(note), file=sys.stderr)
    print(json.dumps({**results, "ranking": ranking(results)}) if as_json else as_text(results))
    if plot:
        save_picture(figure_of(results), plot)
