"""The options that every command which reads recordings shares."""

import re
import sys
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from typer import Option

from mubeta.cli.options import Command, with_options
from mubeta.recordings.channels import listed
from mubeta.recordings.labels import label
from mubeta.recordings.quality import keep_sound
from mubeta.recordings.read import ReadOptions, read_recording
from mubeta.recordings.recording import Recording
from mubeta.recordings.scale import refuse_absurd_size
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.text import printable

LABEL_OPTIONS = ("classes", "cue_seconds", "cue_delay")


@dataclass(frozen=True)
class Reading:
    """What the user said about the recordings. Each field is an option."""

    classes: Annotated[
        str | None, Option(metavar="MAP", help="Which event is which class: T1=left,T2=right.")
    ] = None
    cue_seconds: Annotated[
        float | None, Option(metavar="S", help="The length of cues that have none.")
    ] = None
    cue_delay: Annotated[
        float | None, Option(metavar="S", help="How long after its event each cue came.")
    ] = None
    channels: Annotated[
        str | None, Option(metavar="LIST", help="Use only these channels: C3,Cz,C4.")
    ] = None
    names: Annotated[
        str | None,
        Option(metavar="LIST", help="Name numbered channels: C3,-,C4 in order, or Ch1=C3,Ch3=C4."),
    ] = None
    unit: Annotated[
        str | None, Option(help="The file's unit: V, mV, uV, nV, counts, or microvolts a step.")
    ] = None
    file_rate: Annotated[
        float | None, Option(metavar="HZ", help="The rate of a table or array that states none.")
    ] = None
    events: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE", help="A table of events or list of labels; once for each recording."
        ),
    ] = None
    label_column: Annotated[
        str | None, Option(metavar="NAME", help="The column or channel that holds the labels.")
    ] = None
    stream: Annotated[
        str | None, Option(metavar="NAME", help="The XDF stream, the sheet or the array.")
    ] = None

    def read(
        self,
        paths: Sequence[Path],
        channels: Sequence[str] | None = None,
        eeg_only: bool = True,
        needs_rate: bool = True,
    ) -> list[Recording]:
        """Read the files and print their notes. `channels` (a model's) overrules `--channels`."""
        if self.events and len(self.events) != len(paths):
            raise InputError(
                f"{len(self.events)} events files for {len(paths)} recordings; "
                "give --events once for each, in the same order"
            )
        if channels and self.channels and split(self.channels) != tuple(channels):
            print(printable(f"--channels is ignored: it takes {listed(channels)}"), file=sys.stderr)
        options = ReadOptions(
            channels=tuple(channels) if channels else split(self.channels),
            names=split(self.names),
            unit=self.unit,
            file_rate_hz=self.file_rate,
            label_column=self.label_column,
            zero_is_event=any(re.match(r"0 *=", item) for item in split(self.classes) or ()),
            stream=self.stream,
            cue_delay_s=self.cue_delay,
            eeg_only=eeg_only,
            needs_rate=needs_rate,
        )
        recordings = []
        for n, path in enumerate(paths):
            events = self.events[n] if self.events else None
            recordings.append(read_recording(path, replace(options, events=events)))
            _print_notes(recordings[-1])
        return recordings

    def labelled(
        self,
        paths: Sequence[Path],
        channels: Sequence[str] | None = None,
        known: Collection[str] = (),
    ) -> list[Recording]:
        """As `read`, with only the cues left, named by class. `known` are a model's classes.

        Unless a model needs them, railed and flat channels are left out.
        """
        read = self.read(paths, channels)
        if self.unit is None:
            for recording in read:
                refuse_absurd_size(recording)
        return self.cued(read if channels else _noted(read, keep_sound(read)), known)

    def cued(
        self, runs: Sequence[Recording], known: Collection[str] = (), doubt_as_events: bool = False
    ) -> list[Recording]:
        return _noted(runs, label(runs, self.classes, self.cue_seconds, known, doubt_as_events))


def with_reading(*without: str) -> Callable[[Command], Command]:
    """Give a command the reading options, less those named, as its argument `reading: Reading`."""
    return with_options("reading", Reading, *without)


def split(names: str | None) -> tuple[str, ...] | None:
    """Split an option such as `C3, Cz,C4`."""
    return tuple(name.strip() for name in (names or "").split(",") if name.strip()) or None


def _noted(before: Sequence[Recording], after: list[Recording]) -> list[Recording]:
    for old, new in zip(before, after, strict=True):
        _print_notes(new, len(old.notes))
    return after


def _print_notes(recording: Recording, start: int = 0) -> None:
    for note in recording.notes[start:]:
        print(printable(f"{recording.name}: {note}"), file=sys.stderr)
