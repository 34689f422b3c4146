"""The `mubeta` command.

Each subcommand is a module here with a Typer-annotated function `command`. Only the one called
is imported, so a quick command does not wait for MNE or the studio to load.
"""

import sys
from importlib import import_module
from importlib.metadata import version
from importlib.util import find_spec
from typing import NoReturn

from mubeta_edge.base.console import tolerate_any_text
from mubeta_edge.base.errors import InputError, describe_os_error

COMMANDS = {
    "demo": "Run the whole chain on a simulated headset.",
    "studio": "Fit, calibrate, practise and control in a browser.",
    "flash": "Copy the firmware to a board.",
    "record": "Record a headset to BDF+.",
    "simulate": "Write a simulated wearer's calibration run.",
    "download": "Download one person's runs from PhysioNet.",
    "info": "Describe a recording.",
    "convert": "Write a recording in another format.",
    "starter": "Write a model that works with no calibration.",
    "train": "Train and grade a model.",
    "replay": "Run a recording through a model, as the edge would.",
    "evaluate": "Score a model on labelled recordings.",
    "explain": "Put a model's rules into words and pictures.",
    "edit": "Drop or add a model's rules and features.",
    "compare": "Compare classifiers and ways of rejecting.",
    "keygen": "Make a key pair for signing.",
    "pair": "Pair this computer with a Pi.",
    "devices": "List the edges on a broker.",
    "deploy": "Sign a model and send it to edges.",
    "rollback": "Return edges to their previous model.",
    "control": "Arm, stop or configure an edge.",
    "learn": "Learn from an edge's kept picks, and deploy what is quicker.",
    "kept": "Allow, list or erase the EEG that an edge keeps.",
    "hil": "Run the hardware-in-the-loop suite.",
}


def main() -> None:
    tolerate_any_text()
    if sys.argv[1:] == ["--version"]:
        print(version("mubeta"))
        return
    if find_spec("typer") is None:
        _refuse('the laptop tools are not installed; in the checkout, run: pip install ".[host]"')
    try:
        _dispatch(sys.argv[1:2])
    except InputError as error:
        _refuse(str(error))
    except OSError as error:
        _refuse(describe_os_error(error))
    except KeyboardInterrupt:  # while loading, before Typer takes over
        sys.exit(130)


def _dispatch(called: list[str]) -> None:
    import typer

    app = typer.Typer(
        help="Train, test and deploy motor-imagery decoders. `--version` prints the version.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for name, summary in COMMANDS.items():
        function = import_module(f"mubeta.cli.{name}").command if called == [name] else lambda: None
        app.command(name, short_help=summary)(function)
    app(prog_name="mubeta")


def _refuse(message: str) -> NoReturn:
    print(f"mubeta: {message}", file=sys.stderr)
    sys.exit(2)
