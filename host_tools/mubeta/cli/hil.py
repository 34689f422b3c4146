"""`mubeta hil`."""

import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from mubeta.cli.options import Json
from mubeta.cli.reading import LABEL_OPTIONS, Reading, with_reading
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.model_file import load


@with_reading(*LABEL_OPTIONS, "channels", "events")
def command(
    reading: Reading,
    rig: Annotated[
        Path | None, Option(metavar="FILE", help="Describes the bench. Default: the simulator.")
    ] = None,
    only: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A check, or front_end, whole_chain or faults. Repeatable."),
    ] = None,
    output: Annotated[
        Path, Option("--output", "-o", metavar="DIR", help="For report.html and junit.xml.")
    ] = Path("hil-report"),
    nobody_wired: Annotated[
        bool,
        Option("--nobody-wired", help="State that no person is wired up, and skip the question."),
    ] = False,
    recording: Annotated[
        Path | None, Option(metavar="REC", help="Your own EEG for the baseline check.")
    ] = None,
    model: Annotated[Path | None, Option(metavar="FILE", help="The model to run on it.")] = None,
    baseline: Annotated[
        Path | None, Option(metavar="FILE", help="The decisions that it should give.")
    ] = None,
    update_baseline: Annotated[
        bool, Option("--update-baseline", help="Only write --baseline, from today's decisions.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Check the front end, the whole chain and its faults, on a bench or on the simulator."""
    if sys.platform == "win32":
        raise InputError("the suite needs Linux or macOS; on Windows, run it under WSL")
    if not (find_spec("pytest") and find_spec("pyvisa")):
        raise InputError('the suite is not installed; in the checkout, run: pip install ".[hil]"')
    from mubeta.devices import bench as conduct

    if (recording or update_baseline) and not baseline:
        raise InputError("--baseline is missing; name the file that holds the decisions")
    if bool(recording) != bool(model):
        raise InputError("--recording and --model go together; give both")
    own = None
    if recording and model:
        loaded = load(model)
        own = loaded, reading.read([recording], loaded.channels)[0]
    regression = conduct.regression_of(own, baseline)
    if update_baseline:
        conduct.update(regression)
    elif not conduct.run(rig, only or [], regression, output, nobody_wired, as_json):
        raise Exit(1)
