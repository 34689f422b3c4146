"""FIF, BrainVision and EEGLAB, which MNE reads."""

import html
import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import mne
import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.channels import choose, find_triggers
from mubeta.recordings.draft import SIMULATED_MARK, Draft, check_size, held_events
from mubeta.recordings.formats.matlab import check_matlab
from mubeta.recordings.formats.records import check_signals
from mubeta.recordings.options import ReadOptions
from mubeta.recordings.recording import Event
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.text import decode

_READERS = {".vhdr": mne.io.read_raw_brainvision, ".set": mne.io.read_raw_eeglab}
_UNITS = {1.0: "V", 1e-3: "mV", 1e-6: "uV", 1e-9: "nV"}
_WORTH_TELLING = {
    "Invalid tag|FIF tag directory missing": "cut short: read as far as it goes",
    "annotation.* outside (the )?data range": "events past its end are left out; is it cut short?",
    "MarkerFile .* not found": "its marker file is missing",
}
_MOST_DAYS = 30


def read(path: Path, options: ReadOptions) -> Draft:
    kind = path.suffix.lower()
    if kind == ".vhdr":  # MNE would allocate for the claim before it checked it
        with path.open("rb") as file:
            claim = re.search(r"NumberOfChannels *= *(\d{1,18})", decode(file.read(2**16)), re.I)
        check_signals(int(claim[1]) if claim else 1)
    elif kind == ".set":
        check_matlab(path)
    try:
        with _listening() as heard:
            draft = _draft(_READERS.get(kind, mne.io.read_raw_fif)(path), kind, options)
    except InputError:
        raise
    except FileNotFoundError as error:
        raise InputError(f"a file that belongs with it is missing: {error}") from error
    except Exception as error:  # MNE has no one error for a damaged file
        if re.search("epochs|trials|No raw data", str(error)):
            raise InputError("it holds no continuous EEG; export it before epoching") from error
        raise InputError(f"MNE cannot read it ({error}); copy or export it again") from error
    said = "\n".join(str(warning.message) for warning in heard)
    draft.notes += [note for words, note in _WORTH_TELLING.items() if re.search(words, said)]
    return draft


@contextmanager
def _listening() -> Iterator[list[warnings.WarningMessage]]:
    """Collect MNE's warnings, and keep its log off stdout, where results go."""
    log = logging.getLogger("mne")
    log.addFilter(nothing := logging.Filter("nothing"))
    try:
        with mne.use_log_level("warning"), warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("always")
            yield heard
    finally:
        log.removeFilter(nothing)


def _draft(raw: mne.io.BaseRaw, kind: str, options: ReadOptions) -> Draft:
    types, rate_hz = raw.get_channel_types(), float(raw.info["sfreq"])
    eeg = "eeg" if "eeg" in types else "misc"  # which is what MNE calls a channel by default
    notes: list[str] = []
    triggers = find_triggers(raw.ch_names, options, notes)
    if notes or options.events or not options.label_column:
        triggers = [n for n, each in enumerate(types) if each == "stim" or n in triggers]
    others = [n for n, each in enumerate(types) if each != eeg or n in triggers]
    choice = choose(raw.ch_names, options, others)
    check_size(len(choice.places), raw.n_times, rate_hz)
    length = _readable(raw)
    events = [
        Event(
            float(note["onset"] - raw.first_time),
            float(note["duration"]),
            _unescaped(note["description"]),
        )
        for note in raw.annotations
    ]
    # Neuromag's STI 014 or STI101 is the sum of its other lines.
    for n in [n for n in triggers if raw.ch_names[n] in ("STI 014", "STI101")][:1] or triggers:
        codes = raw.get_data([n], stop=length)[0] / (
            _scale(raw, kind, n) if types[n] == "eeg" else 1
        )
        events += held_events(np.rint(codes), rate_hz, None, options.zero_is_event)
    # Back to the file's own numbers, which is what --unit speaks of.
    scales = [_scale(raw, kind, n) for n in choice.places]
    samples: NDArray[np.float64] = raw.get_data(choice.places, stop=length)
    samples /= np.array(scales)[:, None]
    units = [_UNITS[scale] if eeg == "eeg" else "" for scale in scales]
    draft = Draft(choice, samples, units, rate_hz, events, notes=notes)
    draft.simulated = SIMULATED_MARK in (raw.info["description"] or "")
    if length < raw.n_times:
        draft.notes.append(f"cut short: read {length / rate_hz:g} s of {raw.n_times / rate_hz:g} s")
    if bad := [
        name
        for n, name in zip(choice.places, choice.names, strict=True)
        if raw.ch_names[n] in raw.info["bads"]
    ]:
        draft.notes.append(f"marked as bad, and still read (--channels): {', '.join(bad)}")
    return draft


def _unescaped(text: str) -> str:
    """FIF holds Latin-1 only, so MNE writes any other character as its number."""
    return re.sub(r"&#\d{3,7};", lambda match: html.unescape(match[0]), text)


def _scale(raw: mne.io.BaseRaw, kind: str, channel: int) -> float:
    """Return the volts that MNE took one of the file's units to be."""
    stated = {".set": 1e-6, ".vhdr": raw.info["chs"][channel]["range"]}.get(kind, 1.0)
    return next((scale for scale in _UNITS if np.isclose(stated, scale, atol=0)), 1.0)


def _readable(raw: mne.io.BaseRaw) -> int:
    """Return how many samples are really there."""

    def holds(samples: int) -> bool:
        try:
            raw.get_data([0], samples - 1, samples)
        except (ValueError, RuntimeError, AssertionError, AttributeError):
            return False
        return True

    low, high = 0, int(raw.n_times)
    if holds(high):
        return high
    if (days := high / raw.info["sfreq"] / 86400) > _MOST_DAYS:
        raise InputError(f"its header claims {days:,.0f} days of samples, so it is damaged")
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    if not low:
        raise InputError("it holds a header but no samples; copy or export it again")
    return low
