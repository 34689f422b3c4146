"""The `mubeta-edge` command.

Each subcommand is a module here with `add_arguments(parser)` and `run(args) -> exit code`.
Only the one called is imported, which keeps the service small.
"""

import argparse
import sys
from importlib import import_module

from mubeta_edge.base.console import tolerate_any_text
from mubeta_edge.base.errors import InputError, describe_os_error

COMMANDS = {
    "run": "decode a headset's signal and publish commands over MQTT",
    "doctor": "check the headset, the broker and the model, with a remedy for each fault",
    "setup": "write a configuration, a systemd unit and a udev rule",
    "screen": "pair or revoke the wearer's screens, or show one on this display",
    "receiver": "on the chair: obey fresh leases, and stop when they cease",
}


def main() -> None:
    tolerate_any_text()
    try:
        _dispatch()
    except KeyboardInterrupt:  # also while loading, which takes seconds on a Pi
        sys.exit(130)


def _dispatch() -> None:
    parser = argparse.ArgumentParser(prog="mubeta-edge", description="The mubeta edge service.")
    parser.add_argument("--version", action="store_true", help="print the version")
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, description=summary)
        if sys.argv[1:2] == [name]:
            module = import_module(f"mubeta_edge.cli.{name}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    args = parser.parse_args()
    if args.version:
        print(import_module("importlib.metadata").version("mubeta"))
        return
    if args.command is None:
        parser.error(f"name a command: {', '.join(COMMANDS)}")
    try:
        sys.exit(args.run(args))
    except InputError as error:
        parser.exit(2, f"mubeta-edge: {error}\n")
    except OSError as error:
        parser.exit(2, f"mubeta-edge: {describe_os_error(error)}\n")
