"""`mubeta info`."""

import json
import sys
from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from typer import Argument, Option

from mubeta.cli.options import Force, Json
from mubeta.cli.reading import LABEL_OPTIONS, Reading, with_reading
from mubeta.recordings.channels import listed
from mubeta.recordings.mend import SLOWEST_EEG_HZ
from mubeta.recordings.quality import UNUSABLE, assess
from mubeta.recordings.recording import Recording
from mubeta_edge.base.files import check_writable, refuse_existing
from mubeta_edge.base.text import printable

_SECONDS = 20


@with_reading(*LABEL_OPTIONS)
def command(
    rec: Annotated[Path, Argument(help="A recording, in any format.")],
    reading: Reading,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw traces and spectra: .png, .svg or .pdf.")
    ] = None,
    start: Annotated[float, Option(metavar="S", help="Where the drawn traces begin.")] = 0,
    seconds: Annotated[float, Option(metavar="S", help="How long they are.")] = _SECONDS,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Show a recording's rate, channels, events and gaps, and how sound each channel is."""
    if plot:
        check_writable(plot)
    if plot and not force:
        refuse_existing(plot)
    if not plot and (start or seconds != _SECONDS or force):
        print("--start, --seconds and --force are ignored without --plot", file=sys.stderr)
    [recording] = reading.read([rec], eeg_only=False, needs_rate=plot is not None)
    if plot:
        from mubeta.recordings.plot import draw

        draw(recording, plot, start, seconds)
    facts = _facts(recording)
    print(json.dumps(facts, indent=2) if as_json else _in_words(recording, facts))


def _facts(recording: Recording) -> dict[str, Any]:
    known = recording.rate_known
    rated = known and recording.rate_hz >= SLOWEST_EEG_HZ
    return {
        "sfreq": recording.rate_hz if known else None,
        "channels": recording.channels,
        "samples": int(np.sum(~recording.missing())),
        "events": dict(sorted(Counter(event.name for event in recording.events).items())),
        "duration_s": recording.duration_s if known else None,
        "gaps": [gap._asdict() for gap in recording.gaps],
        "simulated": recording.simulated,
        "quality": {
            channel: {
                "verdict": verdict if rated or verdict in UNUSABLE else "unrated",
                "rms_uv": round(rms_uv, 3) if known else None,
                "mains_uv": round(mains_uv, 3) if known else None,
                "offset_uv": round(offset_uv, 3),
            }
            for channel, verdict, offset_uv, rms_uv, mains_uv, _ in assess(recording)
        },
        "notes": recording.notes,
    }


def _in_words(recording: Recording, facts: dict[str, Any]) -> str:
    events = [f"{name} ({count})" for name, count in facts["events"].items()]
    lost_s = recording.missing().sum() / recording.rate_hz
    gaps = f"{len(recording.gaps):,}" + f" ({lost_s:.3g} s)" * recording.rate_known
    width = max(map(len, ("channel", *recording.channels)))
    lines = [
        recording.name + " (simulated)" * recording.simulated,
        f"rate      {_shown(facts['sfreq'], '{:g} Hz')}",
        f"length    {_shown(facts['duration_s'], '{:g} s')}",
        f"samples   {facts['samples']:,}",
        f"channels  {len(recording.channels)}",
        f"events    {listed(events, 60) or 'none'}",
        f"gaps      {gaps if recording.gaps else 'none'}",
        "",
        f"{'channel':{width}}  quality   2-40 Hz uV  mains uV  offset mV",
    ]
    lines += [
        f"{name:{width}}  {q['verdict']:8}  {_shown(q['rms_uv'], '{:.1f}'):>10}  "
        f"{_shown(q['mains_uv'], '{:.1f}'):>8}  {q['offset_uv'] / 1000:z9.2f}"
        for name, q in facts["quality"].items()
    ]
    return "\n".join(map(printable, lines))


def _shown(value: float | None, form: str) -> str:
    return "unknown" if value is None else form.format(value)
