"""`mubeta record`."""

import json
import math
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from mubeta.cli import headset
from mubeta.cli.login import Login, with_login
from mubeta.cli.options import CueCount, CueSeconds, Force, Json
from mubeta.cli.reading import split
from mubeta.devices import options
from mubeta.devices.raw import RawSource
from mubeta.recordings.capture import Capture
from mubeta.recordings.channels import counted
from mubeta.recordings.cues import Schedule, schedule
from mubeta.recordings.labels import DEFAULT_CUE_S
from mubeta.recordings.recorder import Recorder
from mubeta.recordings.write import check_destination
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import check_range
from mubeta_edge.base.text import printable
from mubeta_edge.config import load_config
from mubeta_edge.sources.base import Source
from mubeta_edge.sources.open import open_source


@with_login
def command(
    login: Login,
    out: Annotated[Path, Argument(help="The file to write, ending in .bdf.")],
    seconds: Annotated[
        float | None, Option(help="Stop after this long. Default: at the last cue, or Ctrl-C.")
    ] = None,
    classes: Annotated[
        str | None, Option(metavar="LIST", help="Give and record these cues: left,right.")
    ] = None,
    trials: CueCount = 20,
    cue_seconds: CueSeconds = DEFAULT_CUE_S,
    seed: Annotated[
        int | None, Option(help="Fixes the order of the cues. Default: new each time.")
    ] = None,
    config: Annotated[
        Path | None, Option(metavar="FILE", help="Take [source] from an edge's configuration.")
    ] = None,
    source: headset.Kind = None,
    port: headset.Port = None,
    stream: headset.Stream = None,
    channels: headset.Channels = None,
    rate: headset.Rate = None,
    device: Annotated[
        str | None, Option(metavar="NAME", help="Record this edge over MQTT instead.")
    ] = None,
    key: options.Key = None,
    wait: Annotated[float, Option(metavar="S", help="Give up after a silence this long.")] = 20,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Record a headset on this computer, or an edge's over MQTT, to BDF+.

    The file is sound at all times: a kill or a full disk loses at most the last second.
    """
    if out.suffix.lower() != ".bdf":
        raise InputError(f"cannot record to {out}: end its name in .bdf, and convert it afterwards")
    check_destination(out, force)
    check_range("--wait", wait, 0.1, 86400)
    plan = Schedule((), math.inf)
    if classes is not None:
        plan = schedule(split(classes.lower()) or (), trials, seed, cue_seconds)
    if seconds is not None:
        check_range("--seconds", seconds, 0.1, 7 * 86400)
        plan = plan._replace(duration_s=seconds)
    local = headset.given(source, port, stream, channels, rate)
    eeg: Source
    if headset.is_remote(device, login.broker, bool(local or config)):
        settings = login.settings()
        eeg = remote = RawSource(settings, device, options.signing_key(key))
        simulated = remote.simulated
    else:
        eeg, simulated = _open_local(config, local)
    with closing(eeg):
        capture = Capture(eeg, _say, wait)
        with _on_interrupt(capture.stop):
            first = capture.first_block()
            _say(f"recording {', '.join(eeg.channels)} at {eeg.rate_hz:g} Hz; Ctrl-C stops")
            with Recorder(
                out, eeg.rate_hz, eeg.channels, eeg.rail_counts, simulated, force
            ) as recorder:
                capture.run(recorder, first, plan)
    _report(recorder, capture, as_json)


def _open_local(path: Path | None, given: dict[str, Any]) -> tuple[Source, bool]:
    """Return the source, and whether the configuration calls it simulated."""
    config = load_config(path)
    return open_source(headset.amended(config.source, given)), config.simulated


@contextmanager
def _on_interrupt(stop: Callable[[], None]) -> Iterator[None]:
    """Let the last record be finished on Ctrl-C, or when the terminal closes."""
    numbers = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]
    wanted = [n for n in numbers if n == signal.SIGINT or signal.getsignal(n) != signal.SIG_IGN]
    before = {number: signal.signal(number, lambda number, frame: stop()) for number in wanted}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _say(words: str) -> None:
    print(printable(words), file=sys.stderr, flush=True)


def _report(recorder: Recorder, capture: Capture, as_json: bool) -> None:
    if as_json:
        facts = {"path": str(recorder.path), "duration_s": recorder.time_s, "cues": capture.cues}
        print(json.dumps(facts | {"lost_samples": recorder.lost_samples}, indent=2))
    else:
        print(
            f"{recorder.path}: {recorder.time_s:g} s, {counted(capture.cues, 'cue')}, "
            f"{counted(recorder.lost_samples, 'sample')} lost"
        )
    if capture.trouble:
        _say(f"stopped early: {capture.trouble}")
        raise Exit(1)
