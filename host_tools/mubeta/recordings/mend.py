"""From a reader's draft to a recording: use what is sound, and say what was not."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.channels import counted, listed
from mubeta.recordings.draft import BREAK_EVENT, GAP_EVENT, Draft, check_size, stretches
from mubeta.recordings.options import ReadOptions
from mubeta.recordings.quality import UNUSABLE, assess
from mubeta.recordings.recording import Event, Gap, Recording
from mubeta.recordings.scale import to_microvolts
from mubeta_edge.base.errors import InputError

PADDING_EVENT = "BAD_ACQ_SKIP"
"""MNE's word for samples that were never acquired, such as those that fill a last record."""
LONGEST_BREAK_S = 600

_SPLICES = ("boundary", "BAD boundary", BREAK_EVENT, "New Segment/")
_ABSURD = 1e15
SLOWEST_EEG_HZ = 50


def finish(draft: Draft, options: ReadOptions, name: str) -> Recording:
    if draft.samples.shape[1] == 0:
        raise InputError("it holds no samples")
    for row in draft.samples:
        row[~(np.abs(row) < _ABSURD)] = np.nan
    channels = _drop_empty_channels(draft, options)
    joins = _spread_out(draft)
    missing = _find_missing(draft)
    marked = {round(e.onset_s * draft.rate_hz) for e in draft.events if e.name in _SPLICES}
    breaks = sorted(n for n in marked.union(joins) if 0 < n < len(missing))
    if missing.all():
        raise InputError("no sample has a number in every channel; pick some with --channels")
    draft.samples[:, missing] = np.nan
    to_microvolts(draft, options.unit)
    _drop_wild_start(draft, missing)
    gaps = tuple(Gap(*stretch) for stretch in stretches(missing))
    if gaps:
        # A straight line across each gap keeps the electrodes' offsets from ringing in filters.
        lost, kept = np.flatnonzero(missing), np.flatnonzero(~missing)
        for row in draft.samples:
            row[lost] = np.interp(lost, kept, row[kept])
    if real := [gap for gap in gaps if gap.stop - gap.start > 1 or gap.start not in joins]:
        count = sum(stop - start for start, stop in real)
        draft.notes.append(
            f"left out: {counted(count, 'sample')} ({count / draft.rate_hz:.3g} s), in "
            f"{counted(len(real), 'gap')} from {real[0].start / draft.rate_hz:g} s on"
        )
    if draft.rate_hz < SLOWEST_EEG_HZ:
        draft.notes.append(
            f"{draft.rate_hz:g} Hz is too slow to be raw EEG; record or export every sample"
        )
    recording = Recording(
        draft.samples,
        draft.rate_hz,
        channels,
        _events_inside(draft),
        gaps,
        name,
        simulated=draft.simulated,
        breaks_s=tuple(n / draft.rate_hz for n in breaks),
        rate_known=draft.rate_known,
    )
    qualities = assess(recording)
    for verdict in UNUSABLE:
        if names := [q.channel for q in qualities if q.verdict == verdict]:
            draft.notes.append(f"{verdict} for most of the time: {listed(names)}")
    return replace(recording, notes=(*draft.choice.notes, *draft.notes))


def _drop_empty_channels(draft: Draft, options: ReadOptions) -> tuple[str, ...]:
    """One dead channel must not turn the whole recording into a gap."""
    numbers = np.array([np.count_nonzero(~np.isnan(row)) for row in draft.samples])
    empty = numbers < numbers.max() / 2
    if options.channels or not empty.any():
        return draft.choice.names
    names = np.array(draft.choice.names)
    draft.notes.append(f"left out, as mostly without numbers: {listed(names[empty].tolist())}")
    draft.samples, draft.units = draft.samples[~empty], np.array(draft.units)[~empty].tolist()
    return tuple(names[~empty].tolist())


def _spread_out(draft: Draft) -> set[int]:
    """Put each row at its place on the sample clock, with NaN between. Return the breaks'."""
    if draft.clock is None or draft.clock.positions[-1] == len(draft.clock.positions) - 1:
        return set()
    positions = draft.clock.positions
    steps = np.minimum(np.diff(positions, prepend=0), round(LONGEST_BREAK_S * draft.rate_hz) + 1)
    places = np.cumsum(steps)
    if places[-1] < positions[-1]:
        draft.notes.append(f"breaks longer than {LONGEST_BREAK_S} s are shortened to that")
        onsets = [event.onset_s * draft.rate_hz for event in draft.events]
        cuts_s = np.interp(onsets, positions, positions - places) / draft.rate_hz
        draft.events = [
            event._replace(onset_s=event.onset_s - float(cut_s))
            for event, cut_s in zip(draft.events, cuts_s, strict=True)
        ]
    check_size(len(draft.samples), int(places[-1]) + 1, draft.rate_hz)
    spread = np.full((len(draft.samples), places[-1] + 1), np.nan)
    spread[:, places] = draft.samples
    draft.samples = spread
    return {int(places[row]) - 1 for row in draft.clock.breaks}


def is_gap(event: Event) -> bool:
    return event.name in (GAP_EVENT, PADDING_EVENT, *_SPLICES)


def _find_missing(draft: Draft) -> NDArray[np.bool_]:
    """Mark NaN and annotated gaps, and cut off the padding of a last record."""
    missing = np.asarray(np.isnan(draft.samples).any(axis=0))
    for onset_s, duration_s, name in filter(is_gap, draft.events):
        start = round(onset_s * draft.rate_hz)
        if name in _SPLICES:
            # How much was cut out is unknown; one sample is enough to restart the filters.
            missing[max(start, 0) : start + 1] |= start > 0
            continue
        stop = round((onset_s + duration_s) * draft.rate_hz)
        missing[max(start, 0) : max(stop, 0)] = True
        if name == PADDING_EVENT and stop >= len(missing) and start > 0:
            missing, draft.samples = missing[:start], draft.samples[:, :start]
    return missing


def _drop_wild_start(draft: Draft, missing: NDArray[np.bool_]) -> None:
    """Amplifiers often begin with a sample or two of zeros or rubbish, millivolts from the rest."""
    start = draft.samples[:, :64]
    if start.shape[1] < 64 or missing[:64].any():
        return
    settled = start[:, 8:]
    limit_uv = np.maximum(10 * np.ptp(settled, axis=1), 500)
    wild = np.abs(start[:, :8].T - np.median(settled, axis=1)) > limit_uv
    if wild.any():
        missing[: np.flatnonzero(wild.any(axis=1))[-1] + 1] = True
        draft.notes.append("its first sample is far from the rest")


def _events_inside(draft: Draft) -> tuple[Event, ...]:
    end_s = draft.samples.shape[1] / draft.rate_hz
    events = sorted(event for event in draft.events if not is_gap(event))
    slack_s = 0.5 / draft.rate_hz
    inside = [
        e for e in events if -slack_s <= e.onset_s + e.duration_s and e.onset_s <= end_s + slack_s
    ]
    if len(inside) < len(events):
        draft.notes.append(
            f"{len(events) - len(inside)} of {len(events)} events lie outside its {end_s:g} s "
            "and are left out"
        )
    return tuple(
        Event(0.0, max(onset_s + duration_s, 0.0), name)
        if onset_s < 0
        else Event(onset_s, duration_s, name)
        for onset_s, duration_s, name in inside
    )
