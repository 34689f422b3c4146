"""A run from start to end: the question, the checks and the reports."""

import json
import platform
import sys
import tempfile
from collections.abc import Sequence
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

from mubeta.base.ending import ending_cleanly
from mubeta.devices.flashing import flash
from mubeta.evaluation.replay import conform
from mubeta.recordings.recording import Recording
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.files import write_atomically
from mubeta_edge.decoding.model import Model
from mubeta_hil.report.page import page
from mubeta_hil.report.results import Run, line
from mubeta_hil.rig import SIMULATOR, RigSettings, load_rig, open_rig
from mubeta_hil.rig.emulated import EmulatedRig
from mubeta_hil.suite.baseline import load_baseline, save_baseline
from mubeta_hil.suite.regression import STORED, Regression, simulated_regression
from mubeta_hil.suite.runner import choose, run_suite

CONSENT = "nobody"


def run(
    rig_file: Path | None,
    names: Sequence[str],
    regression: Regression,
    folder: Path,
    nobody_wired: bool,
    as_json: bool,
) -> bool:
    """Return whether the run passed. All that can be refused is, before anything is switched on."""
    settings, checks = load_rig(rig_file) if rig_file else SIMULATOR, choose(names)
    if not regression.baseline.exists():
        raise InputError(f"{regression.baseline} does not exist; make it with --update-baseline")
    load_baseline(regression.baseline)
    if not (settings.simulated or nobody_wired):
        _confirm(settings)
    report, junit = _clear(folder)

    done, lines = None, sys.stderr if as_json else sys.stdout
    with ending_cleanly(), open_rig(settings, _ask if sys.stdin.isatty() else None) as rig:
        if isinstance(rig, EmulatedRig):
            print("Flashing the emulated Pico.", file=sys.stderr)
            flash(rig.port, {}, False, lambda text: None)
        about = rig.describe() | {
            "computer": f"{platform.system()} {platform.machine()}",
            "software": f"mubeta {version('mubeta')} on Python {platform.python_version()}",
            "started": datetime.now().astimezone().isoformat(" ", "seconds"),
        }
        results, finished = run_suite(
            rig, checks, regression, junit, lambda one: print(line(one), file=lines, flush=True)
        )
        done = Run(settings, about, results, finished)
    if done is None:
        return False
    write_atomically(report, page(done).encode())
    print(json.dumps(done.as_json()) if as_json else done.summary())
    print(f"Wrote {report} and {junit}.", file=sys.stderr)
    return done.passed


def regression_of(own: tuple[Model, Recording] | None, baseline: Path | None) -> Regression:
    if own is None:
        return simulated_regression(baseline or STORED)
    model, recording = own
    counts = conform(recording, model.rate_hz, model.channels).counts()
    return Regression(recording.name, model, counts, baseline or STORED)


def update(regression: Regression) -> None:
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
