"""`mubeta devices`."""

import json
import sys
from typing import Any

from mubeta.cli.login import Login, with_login
from mubeta.cli.options import Json
from mubeta.devices.fleet import Fleet
from mubeta.devices.status import Status
from mubeta_edge.base.text import printable

_HEADER = ("device", "state", "headset", "signal", "model", "grade", "held")
_SILENT = Status(problems=("the broker remembers it as online, but it says nothing",))


@with_login
def command(
    login: Login,
    as_json: Json = False,
) -> None:
    """List the edges on a broker, with their signal, their model and whatever holds them back."""
    broker = login.settings()
    with Fleet(broker) as fleet:
        fleet.discover()
        silent = fleet.silent()
        found = {n: _SILENT if n in silent else s for n, s in sorted(fleet.statuses.items())}
    if as_json:
        listed = [{"online": False, **s.whole, "device": name} for name, s in found.items()]
        print(json.dumps(listed, indent=2))
    elif found:
        rows = [_HEADER, *(_row(name, status) for name, status in found.items())]
        if not any(row[-1] for row in rows[1:]):
            rows = [row[:-1] for row in rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            print("  ".join(map(str.ljust, row, widths)).rstrip())
    else:
        print(f"{broker.url} knows no edge; start one with `mubeta-edge run`", file=sys.stderr)
    for name, status in found.items():
        for problem in (*status.problems, *_complaints(status)):
            print(printable(f"{name}: {problem}"), file=sys.stderr)


def _row(name: str, status: Status) -> tuple[str, ...]:
    if not status.online:
        return name, "offline", "-", "-", "-", "-", ""
    source, signal, model = status.source, status.signal, status.model or {}
    channels, rate_hz = source.get("channels"), source.get("rate_hz")
    headset = "?"
    if isinstance(channels, list) and isinstance(rate_hz, int | float):
        headset = f"{len(channels)} ch, {rate_hz:g} Hz" + ", simulated" * status.simulated
    blamed = f" ({signal['channel']})" if signal.get("channel") else ""
    quality = f"{signal.get('reason') or 'good'}{blamed}"
    if left_out := _listed(signal.get("left_out")):
        quality += f", without {' '.join(map(str, left_out))}"
    quality += ", in bursts" * bool(source.get("burst_s"))
    running = model.get("id", "-"), model.get("grade", "-")
    cells = name, "online", headset, quality, *running, ", ".join(_holds(status.whole))
    return tuple(printable(str(cell))[:70] for cell in cells)


def _holds(whole: dict[str, Any]) -> list[str]:
    """Name what keeps the wearer's commands from acting."""
    gate = whole.get("gate")
    holds = {
        "stopped": isinstance(gate, dict) and gate.get("latched"),
        **{name: whole.get(name) for name in ("paused", "hushed", "locked", "asleep")},
        "refusing": whole.get("refusals"),
    }
    return [name for name, held in holds.items() if held]


def _complaints(status: Status) -> list[Any]:
    alerts = [a.get("text") for a in _listed(status.whole.get("alerts")) if isinstance(a, dict)]
    return [*alerts, *_listed(status.whole.get("refusals"))]


def _listed(value: object) -> list[Any]:
    return value if isinstance(value, list) else []
