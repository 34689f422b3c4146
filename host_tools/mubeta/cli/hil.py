"""`mubeta hil`."""

import json
import platform
import sys
import tempfile
from datetime import datetime
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from mubeta.cli.reading import LABEL_OPTIONS, Reading, with_reading
from mubeta.demo.ending import ending_cleanly
from mubeta.evaluation.replay import conform
from mubeta_edge.errors import InputError
from mubeta_edge.files import write_atomically
from mubeta_edge.model.file import load
from mubeta_hil.rig import SIMULATOR, RigSettings, load_rig, open_rig
from mubeta_hil.suite.baseline import load_baseline, save_baseline
from mubeta_hil.suite.regression import STORED, Regression, simulated_regression

CONSENT = "nobody"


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
    as_json: Annotated[bool, Option("--json", help="Print the results as JSON.")] = False,
) -> None:
    """Check the front end, the whole chain and its faults, on a bench or on the simulator."""
    if sys.platform == "win32":
        raise InputError("the suite needs Linux or macOS; on Windows, run it under WSL")
    if not (find_spec("pytest") and find_spec("pyvisa")):
        raise InputError('the suite is not installed; in the checkout, run: pip install ".[hil]"')
    from mubeta.hil_report.page import page
    from mubeta.hil_report.run import Run, line
    from mubeta_hil.suite.runner import choose, run_suite

    settings, checks = load_rig(rig) if rig else SIMULATOR, choose(only or [])
    if (recording or update_baseline) and not baseline:
        raise InputError("--baseline is missing; name the file that holds the decisions")
    regression = _regression(reading, recording, model, baseline or STORED)
    if update_baseline:
        _update(regression)
        return
    if not regression.baseline.exists():
        raise InputError(f"{regression.baseline} does not exist; make it with --update-baseline")
    load_baseline(regression.baseline)
    report, junit = _clear(output)
    if not (settings.simulated or nobody_wired):
        _confirm(settings)

    run, lines = None, sys.stderr if as_json else sys.stdout
    with ending_cleanly(), open_rig(settings, _ask if sys.stdin.isatty() else None) as bench:
        about = bench.describe() | {
            "computer": f"{platform.system()} {platform.machine()}",
            "software": f"mubeta {version('mubeta')} on Python {platform.python_version()}",
            "started": datetime.now().astimezone().isoformat(" ", "seconds"),
        }
        results, finished = run_suite(
            bench, checks, regression, junit, lambda done: print(line(done), file=lines, flush=True)
        )
        run = Run(settings, about, results, finished)
    if run is None:
        raise Exit(130)
    write_atomically(report, page(run).encode())
    print(json.dumps(run.as_json()) if as_json else run.summary())
    print(f"Wrote {report} and {junit}.", file=sys.stderr)
    if not run.passed:
        raise Exit(1)


def _regression(
    reading: Reading, recording: Path | None, model_file: Path | None, baseline: Path
) -> Regression:
    if not (recording or model_file):
        return simulated_regression(baseline)
    if not (recording and model_file):
        raise InputError("--recording and --model go together; give both")
    model = load(model_file)
    (run,) = reading.read([recording], model.channels)
    counts = conform(run, model.rate_hz, model.channels).counts()
    return Regression(run.name, model, counts, baseline)


def _update(regression: Regression) -> None:
    if regression.baseline.exists():
        load_baseline(regression.baseline)  # so that no other kind of file is overwritten
    new = regression.play()
    save_baseline(new, regression.baseline)
    held = f"{len(new.times_s)} decisions, {len(new.commands)} commands"
    print(f"Wrote {regression.baseline}: {held}.", file=sys.stderr)


def _clear(folder: Path) -> tuple[Path, Path]:
    """Find out now that the report cannot be written. An old one must not pass for this run's."""
    paths = folder / "report.html", folder / "junit.xml"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        for path in paths:
            path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot write in {folder}: {error.strerror}; name another folder with --output"
        ) from error
    return paths


def _confirm(settings: RigSettings) -> None:
    if not sys.stdin.isatty():
        raise InputError(
            "no person may be wired up, and there is no terminal to ask on; "
            "make sure of it, then add --nobody-wired"
        )
    print(
        f"The checks on {settings.name} drive the electrode wires from equipment that may be on "
        "the mains.\nTake every electrode off every person.",
        file=sys.stderr,
    )
    if _answer(f"Who is wired up? Type {CONSENT} to go on: ").strip().lower() != CONSENT:
        raise InputError(f"the answer was not {CONSENT!r}, so nothing was started")


def _ask(instruction: str) -> None:
    _answer(f"{instruction}, then press Enter. ")


def _answer(question: str) -> str:
    print(question, end="", file=sys.stderr, flush=True)
    return sys.stdin.readline()
