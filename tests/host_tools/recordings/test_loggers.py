"""What home-made loggers and headsets' programs do to columns, clocks, markers and names."""

import json

import edfio
import numpy as np
import pytest

from helpers.recordings import (
    CUES,
    EEG,
    NAMES,
    TIMES_S,
    UNIX_S,
    assert_reads_as,
    bare,
    eeg,
    per_sample,
    read,
    said,
    text,
    xdf,
)
from mubeta.recordings.channels import GRAZ_22
from mubeta.recordings.recording import Gap
from mubeta_edge.base.errors import InputError

ROWS = np.arange(1000)
MARKERS = per_sample((1, 2), 0, held=False)
NOISE = np.random.default_rng(0).normal(size=(6, 1000))
GRAVITY, TURNING = NOISE[:3] * 0.02 + [[0.1], [0.6], [0.8]], NOISE[3:] * 0.5


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.csv"


@pytest.mark.parametrize(("channels", "stride"), [(8, 1), (16, 2)], ids=["Cyton", "Daisy"])
@pytest.mark.parametrize("indices", [None, [""], ["", "Unnamed: 0"]], ids=str)
def test_pandas_index_does_not_shift_brainflows_columns(path, channels, stride, indices):
    rest = *np.zeros((13, 1000)), UNIX_S + TIMES_S, MARKERS
    columns = [ROWS * stride % 256.0, *eeg(channels), *rest]
    header = ",".join([*indices, *map(str, range(len(columns)))]) if indices else ""
    recording = read(path, text(header, *[ROWS] * len(indices or [""]), *columns))
    names = tuple(f"EXG Channel {n}" for n in range(channels))
    assert_reads_as(recording, eeg(channels), names, bare(names="12"))


def test_a_packet_counter_shows_the_loss_that_an_index_hides(path):
    kept = np.r_[0:500, 510:1000]
    recording = read(path, text("", ROWS[:990], kept % 256, *EEG[:, kept]), file_rate_hz=250)
    assert recording.gaps == (Gap(500, 510),)


@pytest.mark.parametrize(
    "columns",
    [
        [*eeg(8), *GRAVITY, *TURNING, [93.33] * 1000, ROWS + 1, [1] * 1000],
        [*eeg(8), *TURNING, *GRAVITY * 9.81],
        [ROWS % 256, *eeg(8), *GRAVITY * (ROWS % 10 == 0)],
        [*GRAVITY, *TURNING, *eeg(8)],
    ],
    ids=["Unicorn", "gyroscope first", "Cyton", "motion first"],
)
def test_motion_sensors_with_no_names_are_not_eeg(path, columns):
    recording = read(path, text("", *columns), file_rate_hz=250)
    assert_reads_as(recording, eeg(8), tuple(f"Ch{n}" for n in range(1, 9)), ())


def test_electrode_offsets_are_not_taken_for_gravity(path):
    assert len(read(path, text("", *eeg(8) + 577), file_rate_hz=250).channels) == 8


@pytest.mark.parametrize("labelled", [False, True])
def test_channels_in_rows_are_refused(path, labelled):
    with pytest.raises(InputError, match="a row for each sample"):
        read(path, text("", *[NAMES] * labelled, *EEG.T), file_rate_hz=250)


def logged(rate_hz, lost, packet, mains_hz, seconds=60):
    """Return a table whose rows are stamped on arrival, and the times of the rows that it kept."""
    random = np.random.default_rng(1)
    times_s = np.arange(round(seconds * rate_hz) // packet * packet) / rate_hz
    times_s = times_s[np.repeat(random.random(len(times_s) // packet) >= lost, packet)]
    samples_uv = random.normal(0, 8, len(times_s)) + 20 * np.sin(2 * np.pi * mains_hz * times_s)
    stamps_s = (
        UNIX_S + np.ceil(times_s / 0.04 + 1e-6) * 0.04 + random.uniform(0, 0.002, len(times_s))
    )
    return text("time,C3", np.sort(stamps_s).round(3), samples_uv.round(2)), times_s


@pytest.mark.parametrize(
    ("rate_hz", "lost", "packet", "mains_hz"),
    [
        (250, 0.07, 10, 60),
        (250, 0.07, 1, 50),
        (250, 0.07, 10, 0),
        (256, 0.07, 12, 50),
        (250, 0.12, 10, 50),
        (500, 0.04, 10, 60),
    ],
)
def test_a_logger_that_lost_samples_keeps_the_boards_rate(path, rate_hz, lost, packet, mains_hz):
    content, times_s = logged(rate_hz, lost, packet, mains_hz)
    (events := path.with_name("events.csv")).write_text("onset,label\n50,left\n")
    recording = read(path, content, events=events)
    assert recording.rate_hz == rate_hz and "were lost" in said(recording)
    row = np.sum(~recording.missing()[: round(recording.events[0].onset_s * rate_hz)])
    assert times_s[row] == pytest.approx(50, abs=0.1)


@pytest.mark.parametrize("mains_hz", [0, 50])
def test_a_board_that_is_truly_slow_keeps_its_own_rate(path, mains_hz):
    recording = read(path, logged(232, 0, 1, mains_hz)[0])
    assert recording.rate_hz == pytest.approx(232, abs=0.1) and "no usual rate" in said(recording)


@pytest.mark.parametrize("mains_hz", [49.9, 50, 50.1, 60])
def test_a_laptop_that_lags_now_and_then_changes_no_rate(path, mains_hz):
    times_s = np.arange(7500) / 250
    stamps_s = UNIX_S + np.ceil((times_s + 0.06 * np.cos(times_s * np.pi / 5)) / 0.04) * 0.04
    samples_uv = eeg(1, 7500)[0] + 50 * np.sin(2 * np.pi * mains_hz * times_s)
    assert read(path, text("time,C3", stamps_s, samples_uv)).rate_hz == 250


def test_a_summary_each_second_is_not_rated_good(path, mubeta):
    path.write_text(
        text("TimeStamp,RAW_TP9", [f"10:00:{n:02}.000" for n in range(30)], EEG[0, :30])
    )
    printed = mubeta("info", path, "--json")
    assert json.loads(printed.out)["quality"]["TP9"]["verdict"] == "unrated"
    assert "1 Hz is too slow to be raw EEG" in printed.err


DESCRIBED = [(name, "EEG", "microvolts") for name in NAMES]


@pytest.mark.parametrize("claimed_hz", [0, 1, 250])
def test_repeated_codes_survive_a_marker_stream_that_claims_a_rate(tmp_path, claimed_hz):
    markers = ("cues", "Markers", claimed_hz, [], [51, 52, 53], [[1], [1], [2]])
    recording = read(
        tmp_path / "a.xdf", xdf(("amp", "EEG", 250, DESCRIBED, 50 + TIMES_S, EEG.T), markers)
    )
    assert recording.events == ((1, 0, "1"), (2, 0, "1"), (3, 0, "2"))


def test_a_sampled_trigger_stream_holds_its_codes(tmp_path):
    line = ("port", "Trigger", 250, [], 50 + TIMES_S, np.array([per_sample((7, 7), 0)]).T)
    recording = read(
        tmp_path / "a.xdf", xdf(("amp", "EEG", 250, DESCRIBED, 50 + TIMES_S, EEG.T), line)
    )
    assert recording.events == ((1, 1, "7"), (2.5, 1, "7"))


@pytest.mark.parametrize("burst", [10, 120])
def test_cues_keep_their_samples_when_stamps_come_in_bursts(tmp_path, burst):
    late_s = np.random.default_rng(0).exponential(0.004, 101)[ROWS // burst]
    stamps = 50 + (ROWS // burst + 1) * burst / 250 + late_s + ROWS % burst * 1e-6
    markers = ("cues", "Markers", 0, [], [51, 52.5], [["left"], ["right"]])
    recording = read(
        tmp_path / "a.xdf", xdf(("amp", "EEG", 250, DESCRIBED, stamps, EEG.T), markers)
    )
    assert [e.onset_s for e in recording.events] == pytest.approx([1, 2.5], abs=0.01)


def test_mind_monitors_rows_of_events_are_not_samples(path):
    stamps = [f"2024-01-01 10:00:{t // 0.04 * 0.04:06.3f}" for t in TIMES_S + 1e-6]
    lines = text(
        "TimeStamp,RAW_C3,RAW_Cz,RAW_C4,Battery,Elements", stamps, *EEG, [80] * 1000
    ).splitlines()
    for row, name in ((625, "/Marker/2"), (250, "/muse/elements/blink"), (250, "/Marker/1")):
        lines.insert(row + 1, f"{stamps[row]},,,,,{name}")
    names = "/Marker/1", "/muse/elements/blink", "/Marker/2"
    assert_reads_as(read(path, "\n".join(lines)), events=bare((CUES[0], *CUES), names))


def edf(labels, rows):
    signals = [
        edfio.EdfSignal(np.array(r, float), 250, label=n) for n, r in zip(labels, rows, strict=True)
    ]
    return edfio.Edf(signals).to_bytes()


def test_emotivs_edf_and_its_file_of_markers(tmp_path):
    labels = *NAMES, "HighBitFlex", "SaturationFlag", "MarkerIndex", "MarkerType", "MarkerValueInt"
    kinds, values = np.sign(MARKERS), np.multiply(MARKERS, 10)
    content = edf(labels, [*EEG, ROWS % 2, ROWS % 2, MARKERS, kinds, values])
    path, markers = tmp_path / "a.edf", tmp_path / "a_intervalMarker.csv"
    assert_reads_as(read(path, content), events=bare(names=("10", "20")), within_uv=0.01)
    assert [e.name for e in read(path, label_column="markerindex").events] == ["1", "2"]
    markers.write_text(
        "latency,duration,type,marker_value,key,timestamp,marker_id\n"
        f"1,1,left,10,-1,{UNIX_S + 1},1\n2.5,1,right,20,-1,{UNIX_S + 2.5},2\n"
    )
    assert_reads_as(read(path, events=markers), within_uv=0.01)
    table = text(
        "Timestamp,EEG.C3,EEG.Cz,EEG.C4,MarkerType,MarkerValueInt",
        UNIX_S + TIMES_S,
        *EEG,
        kinds,
        values,
    )
    assert_reads_as(read(tmp_path / "a.csv", table), events=bare(names=("10", "20")))
    assert_reads_as(read(tmp_path / "a.csv", events=markers))


def test_emotivs_old_title_names_the_columns(path):
    title = "title:a, sampling:250, labels:COUNTER C3 Cz C4 GYROX MARKER SYNC "
    title += "TIME_STAMP_s TIME_STAMP_ms, chan:9"
    columns = ROWS % 129, *EEG, [1652] * 1000, MARKERS, [0] * 1000, ROWS // 250, ROWS % 250 * 4
    assert_reads_as(read(path, text(title, *columns, separator=", ")), events=bare(names="12"))


@pytest.mark.parametrize(
    "title",
    ["samplerate..= 250.000", '# {"sampling rate": 250}', "Cyton at 250 SPS", "Abtastrate: 250 Hz"],
)
def test_a_rate_in_a_title(path, title):
    assert_reads_as(read(path, f"{title}\n" + text("C3,Cz,C4", *EEG)), events=())


def test_a_sampling_period_is_not_a_rate(path):
    with pytest.raises(InputError, match="--file-rate"):
        read(path, "Sampling: 4.0 ms\n" + text("C3,Cz,C4", *EEG))


def test_a_common_reference_is_not_part_of_the_name_but_a_bipolar_chain_is(tmp_path):
    own = tuple(f"EEG {name}-CPz" for name in NAMES)
    assert read(path := tmp_path / "a.edf", edf(own, EEG)).channels == NAMES
    assert read(path, channels=("C4", "C3")).channels == ("C4", "C3")
    assert read(path, channels=own).channels == own  # as a model may have stored them
    chain = "F3-C3", "C3-P3", "P3-O1"
    assert read(path, edf(chain, EEG)).channels == chain


def test_repeated_names_get_one_notice_and_competition_iv_2a_its_cap(tmp_path):
    recording = read(path := tmp_path / "a.edf", edf(["EEG"] * 22, eeg(22)))
    assert recording.channels[-1] == "EEG#22" and len(recording.notes) == 1
    labels = [f"EEG-{n}" if n in ("Fz", "C3", "Cz", "C4", "Pz") else "EEG" for n in GRAZ_22]
    recording = read(path, edf(labels, eeg(22)))
    assert recording.channels == GRAZ_22 and len(recording.notes) == 1
    assert np.allclose(read(path, channels=("EEG#2",)).samples_uv, eeg(22)[2], atol=0.01)
