"""`mubeta convert`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mubeta.cli.options import Force
from mubeta.cli.reading import Reading, with_reading
from mubeta.recordings.channels import counted
from mubeta.recordings.resample import resample
from mubeta.recordings.write import check_destination, write_recording
from mubeta_edge.base.errors import InputError


@with_reading()
def command(
    rec: Annotated[Path, Argument(help="A recording, in any format.")],
    out: Annotated[Path, Argument(help="The file to write: .bdf, .edf, .fif or .csv.")],
    reading: Reading,
    rate: Annotated[float | None, Option(metavar="HZ", help="Resample to this rate.")] = None,
    force: Force = False,
) -> None:
    """Write a recording's EEG, events and gaps in the format that OUT's ending names.

    With --classes or --cue-seconds, the events written are the cues, named by class.
    """
    if out.exists() and rec.exists() and out.samefile(rec):
        raise InputError(f"{out} is the recording itself; write to another file")
    check_destination(out, force)
    [recording] = reading.read([rec], eeg_only=False)
    if reading.classes or reading.cue_seconds is not None:
        [recording] = reading.cued([recording], doubt_as_events=True)
    if rate is not None:
        recording = resample(recording, rate)
    for note in write_recording(recording, out, force):
        print(f"{out.name}: {note}", file=sys.stderr)
    print(
        f"{out}: {counted(len(recording.channels), 'channel')}, {recording.duration_s:g} s at "
        f"{recording.rate_hz:g} Hz, {counted(len(recording.events), 'event')}, "
        f"{counted(len(recording.gaps), 'gap')}"
    )
