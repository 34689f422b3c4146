"""`mubeta devices`."""

import json
import sys

from mubeta.devices import options
from mubeta.devices.fleet import Fleet
from mubeta.devices.status import Status
from mubeta_edge.base.text import printable

_HEADER = ("device", "state", "headset", "signal", "model", "grade")


def command(
    broker: options.Broker = None,
    username: options.Username = None,
    password_file: options.PasswordFile = None,
    ca_file: options.CaFile = None,
    as_json: options.Json = False,
) -> None:
    """List the edges on a broker, with their signal and their model."""
    login = options.broker_settings(broker, username, password_file, ca_file)
    with Fleet(login) as fleet:
        found = fleet.discover()
    if as_json:
        listed = [{"online": False, **s.whole, "device": name} for name, s in found.items()]
        print(json.dumps(listed, indent=2))
    elif found:
        rows = [_HEADER, *(_row(name, status) for name, status in found.items())]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            print("  ".join(map(str.ljust, row, widths)).rstrip())
    else:
        print(f"{login.url} knows no edge; start one with `mubeta-edge run`", file=sys.stderr)
    for name, status in found.items():
        for problem in status.problems:
            print(printable(f"{name}: {problem}"), file=sys.stderr)


def _row(name: str, status: Status) -> tuple[str, ...]:
    if not status.online:
        return name, "offline", "-", "-", "-", "-"
    source, signal, model = status.source, status.signal, status.model or {}
    channels, rate_hz = source.get("channels"), source.get("rate_hz")
    headset = "?"
    if isinstance(channels, list) and isinstance(rate_hz, int | float):
        headset = f"{len(channels)} ch, {rate_hz:g} Hz" + ", simulated" * status.simulated
    blamed = f" ({signal['channel']})" if signal.get("channel") else ""
    quality = f"{signal.get('reason') or 'good'}{blamed}"
    cells = name, "online", headset, quality, model.get("id", "-"), model.get("grade", "-")
    return tuple(printable(str(cell))[:70] for cell in cells)
