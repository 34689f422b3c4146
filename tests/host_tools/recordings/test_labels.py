"""From events to cues, and from channel names to electrodes."""

import numpy as np
import pytest

from helpers.recordings import EEG, LABELLED, TIMES_S, per_sample, text
from mubeta.cli.reading import Reading
from mubeta.recordings.channels import is_eeg
from mubeta.recordings.cues import schedule
from mubeta.recordings.labels import classes_of, label
from mubeta.recordings.recording import Event, Recording
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import standard_name
from mubeta_edge.base.text import read_text


def cues(*events, **options):
    recording = Recording(np.zeros((1, 600)), 10, ("C3",), tuple(Event(*e) for e in events))
    return [tuple(cue) for cue in label([recording], **options)[0].events]


@pytest.mark.parametrize(
    "name", ["769", "769.0", "0x301", "OVTK_GDF_Left", "Stimulus/S769", "Left", "left_hand"]
)
def test_the_usual_names_and_codes_need_no_map(name):
    assert cues((1, 4, name), (9, 4, "768"), (20, 4, "771")) == [(1, 4, "left"), (20, 4, "feet")]


def test_a_cue_with_no_duration_takes_the_users_the_trials_or_the_default():
    events = (1, 0, "769"), (6, 0, "800"), (20, 1.25, "770"), (22, 0, "769")
    assert cues(*events) == [(1, 5, "left"), (20, 2, "right"), (22, 4, "left")]
    assert [cue[1] for cue in cues(*events, cue_s=3)] == [3, 2, 3]


def test_a_map_names_classes_and_the_rest_is_idle():
    events = (1, 4, "T1"), (5, 4, "T0"), (9, 4, "Stimulus/S  2")
    assert cues(*events, classes="t1=Left, 2=go") == [(1, 4, "left"), (9, 4, "go")]


@pytest.mark.parametrize("classes", [None, "T3=left"])
def test_an_unknown_class_lists_the_events(classes):
    with pytest.raises(InputError, match="T1, T2"):
        cues((1, 4, "T1"), (9, 4, "T2"), classes=classes)


def test_zero_is_a_class_when_the_map_says_so(tmp_path):
    (path := tmp_path / "a.csv").write_text(text("t,C3,y", TIMES_S, EEG[0], per_sample("01", 2)))
    assert classes_of(Reading(classes="0=left,1=right").labelled([path])) == (
        "idle",
        "left",
        "right",
    )


def test_training_data_loses_its_railed_channels_and_must_be_of_a_possible_size(tmp_path, capsys):
    rows = LABELLED.splitlines()
    (path := tmp_path / "a.csv").write_text(text(f"{rows[0]},Pz", rows[1:], [187500] * 1000))
    assert Reading().labelled([path])[0].channels == ("C3", "Cz", "C4")
    assert "left out, as railed or flat: Pz" in capsys.readouterr().err
    path.write_text("unit: V\n" + LABELLED)
    with pytest.raises(InputError, match="--unit"):
        Reading().labelled([path])
    assert np.array_equal(Reading(unit="uV").labelled([path])[0].samples_uv, EEG)


def test_electrodes_have_one_spelling():
    names = ["C3..", "EEG C3-Ref", "FP1", "T3", "Fcz.", "EEG:cz", "RAW_TP9", "C3-C4", " mine "]
    wanted = ["C3", "C3", "Fp1", "T7", "FCz", "Cz", "TP9", "C3-C4", "mine"]
    assert list(map(standard_name, names)) == wanted


def test_other_signals_are_never_eeg():
    others = "Accel Channel 0,acc_x,Gyro Y,Timestamp,Counter,EOG-left,vEOG,STI 014,TRG,Right AUX"
    assert not any(map(is_eeg, others.split(",")))
    assert all(map(is_eeg, ["C3", "EXG Channel 0", "EEG 001", "Ch1", "A1", "Channel 12"]))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_small_text_files_in_any_encoding(tmp_path, encoding):
    (path := tmp_path / "a.toml").write_bytes('a = "Küche"\r\nb = "é"'.encode(encoding))
    assert read_text(path) == 'a = "Küche"\nb = "é"'


def test_a_code_page_that_cannot_be_told_is_refused_unless_only_comments_use_it(tmp_path):
    (path := tmp_path / "a.toml").write_bytes("# свет\nb = 1".encode("cp1251"))
    assert read_text(path).endswith("\nb = 1")
    path.write_bytes('b = 1\na = "свет"'.encode("cp1251"))
    with pytest.raises(InputError, match=r"line 2.*save it as UTF-8"):
        read_text(path)


def test_a_schedule_is_balanced_early_and_leaves_room_to_idle():
    plan = schedule(("left", "right"), trials=10)
    assert sorted(cue.name for cue in plan.cues[:4]) == ["left", "left", "right", "right"]
    pauses_s = np.diff([cue.onset_s for cue in plan.cues]) - 4
    assert len(plan.cues) == 20 and pauses_s.min() >= 3 and pauses_s.max() >= 12
    assert plan.cue_at(plan.cues[3].onset_s + 1) == plan.cues[3] and plan.cue_at(0) is None
