"""FIF, GDF, BrainVision and EEGLAB, which MNE reads."""

from pathlib import Path

import mne
import numpy as np

from mubeta.recordings.channels import choose, is_trigger
from mubeta.recordings.draft import SIMULATED_MARK, Draft, check_size, held_events
from mubeta.recordings.options import ReadOptions
from mubeta.recordings.recording import Event
from mubeta_edge.errors import InputError


def read(path: Path, options: ReadOptions) -> Draft:
    try:
        with mne.use_log_level("critical"):
            return _draft(mne.io.read_raw(path), options)
    except InputError:
        raise
    except Exception as error:  # MNE has no one error for a damaged file
        raise InputError(f"MNE cannot read it ({error}); copy or export it again") from error


def _draft(raw: mne.io.BaseRaw, options: ReadOptions) -> Draft:
    kinds, rate_hz = raw.get_channel_types(), float(raw.info["sfreq"])
    choice = choose(raw.ch_names, options, [n for n, kind in enumerate(kinds) if kind != "eeg"])
    check_size(len(choice.places), raw.n_times, rate_hz)
    events = [
        Event(float(note["onset"] - raw.first_time), float(note["duration"]), note["description"])
        for note in raw.annotations
    ]
    for n, name in enumerate(raw.ch_names):
        if kinds[n] == "stim" or is_trigger(name):
            events += held_events(np.rint(raw.get_data([n])[0]), rate_hz)
    simulated = SIMULATED_MARK in (raw.info["description"] or "")
    units = ["V"] * len(choice.places)
    return Draft(choice, raw.get_data(choice.places), units, rate_hz, events, simulated=simulated)
