"""`mubeta-edge screen`."""

import argparse

from mubeta_edge.base.errors import InputError
from mubeta_edge.config import add_config_argument, load_config
from mubeta_edge.screen import kiosk
from mubeta_edge.screen.introduce import invitation, pair
from mubeta_edge.screen.pairing import Pairings

_ACTIONS = {
    "pair": "let a screen in, and print its link; one of the same name is replaced",
    "revoke": "shut a screen out, at once",
    "list": "name the paired screens",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    for name, summary in _ACTIONS.items():
        action = actions.add_parser(name, help=summary, description=summary)
        add_config_argument(action)
        if name != "list":
            action.add_argument("name", metavar="NAME", help='such as "Bedside tablet"')
    show = actions.add_parser("show", help="keep a link on this display, in Chromium")
    show.add_argument("link", metavar="LINK")


def run(args: argparse.Namespace) -> int:
    if args.action == "show":
        kiosk.show(args.link)
        return 0
    config = load_config(args.config)
    pairings = Pairings(config.state_dir)
    try:
        if args.action == "list":
            for screen in pairings.read():
                print(screen.name)
        elif args.action == "revoke":
            pairings.revoke(args.name)
            print(f"{args.name} is no longer paired.")
        elif config.screen is None:
            raise InputError("this edge has no screen; add a line [screen] to its configuration")
        elif not config.screen.port:
            raise InputError("screen.port is 0, so a link would not last; give it a number")
        else:
            print(invitation(config.screen, pair(pairings, args.name, config.screen.url())))
    except PermissionError as error:
        raise InputError(f"cannot use {pairings.path}: {error.strerror}; use sudo") from error
    return 0
