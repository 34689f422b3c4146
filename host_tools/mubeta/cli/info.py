"""`mubeta info`."""

import json
from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from typer import Argument, Option

from mubeta.cli.reading import LABEL_OPTIONS, Reading, with_reading
from mubeta.recordings.channels import listed
from mubeta.recordings.quality import assess
from mubeta.recordings.recording import Recording
from mubeta_edge.base.files import check_writable, refuse_existing
from mubeta_edge.base.text import printable


@with_reading(*LABEL_OPTIONS)
def command(
    rec: Annotated[Path, Argument(help="A recording, in any format.")],
    reading: Reading,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw traces and spectra: .png, .svg or .pdf.")
    ] = None,
    start: Annotated[float, Option(metavar="S", help="Where the drawn traces begin.")] = 0,
    seconds: Annotated[float, Option(metavar="S", help="How long they are.")] = 20,
    force: Annotated[bool, Option("--force", help="Replace the picture if it exists.")] = False,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
) -> None:
    """Show a recording's rate, channels, events and gaps, and how sound each channel is."""
    if plot:
        check_writable(plot)
    if plot and not force:
        refuse_existing(plot)
    [recording] = reading.read([rec], eeg_only=False)
    if plot:
        from mubeta.recordings.plot import draw

        draw(recording, plot, start, seconds)
    facts = _facts(recording)
    print(json.dumps(facts, indent=2) if as_json else _in_words(recording, facts))


def _facts(recording: Recording) -> dict[str, Any]:
    return {
        "sfreq": recording.rate_hz,
        "channels": recording.channels,
        "samples": int(np.sum(~recording.missing())),
        "events": dict(sorted(Counter(event.name for event in recording.events).items())),
        "duration_s": recording.duration_s,
        "gaps": [gap._asdict() for gap in recording.gaps],
        "simulated": recording.simulated,
        "quality": {
            channel: {
                "verdict": verdict,
                "rms_uv": round(rms_uv, 3),
                "mains_uv": round(mains_uv, 3),
                "offset_uv": round(offset_uv, 3),
            }
            for channel, verdict, offset_uv, rms_uv, mains_uv, _ in assess(recording)
        },
        "notes": recording.notes,
    }


def _in_words(recording: Recording, facts: dict[str, Any]) -> str:
    events = [f"{name} ({count})" for name, count in facts["events"].items()]
    lost_s = recording.missing().sum() / recording.rate_hz
    width = max(map(len, ("channel", *recording.channels)))
    lines = [
        recording.name + " (simulated)" * recording.simulated,
        f"rate      {recording.rate_hz:g} Hz",
        f"length    {recording.duration_s:g} s",
        f"samples   {facts['samples']:,}",
        f"channels  {len(recording.channels)}",
        f"events    {listed(events, 60) or 'none'}",
        f"gaps      {f'{len(recording.gaps):,} ({lost_s:.3g} s)' if recording.gaps else 'none'}",
        "",
        f"{'channel':{width}}  quality   2-40 Hz uV  mains uV  offset mV",
    ]
    lines += [
        f"{name:{width}}  {q['verdict']:8}  {q['rms_uv']:10.1f}  {q['mains_uv']:8.1f}  "
        f"{q['offset_uv'] / 1000:z9.2f}"
        for name, q in facts["quality"].items()
    ]
    return "\n".join(map(printable, lines))
