"""Files written by real tools, against what those tools' own readers say."""

import json

import mne
import numpy as np
import pytest
import pyxdf

from helpers.recordings import read

OPENBCI = ("OpenBCI-sampleData-1", "OpenBCI_GUI-v5", "OpenBCI_GUI-v6")
SAMPLES = {
    "brainvision/test.vhdr": (1000, 26, 7900, 13),
    "brainvision/test.eeg": (1000, 26, 7900, 13),
    "edf_bdf/chtypes_edf.edf": (200, 32, 1000, 8),
    "edf_bdf/duplicate_channel_labels.edf": (250, 3, 2500, 0),
    "edf_bdf/test.bdf": (2048, 69, 2048, 1),
    "edf_bdf/test_bdf_stim_channel.bdf": (500, 3, 5000, 9),
    "edf_bdf/test_uneven_samp.edf": (100, 2, 11000, 0),
    "edf_bdf/test_utf8_annotations.edf": (200, 10, 2000, 2),
    "gdf/test_1ch.gdf": (150, 1, 4500, 0),
    "gdf/tie-fighter-freetime.gdf": (512, 1, 65280, 99),
    "openvibe_csv/input-signal.csv": (512, 4, 512, 0),
    "openvibe_csv/testCSVSignalWindowsEndlines.csv": (32, 1, 160, 4),
    "xdf/clock_resets.xdf": (100, 8, 27815, 175),
    "xdf/minimal.xdf": (10, 3, 9, 9),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_rate_channels_samples_and_events(data, mubeta, name):
    facts = json.loads(mubeta("info", data / "formats" / name, "--json").out)
    found = facts["sfreq"], len(facts["channels"]), facts["samples"], sum(facts["events"].values())
    assert found == SAMPLES[name]


@pytest.mark.parametrize(
    "name", [n for n in SAMPLES if n.endswith((".edf", ".bdf", ".gdf", "hdr"))]
)
def test_microvolts_and_annotations_are_those_of_mne(data, name):
    ours = read(data / "formats" / name, eeg_only=False)
    theirs = mne.io.read_raw(data / "formats" / name, preload=True, verbose="error")
    np.testing.assert_allclose(ours.samples_uv[0], theirs.get_data([0])[0] * 1e6, atol=1e-4)
    for note in theirs.annotations:
        near = [e.name for e in ours.events if abs(e.onset_s - note["onset"]) < 1e-5]
        assert note["description"] in near or note["description"] == "New Segment/"


def test_a_status_channel_gives_the_events_that_mne_finds(data):
    path = data / "formats/edf_bdf/test_bdf_stim_channel.bdf"
    theirs = mne.find_events(mne.io.read_raw(path, verbose="error"), verbose="error")
    ours = [[round(e.onset_s * 500), int(e.name)] for e in read(path).events]
    assert ours == theirs[:, ::2].tolist()


def test_the_three_openbci_layouts_give_the_same_microvolts(data):
    paths = [data / f"formats/openbci_gui/{name}-blinks-jawClench-alpha.txt" for name in OPENBCI]
    true_uv = np.loadtxt(paths[0], delimiter=",", comments="%", usecols=range(1, 9)).T
    for recording in map(read, paths):
        assert np.array_equal(recording.samples_uv, true_uv)
        assert (recording.rate_hz, recording.gaps, recording.events) == (250, (), ())
        assert recording.channels == tuple(f"EXG Channel {n}" for n in range(8))


def test_an_xdf_clock_reset_is_one_gap_and_markers_stay_on_their_samples(data):
    path = data / "formats/xdf/clock_resets.xdf"
    ours = read(path)
    markers, signal = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    assert [gap.start for gap in ours.gaps] == [12876]
    assert np.array_equal(ours.samples_uv[:, ~ours.missing()], signal["time_series"].T)
    rows = np.cumsum(~ours.missing())[[round(e.onset_s * 100) for e in ours.events]] - 1
    assert np.median(np.abs(signal["time_stamps"][rows] - markers["time_stamps"])) < 0.005
