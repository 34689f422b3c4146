"""XDF, as LabRecorder writes it. pyxdf reads the samples and brings the clocks together."""

import io
import logging
import struct
from collections import Counter
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple
from xml.etree import ElementTree

import pyxdf

from mubeta.recordings.channels import choose, find_triggers, is_trigger, listed
from mubeta.recordings.clock import Clock, place
from mubeta.recordings.draft import SHORTEST_CUE_S, Draft, check_size, event_name, held_events
from mubeta.recordings.formats.records import check_signals
from mubeta.recordings.options import ReadOptions
from mubeta.recordings.recording import Event
from mubeta.recordings.scale import is_other_unit
from mubeta_edge.base.errors import InputError

_HEADER, _SAMPLES = 2, 3


class _Stream(NamedTuple):
    name: str
    kind: str
    rate_hz: float
    textual: bool
    channels: list[tuple[str, str, str]]
    """Label, type and unit."""

    @property
    def marks(self) -> bool:
        named = any(word in self.kind for word in ("marker", "event", "trigger", "stim"))
        return (
            self.textual
            or named
            or (not self.rate_hz and len(self.channels) == 1 and self.kind != "eeg")
        )


class _Start(io.FileIO):
    """A file's first `size` bytes."""

    size = 0

    def readinto(self, buffer: Any) -> int | None:
        return super().readinto(memoryview(buffer)[: max(self.size - self.tell(), 0)])


def read(path: Path, options: ReadOptions) -> Draft:
    with path.open("rb") as file:
        streams, lengths, sound_bytes = _survey(file, path.stat().st_size)
    notes = []
    if lost := path.stat().st_size - sound_bytes:
        notes.append(f"cut short or damaged: its last {lost:,} bytes are left out")
    eeg_id = _pick({n: s for n, s in streams.items() if lengths[n]}, options.stream, notes)
    eeg = streams[eeg_id]
    labels = [label for label, _, _ in eeg.channels]
    typed = [n for n, (_, kind, _) in enumerate(eeg.channels) if is_trigger(kind)]
    triggers = sorted({*find_triggers(labels, options, notes), *typed})
    others = [
        n
        for n, (_, kind, unit) in enumerate(eeg.channels)
        if kind.lower() not in ("", "eeg", "exg", eeg.kind) or is_other_unit(unit, options)
    ]
    choice = choose(labels, options, others + triggers)
    check_size(len(choice.places), lengths[eeg_id], eeg.rate_hz or 1)
    marker_ids = [n for n, s in streams.items() if s.marks and lengths[n] and n != eeg_id]
    loaded = _load(path, sound_bytes, eeg_id, choice.places + triggers, marker_ids)
    values, stamps = loaded[eeg_id]["time_series"], loaded[eeg_id]["time_stamps"]
    if not len(stamps):
        raise InputError("its samples are damaged; copy it again")
    rate_hz = options.file_rate_hz or eeg.rate_hz or None
    samples = values.T[: len(choice.places)].astype(float, order="C")
    clock = place(samples, rate_hz, stamps, 1.0, None, notes)
    check_size(len(choice.places), len(stamps), clock.rate_hz)
    events = [event for n in marker_ids for event in _markers(loaded[n], streams[n], clock)]
    for codes in values.T[len(choice.places) :]:
        events += held_events(codes, clock.rate_hz, clock.positions, options.zero_is_event)
    units = [eeg.channels[n][2] for n in choice.places]
    return Draft(choice, samples, units, clock.rate_hz, events, clock, notes)


def _survey(file: BinaryIO, size: int) -> tuple[dict[int, _Stream], Counter[int], int]:
    """Return the streams, how many samples each has, and where the last whole chunk ends."""
    if file.read(4) != b"XDF:":
        raise InputError("it does not begin as XDF does; copy it again, or unpack it")
    streams: dict[int, _Stream] = {}
    lengths: Counter[int] = Counter()
    end = file.tell()
    while (length := _count(file)) >= 2 and (stop := file.tell() + length) <= size:
        tag, stream_id = struct.unpack("<HI", file.read(6).ljust(6, b"\0"))
        if tag == _HEADER:
            streams[stream_id] = _describe(file.read(max(length - 6, 0)))
        elif tag == _SAMPLES:
            if not 0 <= (count := _count(file)) <= length:
                raise InputError(
                    f"it claims {count:,} samples in {length:,} bytes, so it is damaged"
                )
            lengths[stream_id] += count
        end = file.seek(stop)
    return streams, lengths, end


def _count(file: BinaryIO) -> int:
    width = file.read(1)
    return int.from_bytes(file.read(width[0]), "little") if width in (b"\1", b"\4", b"\x08") else -1


def _describe(xml: bytes) -> _Stream:
    try:
        info = ElementTree.fromstring(xml.decode(errors="replace"))
        count = int(info.findtext("channel_count", ""))
        rate_hz = float(info.findtext("nominal_srate", ""))
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"a stream's header is damaged ({error}); copy it again") from error
    check_signals(count)
    described = info.findall("desc/channels/channel")[:count]
    described += [ElementTree.Element("channel")] * (count - len(described))
    channels = [
        (
            c.findtext("label") or c.findtext("name") or f"Ch{n}",
            c.findtext("type", ""),
            c.findtext("unit", ""),
        )
        for n, c in enumerate(described, 1)
    ]
    textual = info.findtext("channel_format") == "string"
    return _Stream(
        info.findtext("name", ""), info.findtext("type", "").lower(), rate_hz, textual, channels
    )


def _pick(streams: dict[int, _Stream], wanted: str | None, notes: list[str]) -> int:
    signals = {n: s for n, s in streams.items() if not s.marks}
    names = listed([f"{s.name} (number {n})" for n, s in signals.items()]) or "none"
    if wanted:
        found = [n for n, s in signals.items() if wanted.casefold() in (s.name.casefold(), str(n))]
    else:
        found = [n for n, s in signals.items() if s.kind in ("eeg", "exg")] or list(signals)
    if len(found) != 1:
        raise InputError(f"choose its stream of EEG with --stream; those with samples are: {names}")
    if len(signals) > 1 and not wanted:
        notes.append(f"read the stream {signals[found[0]].name} of {names} (--stream)")
    return found[0]


def _load(
    path: Path, size: int, eeg_id: int, columns: list[int], marker_ids: list[int]
) -> dict[int, dict[str, Any]]:
    def narrow(values: Any, stamps: Any, header: Any, stream_id: int) -> tuple[Any, Any, Any]:
        return values[:, columns] if stream_id == eeg_id else values, stamps, header

    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    with _Start(path) as start:
        start.size = size
        try:
            streams, _ = pyxdf.load_xdf(
                io.BufferedReader(start),
                [eeg_id, *marker_ids],
                on_chunk=narrow,
                dejitter_timestamps=False,
            )
        except Exception as error:  # pyxdf has no one error for a damaged file
            raise InputError(f"pyxdf cannot read it ({error}); copy it again") from error
    return {stream["info"]["stream_id"]: stream for stream in streams}


def _markers(loaded: dict[str, Any], stream: _Stream, clock: Clock) -> list[Event]:
    stamps_s = loaded["time_stamps"]
    # A trigger line is sampled like a signal. Many a stream of markers only claims a rate.
    promised = (stamps_s[-1] - stamps_s[0]) * stream.rate_hz if len(stamps_s) else 0
    if (
        not stream.textual
        and stream.rate_hz * SHORTEST_CUE_S > 1
        and 0 < promised < 4 * len(stamps_s)
    ):
        held = held_events(loaded["time_series"][:, 0], stream.rate_hz)
        starts_s = [stamps_s[round(event.onset_s * stream.rate_hz)] for event in held]
        return [e._replace(onset_s=clock.onset_s(t)) for e, t in zip(held, starts_s, strict=True)]
    names = (event_name(values[0]) for values in loaded["time_series"])
    return [
        Event(clock.onset_s(t), 0.0, name)
        for t, name in zip(stamps_s.tolist(), names, strict=True)
        if name
    ]
