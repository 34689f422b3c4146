"""Text from the OpenBCI GUI, BrainFlow, OpenViBE and headsets' own programs."""

import numpy as np
import pytest
from brainflow.board_shim import BoardIds, BoardShim
from brainflow.data_filter import DataFilter

from helpers.recordings import (
    EEG,
    TIMES_S,
    UNIX_S,
    assert_reads_as,
    bare,
    eeg,
    per_sample,
    read,
    said,
    text,
)
from mubeta.recordings.recording import Event, Gap
from mubeta_edge.base.errors import InputError

ROWS = np.arange(1000)
ARRIVALS_S = UNIX_S + (ROWS // 120 + 1) * 0.48 + ROWS % 120 * 1e-5
"""With its default driver, a Cyton's dongle hands over half a second at a time."""
CLOCK = [f"12:00:{t:06.3f}" for t in TIMES_S]
ACCELERATION = np.random.default_rng(0).normal(0, 0.3, (3, 1000)).round(3)
MARKERS = per_sample((1.0, 2.0), 0.0, held=False)
OLD = "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n%First Column = SampleIndex"


def exg(count):
    return tuple(f"EXG Channel {n}" for n in range(count))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "OpenBCI-RAW.txt"


@pytest.mark.parametrize("channels", [4, 8, 16, 64])
@pytest.mark.parametrize("after", [[], ACCELERATION, [*ACCELERATION, CLOCK]], ids=len)
def test_openbci_with_no_channel_count(path, channels, after):
    content = text(OLD, ROWS % 256, *eeg(channels), *after, separator=", ")
    assert_reads_as(read(path, content), eeg(channels), exg(channels), ())


def test_openbci_with_decimal_commas_between_commas(path):
    content = text(OLD, ROWS % 256, *eeg(8), *ACCELERATION, separator=", ").replace(".", ",")
    assert_reads_as(read(path, content), eeg(8), exg(8), ())


def test_openbci_with_an_accelerometer_on_some_rows_only(path):
    ends = ["" if n % 10 else ", 0.01, 0.02, 0.98" for n in ROWS]
    rows = text("", ROWS % 256, *eeg(8), separator=", ").splitlines()
    assert_reads_as(read(path, text(OLD, rows, ends, separator="")), eeg(8), exg(8), ())


@pytest.mark.parametrize("marker", ["Other", "Marker Channel"])
def test_openbci_markers_are_events_and_its_pins_are_not_eeg(path, marker):
    names = ["Sample Index", *exg(8), *["Accel Channel"] * 3, "Other", "Analog Channel 0"]
    header = "%OpenBCI Raw EXG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n"
    header += ", ".join([*names, "Timestamp", marker, "Timestamp (Formatted)"])
    columns = ROWS % 256.0, *eeg(8), *ACCELERATION, [192.0] * 1000, ROWS % 7, ARRIVALS_S
    content = text(header, *columns, MARKERS, CLOCK, separator=", ")
    assert_reads_as(read(path, content), eeg(8), exg(8), bare(names="12"))


@pytest.mark.parametrize(
    "counter",
    [ROWS % 256, 2 * ROWS % 256, ROWS % 201, ROWS // 2 % 100 + 100],
    ids=["Cyton", "Daisy", "old Ganglion", "Ganglion"],
)
def test_dropped_packets_are_counted_across_the_counters_wrap(path, counter):
    kept = np.r_[0:250, 260:700, 702:1000]
    recording = read(path, text(OLD, counter[kept], *eeg(4)[:, kept], separator=", "))
    assert recording.gaps == (Gap(250, 260), Gap(700, 702))
    assert np.array_equal(recording.samples_uv[:, kept], eeg(4)[:, kept])


def test_a_loss_longer_than_the_counters_cycle_is_measured_by_the_clock(path):
    kept = np.r_[0:300, 600:1000]
    columns = ROWS[kept] % 256, *eeg(8)[:, kept], np.array(CLOCK)[kept]
    assert read(path, text(OLD, *columns, separator=", ")).gaps == (Gap(300, 600),)


def test_a_wild_first_sample_and_a_railed_channel_are_reported(path):
    samples_uv = eeg(8) + 50_000
    samples_uv[7], samples_uv[:, 0] = -187500.02, 0
    recording = read(path, text(OLD, ROWS % 256, *samples_uv, separator=", "))
    assert recording.gaps == (Gap(0, 1),) and recording.samples_uv[0].min() > 49_000
    assert "railed for most of the time: EXG Channel 7" in said(recording)


def test_an_absurd_channel_count_is_refused(path):
    with pytest.raises(InputError, match="claims 4000000000 channels"):
        read(path, text(f"{OLD}\n%Number of channels = 4000000000", ROWS, *eeg(8)))


@pytest.mark.parametrize(
    "board", ["CYTON", "CYTON_DAISY", "GANGLION", "UNICORN", "CROWN", "MUSE_2", "PIEEG"]
)
def test_brainflow_files_as_brainflow_lays_them_out(tmp_path, board):
    layout = BoardShim.get_board_descr(BoardIds[f"{board}_BOARD"].value)
    count = len(layout["eeg_channels"])
    table = np.random.default_rng(1).normal(0, 30, (layout["num_rows"], 1000))
    table[layout["package_num_channel"]], table[layout["eeg_channels"]] = ROWS % 256, eeg(count)
    table[layout["timestamp_channel"]], table[layout["marker_channel"]] = ARRIVALS_S, MARKERS
    DataFilter.write_file(table, str(path := tmp_path / "BrainFlow-RAW_0.csv"), "w")
    assert_reads_as(read(path), eeg(count), exg(count), bare(names="12"))


def test_openvibe_stimulations_keep_their_own_dates(path):
    marks = [",,"] * 1000
    marks[224] = "769:33282,1.0:1.004,0.0:0.5"
    header = "Time:250Hz,Epoch,C3,Cz,C4,Event Id,Event Date,Event Duration"
    recording = read(path, text(header, TIMES_S, ROWS // 32, *EEG, marks))
    assert_reads_as(recording, events=(Event(1, 0, "769"), Event(1.004, 0.5, "33282")))


def test_openvibe_before_version_2(path):
    header = "Time (s);C3;Cz;C4;Sampling Rate"
    events = path.with_name("stimulations.csv")
    events.write_text("Time (s);Identifier;Duration\n1.0e+000;769;0\n2.5e+000;770;0\n")
    content = text(header, TIMES_S, *EEG, [250, *[""] * 999], separator=";")
    assert_reads_as(read(path, content, events=events), events=bare(names=("769", "770")))


def test_openvibe_features_are_not_taken_for_a_signal(path):
    with pytest.raises(InputError, match="features or spectra"):
        read(path, text("Time:3,End Time,F1,F2,F3", TIMES_S, TIMES_S + 1, *EEG))


def test_emotiv_contact_quality_and_band_power_are_not_eeg(path):
    header = "title:a, start timestamp:1700000000, sampling rate:eeg_250;mot_64, samples:1000\n"
    header += (
        "Timestamp,EEG.Counter,EEG.C3,EEG.Cz,EEG.C4,EEG.RawCq,MarkerValueInt,CQ.C3,POW.C3.Theta"
    )
    columns = UNIX_S + TIMES_S, ROWS % 128, *EEG, EEG[0], per_sample("12", held=False), *EEG[:2]
    assert_reads_as(read(path, text(header, *columns)), events=bare(names="12"))
