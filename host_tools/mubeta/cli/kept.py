"""`mubeta kept`."""

import json
from dataclasses import asdict
from typing import Annotated

from typer import Argument, Option

from mubeta.cli.login import Login, with_login
from mubeta.cli.options import Json
from mubeta.devices import options
from mubeta.devices.fleet import Fleet
from mubeta.devices.kept import Kept, Listing
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.text import printable

_ACTIONS = ("list", "on", "off", "erase")
_DAYS = 7


@with_login
def command(
    login: Login,
    action: Annotated[str, Argument(help="One of those listed above.")] = "list",
    device: Annotated[
        str | None, Option(metavar="NAME", help="The edge. Default: the only one online.")
    ] = None,
    key: options.Key = None,
    as_json: Json = False,
) -> None:
    """Say whether an edge may keep the EEG behind guided picks, for `mubeta learn`.

    \b
    list   show what is kept, and the time to a pick over the last days
    on     consent, for the wearer; it lasts until `off`
    off    keep no more; what is kept stays
    erase  delete all kept EEG
    """
    if (action := action.lower()) not in _ACTIONS:
        raise InputError(f"the action is one of {', '.join(_ACTIONS)}, not {action[:40]!r}")
    signer, named = options.signing_key(key), [device] if device else []
    with Fleet(login.settings(named)) as fleet:
        [name] = fleet.choose(named)
        listing = Kept(fleet, name, signer).listing(action)
    if as_json:
        print(json.dumps({"device": name, **asdict(listing)}, indent=2))
    else:
        for line in [*(_details(listing) if action == "list" else ()), *_summary(name, listing)]:
            print(printable(line))


def _details(listing: Listing) -> list[str]:
    picks = [
        f"pick {entry.number:<5} "
        + (entry.problem or f"{entry.when[:16]}  {entry.eeg_s:4.0f} s of EEG  model {entry.model}")
        for entry in listing.kept
    ]
    days = [
        f"{day.date}  {day.total_s / day.picks:4.0f} s a pick, of {day.picks}; {day.undone} undone"
        for day in listing.days[-_DAYS:]
        if day.picks
    ]
    return picks + days


def _summary(name: str, listing: Listing) -> list[str]:
    kept, held = listing.kept, "no EEG"
    if kept:
        minutes, size_mb = sum(e.eeg_s for e in kept) / 60, sum(e.bytes for e in kept) / 1e6
        held = (
            f"{len(kept)} pick{'s' * (len(kept) > 1)}: {minutes:.1f} min of EEG, {size_mb:.1f} MB"
        )
    state = "keeps new picks" if listing.keeping else "keeps no new picks until `mubeta kept on`"
    trouble = [f"{name}: {listing.problem}"] * bool(listing.problem)
    return [f"{name} {state}, and holds {held}", *trouble]
