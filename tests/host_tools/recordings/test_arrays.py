"""MATLAB, NumPy and BCI2000 files, as data sets and their users lay them out."""

import json
import zipfile

import numpy as np
import pytest
from scipy import signal

from helpers.recordings import (
    CUES,
    EEG,
    LABELLED,
    NAMES,
    TIMES_S,
    UNIX_S,
    assert_reads_as,
    bare,
    bci2000,
    cell,
    eeg,
    matlab,
    numpy_file,
    per_sample,
    read,
    said,
)
from mubeta.recordings.channels import GRAZ_22
from mubeta.recordings.labels import label
from mubeta.recordings.recording import Event, Gap
from mubeta_edge.base.errors import InputError

NUMBERED = ("Ch1", "Ch2", "Ch3")
CLAB, SIDES = cell(*NAMES), cell("left", "right")
NFO = {"fs": 250, "clab": CLAB, "classes": SIDES}
POS = np.array([251, 626])
GRAZ = tuple(e._replace(name=name) for e, name in zip(CUES, ("769", "770"), strict=True))
CODES = np.array(per_sample((769, 770), 0))
EEGLAB_EVENTS = np.array([("left", 251.0), ("right", 626.0)], [("type", "O"), ("latency", "O")])

CONTINUOUS = {
    "BBCI toolbox": (
        matlab(
            cnt={"x": EEG.T, "fs": 250, "clab": CLAB},
            mrk={"time": [1000, 2500], "y": np.eye(2), "className": SIDES},
        ),
        bare(),
    ),
    "OpenViBE": (
        matlab(
            samples=EEG.T,
            sampleTime=TIMES_S,
            samplingFreq=250,
            channelNames=CLAB,
            stims=[[1, 769, 1], [2.5, 770, 1]],
        ),
        GRAZ,
    ),
    "BioSig": (
        matlab(
            s=EEG.T,
            HDR={
                "SampleRate": 250,
                "Label": np.array(["C3  ", "Cz  ", "C4  "]),
                "EVENT": {"TYP": [769, 770], "POS": POS, "DUR": [250, 250]},
            },
        ),
        GRAZ,
    ),
    "OpenBMI": (
        matlab(
            True,
            EEG_MI_train={
                "x": EEG.T,
                "t": POS,
                "fs": 250,
                "y_dec": [2, 1],
                "y_class": SIDES,
                "chan": CLAB,
            },
        ),
        bare(),
    ),
    "EEGLAB's structure": (
        matlab(
            EEG={
                "data": EEG,
                "srate": 250,
                "event": EEGLAB_EVENTS,
                "chanlocs": np.array([(n,) for n in NAMES], [("labels", "O")]),
            }
        ),
        bare(),
    ),
    "a label for each sample": (
        matlab(o={"data": EEG.T, "sampFreq": 250, "chnames": CLAB, "marker": CODES}),
        GRAZ,
    ),
    "a vector for each channel": (
        matlab(time=TIMES_S, C3=EEG[0], Cz=EEG[1], C4=EEG[2], label=CODES),
        GRAZ,
    ),
    "MNE's arrays": (
        numpy_file(
            data=EEG * 1e-6, sfreq=250.0, ch_names=NAMES, events=[[250, 0, 769], [625, 0, 770]]
        ),
        bare(GRAZ),
    ),
    "onsets in seconds": (
        numpy_file(
            compress=True,
            eeg=EEG,
            fs=250,
            channels=NAMES,
            onsets=[1, 2.5],
            durations=[1, 1],
            labels=["left", "right"],
        ),
        CUES,
    ),
    "named fields": (numpy_file(np.rec.fromarrays([TIMES_S, *EEG], names="time,C3,Cz,C4")), ()),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.mat"


@pytest.mark.parametrize("layout", CONTINUOUS)
def test_every_layout_of_a_continuous_signal_reads_alike(tmp_path, layout):
    content, events = CONTINUOUS[layout]
    name = "run.npz" if content.startswith(b"PK") else "run.any"
    assert_reads_as(read(tmp_path / name, content), events=events)


def test_bbci_counts_tenths_of_a_microvolt_and_numbers_its_classes_from_minus_one(path):
    content = matlab(cnt=np.rint(EEG.T * 10).astype("i2"), mrk={"pos": POS, "y": [-1, 1]}, nfo=NFO)
    assert_reads_as(read(path, content), events=bare(), within_uv=0.051)


def test_withheld_labels_are_unknown_until_a_file_names_them(path):
    mrk = {"pos": POS, "y": [1, np.nan], "className": SIDES}
    content = matlab(cnt=EEG.T, mrk=mrk, nfo={"fs": 250, "clab": CLAB})
    assert [e.name for e in read(path, content).events] == ["left", "unknown"]
    (labels := path.with_name("true.mat")).write_bytes(matlab(true_y=[1, 2], test_idx=[2]))
    assert_reads_as(read(path, events=labels), events=bare())


def bnci(samples_uv, classes=("left hand", "right hand"), artifacts=(0, 0)):
    run = {"X": samples_uv.T, "fs": 250, "classes": cell(*classes), "gender": "f"}
    cued = run | {"trial": POS - 250, "y": [1, 2], "artifacts": list(artifacts)}
    return matlab(data=cell(run | {"trial": [], "y": [], "artifacts": []}, cued, cued))


def test_bnci_runs_are_joined_with_breaks_and_the_cue_comes_after_the_trials_start(path):
    recording = read(path, bnci(EEG))
    assert (recording.channels, recording.gaps) == (NUMBERED, (Gap(1000, 1001), Gap(2001, 2002)))
    assert np.array_equal(recording.samples_uv[:, 2002:], EEG) and "--cue-delay" in said(recording)
    assert [e.name for e in recording.events] == ["left hand", "right hand"] * 2
    onsets_s = [e.onset_s for e in read(path, cue_delay_s=1).events]
    assert onsets_s == pytest.approx([5.004, 6.504, 9.008, 10.508])


def test_bnci_trials_with_artefacts_are_not_learnt_from(path):
    [run] = label([read(path, bnci(EEG, artifacts=(0, 1)), cue_delay_s=0.5)], cue_s=0.5)
    assert [cue.name for cue in run.events] == ["left", "left"]


def test_bnci_copies_of_competition_iv_get_their_electrodes_and_cue_times(path):
    recording = read(path, bnci(eeg(25), ("left hand", "right hand", "feet", "tongue")))
    assert recording.channels == GRAZ_22 and "IV 2a" in said(recording)
    assert recording.events[0].onset_s == pytest.approx(4.004 + 2)
    assert read(path, bnci(eeg(6))).channels == NAMES


def test_an_array_with_positions_counts_samples_from_zero(tmp_path):
    content = numpy_file(s=EEG.T, etyp=[[769], [770]], epos=[[250], [625]])
    recording = read(tmp_path / "A01T.npz", content, file_rate_hz=250)
    assert_reads_as(recording, names=NUMBERED, events=bare(GRAZ))


@pytest.mark.parametrize("turn", [np.array, np.transpose])
def test_a_bare_array_is_read_as_a_table_is(tmp_path, turn):
    content = numpy_file(turn([TIMES_S, *EEG, CODES]))
    assert_reads_as(read(tmp_path / "run.npy", content), names=NUMBERED, events=GRAZ)


@pytest.mark.parametrize("name", ["run.npz", "run.data"])
def test_an_archive_of_samples_alone(tmp_path, name):
    assert_reads_as(read(tmp_path / name, numpy_file(X=EEG, fs=250)), names=NUMBERED, events=())


def test_brainflows_own_array(tmp_path):
    rows = [np.arange(1000) % 256, *eeg(8), *np.zeros((13, 1000)), UNIX_S + TIMES_S, CODES]
    names = tuple(f"EXG Channel {n}" for n in range(8))
    assert_reads_as(read(tmp_path / "run.npy", numpy_file(np.array(rows))), eeg(8), names, GRAZ)


def trials(count=5, length=200):
    noise = np.random.default_rng(0).normal(0, 5, (count, 3, length))
    return signal.lfilter([1], [1, -0.9], noise), np.arange(count) // 2 % 2


def assert_trials(recording, X, names):
    joined = recording.samples_uv[:, ~recording.missing()]
    assert np.array_equal(joined, np.concatenate(X, axis=1))
    assert [e.name for e in recording.events] == list(map(str, names))
    assert {e.duration_s for e in recording.events} == {X.shape[2] / 250}
    assert len(recording.gaps) == len(X) - 1 and all(map(recording.is_break, recording.gaps))


@pytest.mark.parametrize("axes", [(0, 1, 2), (2, 1, 0), (1, 2, 0), (0, 2, 1), (2, 0, 1)])
def test_trials_with_labels_in_any_order_of_axes(path, axes):
    X, y = trials()
    assert_trials(read(path, matlab(data=X.transpose(axes), label=y), file_rate_hz=250), X, y)


def test_more_trials_than_samples_and_labels_in_a_file_of_their_own(path):
    X, y = trials(120, 70)
    content = matlab(x_train=X.T, y_train=y, x_test=X[:90].T, fs=250)
    assert_trials(recording := read(path, content), X, y)
    assert "x_train of x_train, x_test (--stream)" in said(recording)
    assert_trials(read(path, stream="x_test"), X[:90], ["unknown"] * 90)
    (labels := path.with_name("y")).write_text("\n".join(map(str, y[:90])))
    assert_trials(read(path, stream="x_test", events=labels), X[:90], y[:90])
    labels.write_bytes(numpy_file(np.eye(2)[y[:90]]))
    assert_trials(read(path, stream="x_test", events=labels), X[:90], y[:90] + 1)


@pytest.mark.parametrize("axes", [(0, 1, 2), (0, 2, 1), (1, 2, 0)])
def test_numpy_trials_with_labels_that_have_no_usual_name_or_a_file_of_their_own(tmp_path, axes):
    X, y = trials()
    content = numpy_file(arr_0=X.transpose(axes), arr_1=y)
    assert_trials(read(tmp_path / "a.npz", content, file_rate_hz=250), X, y)
    (labels := tmp_path / "y.npy").write_bytes(numpy_file(y))
    content = numpy_file(X.transpose(axes))
    assert_trials(read(tmp_path / "X.npy", content, file_rate_hz=250, events=labels), X, y)


@pytest.mark.parametrize("name", ["y.npy", "y.txt"])
def test_a_file_with_a_label_for_each_sample(tmp_path, name):
    (np.save if name == "y.npy" else np.savetxt)(labels := tmp_path / name, CODES)
    recording = read(tmp_path / "X.npy", numpy_file(EEG), file_rate_hz=250, events=labels)
    assert_reads_as(recording, names=NUMBERED, events=GRAZ)


def test_as_many_runs_as_each_has_cues(path):
    run = {"X": EEG.T, "fs": 250, "trial": POS, "y": [1, 2]}
    assert len(read(path, matlab(data=cell(run, run))).events) == 4


def test_trials_in_cells_or_structures(path):
    X, y = trials()
    fieldtrip = {"trial": cell(*X), "label": CLAB, "fsample": 250, "trialinfo": y}
    assert_trials(recording := read(path, matlab(data=fieldtrip)), X, y)
    assert recording.channels == NAMES
    each = cell(*({"eeg": x.T, "label": int(code)} for x, code in zip(X, y, strict=True)))
    assert_trials(read(path, matlab(trials=each, Fs=250)), X, y)


def test_a_trials_times_give_the_rate_and_the_cue(tmp_path):
    X, y = trials()
    recording = read(tmp_path / "a.npz", numpy_file(X=X, y=y, times=np.arange(-50, 150) / 250))
    assert recording.rate_hz == 250 and recording.events[1] == pytest.approx(Event(1.004, 0.6, "0"))


def test_with_no_rate_info_invents_none_and_training_asks(path, mubeta):
    X, y = trials()
    path.write_bytes(matlab(X=X, y=y))
    facts = json.loads(mubeta("info", path, "--json").out)
    assert (facts["sfreq"], facts["samples"], facts["events"]) == (None, 1000, {"0": 3, "1": 2})
    assert {q["verdict"] for q in facts["quality"].values()} == {"unrated"}
    assert "rate      unknown" in mubeta("info", path).out
    assert "--file-rate" in mubeta("train", path, "-o", "m.json", code=2).err
    assert "--file-rate" in mubeta("convert", path, "a.edf", code=2).err


@pytest.mark.parametrize(
    ("name", "shape"),
    [("bcic2_iv/sp1s_aa", (28, 15800, 316)), ("bcic4_2b/B0104E", (3, 120000, 120))],
)
def test_real_competition_files(data, mubeta, name, shape):
    facts = json.loads(mubeta("info", data / f"{name}.mat", "--json").out)
    assert (len(facts["channels"]), facts["samples"], sum(facts["events"].values())) == shape


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"kind": "int32", "gain": "0.01muV", "rate": "250", "state": "StimulusCode"},
        {
            "kind": "float32",
            "gain": "1e-5mV",
            "rate": "0.25kHz",
            "names": "{ a b c } C3 Cz EEG%20C4",
        },
    ],
)
def test_bci2000(tmp_path, options):
    events = [e._replace(name=name) for e, name in zip(CUES, "12", strict=True)]
    assert_reads_as(read(tmp_path / "run.dat", bci2000(**options)), events=events)


def test_bci2000_cut_short_with_no_names_and_a_state_of_its_own(tmp_path):
    recording = read(path := tmp_path / "run.dat", bci2000(names="0", state="Hand")[:-4])
    assert_reads_as(recording, EEG[:, :-1], NUMBERED, ())
    assert "cut short" in said(recording) and "SourceTime, Hand" in said(recording)
    assert [e.name for e in read(path, label_column="hand").events] == ["1", "2"]


def zipped(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("run.csv", LABELLED)


@pytest.mark.parametrize(
    ("name", "content", "remedy"),
    [
        ("a.zip", zipped, "zip archive; unpack it.*run.csv"),
        ("a.ov", b"\xd3\0\1\2" * 99, "OpenViBE.*openvibe-convert"),
        ("a.mat", b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(999), "-v7"),
        ("a.mat", b"# Created by Octave 8\n# name: x\n 1 2 3\n", "-v7"),
        ("a.mat", matlab(classlabel=np.arange(40) % 2), "give this file with --events"),
        ("a.npy", numpy_file(np.array([{"X": 1}])), "pickled"),
        ("a.npz", numpy_file(X=cell(EEG, EEG[:2])), "pickled"),
        ("a.npy", numpy_file(np.ones((2, 3, 4, 50))), r"shaped \(2, 3, 4, 50\)"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_read_is_named_with_its_remedy(tmp_path, name, content, remedy):
    path = tmp_path / name
    content(path) if callable(content) else path.write_bytes(content)
    with pytest.raises(InputError, match=remedy):
        read(path)
