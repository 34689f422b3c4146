"""Tables of trials, and the stretches that are neither cue nor idle."""

import json
from dataclasses import replace

import numpy as np
import pytest

from helpers.recordings import EEG, TIMES_S, gdf, matlab, numpy_file, patched, read, said, text
from helpers.training import run_of
from mubeta.recordings.labels import label
from mubeta.recordings.recording import Event, Gap, Recording
from mubeta.recordings.write import write_recording
from mubeta.training.calibration import calibration
from mubeta_edge.base.errors import InputError

ROWS = np.arange(1000)
SIDES = np.repeat(["left", "left", "right", "right"], 250)
JOINED = EEG + np.repeat([0, 900, -700, 500], 250)
TABLES = {
    "time restarts": text(
        "time,condition,epoch,C3,Cz,C4", ROWS % 250 / 250, SIDES, ROWS // 250, *JOINED
    ),
    "only time tells": text("time,label,C3,Cz,C4", ROWS % 250 * 4, SIDES, *JOINED),
    "only the trial tells": "fs=250\n"
    + text("trial_id,label,C3,Cz,C4", ROWS // 250, SIDES, *JOINED),
    "a count restarts": "fs=250\n" + text("sample,label,C3,Cz,C4", ROWS % 250, SIDES, *JOINED),
    "made-up times": text("time,Trial,label,C3,Cz,C4", TIMES_S, ROWS // 250, SIDES, *JOINED),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.csv"


@pytest.mark.parametrize("table", TABLES)
def test_neighbours_of_one_class_stay_apart_with_a_break_between(path, table):
    recording = read(path, TABLES[table])
    assert [(e.duration_s, e.name) for e in recording.events] == [(1, s) for s in SIDES[::250]]
    assert recording.gaps == (Gap(250, 251), Gap(501, 502), Gap(752, 753))
    assert all(map(recording.is_break, recording.gaps))
    assert np.allclose(recording.samples_uv[:, ~recording.missing()], JOINED)


@pytest.mark.parametrize("ending", [".bdf", ".fif", ".csv"])
def test_a_break_stays_a_break_and_a_lost_sample_does_not_become_one(path, ending):
    lines = TABLES["time restarts"].splitlines()
    recording = read(path, "\n".join(lines[:101] + lines[102:]))
    write_recording(recording, copy := path.with_name(f"copy{ending}"))
    again = read(copy)
    assert again.gaps == recording.gaps
    assert list(map(again.is_break, again.gaps)) == [False, True, True, True]


def test_trials_of_an_unbroken_signal_are_cues_with_no_break(path):
    smooth = np.sin(ROWS / 9) * 20
    recording = read(path, text("time,trial,label,C3", TIMES_S, ROWS // 250, SIDES, smooth))
    assert (len(recording.events), recording.gaps) == (4, ())


def test_where_every_trial_has_a_label_zero_is_one(path):
    content = text("time,y,C3", ROWS % 250 / 250, ROWS // 500, EEG[0])
    assert [e.name for e in read(path, content).events] == ["0", "0", "1", "1"]


def test_a_label_is_not_held_across_a_pause_that_was_cut_out(path):
    recording = read(path, text("time,label,C3", TIMES_S + ROWS // 250 * 3, SIDES, EEG[0]))
    assert [e[:2] for e in recording.events] == [(0, 1), (4, 1), (8, 1), (12, 1)]


def test_the_time_before_zero_is_not_part_of_the_cue(path):
    content = text("time,condition,epoch,C3", (ROWS % 250 - 50) / 250, SIDES, ROWS // 250, EEG[0])
    assert read(path, content).events[:2] == (Event(0.2, 0.8, "left"), Event(1.204, 0.8, "left"))


def labelled(*events, **options):
    recording = Recording(np.zeros((1, 600)), 10, ("C3",), tuple(Event(*e) for e in events))
    return label([recording], **options)[0]


LEFT, RIGHT = (2, 4, "769"), (22, 4, "770")


@pytest.mark.parametrize(
    ("doubt", "gap", "words"),
    [
        ([(12, 1.25, "783")], (120, 160), "1 cue of unknown class"),
        ([(10, 7.5, "1023"), (12, 1.25, "770")], (100, 175), "rejected trial), with 1 of its 3"),
        ([(10, 0, "1023"), (12, 0, "769")], (100, 160), "rejected trial), with 1 of its 3"),
        ([(12, 4, "left"), (15, 2, "bad blink")], (120, 170), "BAD blink), with 1 of its 3"),
        ([(6, 16, "BAD_talking")], (60, 220), "BAD_talking), with 0 of its 2"),
    ],
)
def test_doubtful_stretches_are_neither_cue_nor_idle(doubt, gap, words):
    run = labelled(LEFT, *doubt, RIGHT)
    assert run.events == (Event(2, 4, "left"), Event(22, 4, "right"))
    assert run.gaps == (gap,) and words in said(run)


def test_the_map_overrules_the_doubt_and_1023_alone_is_a_code_like_any_other():
    run = labelled(LEFT, (1, 9, "BAD_x"), (12, 4, "783"), classes="769=left,783=go,BAD_x=idle")
    assert ([cue.name for cue in run.events], run.gaps) == (["left", "go"], ())
    assert not labelled((2, 4, "1"), (6, 9, "1023"), classes="1=left").gaps


def test_training_learns_nothing_from_an_unknown_cue_and_convert_keeps_its_samples(
    tmp_path, mubeta
):
    run = run_of(0)
    hidden = run.events[5]
    events = tuple(e._replace(name="783") if e == hidden else e for e in run.events)
    write_recording(replace(run, events=events), path := tmp_path / "run.bdf")
    mubeta("convert", path, "cues.csv", "--classes", "left,right")
    assert not read(tmp_path / "cues.csv").gaps
    for source in (path, tmp_path / "cues.csv"):
        data = calibration(label([read(source)]))
        learnt = [data.spans[group] for group in set(data.trials.groups)]
        assert sum(span.label > 0 for span in learnt) == len(events) - 1
        assert data.runs[0].missing()[round(hidden.onset_s * 160) :][:640].all()


LABEL_FILES = {
    "true.mat": matlab(classlabel=np.array([[2], [1]], "u1")),
    "y.npy": numpy_file(np.array([2.0, 1.0])),
    "true.txt": b"2\r\n1\r\n",
    "titled.csv": b"Subject B01\n\nclass; trial; note\n2; 1; ok\n1; 2; ok\n",
    "pandas.csv": b",label\n0,2\n1,1\n",
    "spaced.csv": b"trial, label\n1, right\n2, left\n",
    "words.txt": b"label\nright\nleft\n",
    "words.csv": b"trial,label\n1,right\n2,left\n",
}


@pytest.mark.parametrize("name", LABEL_FILES)
def test_the_nth_label_names_the_nth_unknown_cue(tmp_path, name):
    content = patched(gdf(2.1), -16, b"\x0f\3\x0f\3")
    with pytest.raises(InputError, match="--events FILE"):
        label([read(path := tmp_path / "B01E.gdf", content)])
    (tmp_path / name).write_bytes(LABEL_FILES[name])
    [run] = label([read(path, events=tmp_path / name)], cue_s=1.4)
    assert run.events == (Event(1, 1.4, "right"), Event(2.5, 1.4, "left"))


def test_the_wrong_number_of_labels_is_refused(tmp_path):
    (labels := tmp_path / "true.txt").write_text("1\n2\n1\n")
    with pytest.raises(InputError, match="3 labels and no times, and the recording has 2 cues"):
        read(tmp_path / "a.gdf", gdf(2.1), events=labels)


@pytest.mark.parametrize("heading", ["trial", "onset"])
def test_a_lone_column_of_times_or_trial_numbers_is_not_taken_for_labels(tmp_path, heading):
    (labels := tmp_path / "true.csv").write_text(f"{heading}\n1\n2\n")
    with pytest.raises(InputError, match="one named label"):
        read(tmp_path / "a.gdf", gdf(2.1), events=labels)


def test_a_long_block_is_cut_up_on_request_but_never_to_score_a_model():
    block = (10, 40, "left")
    assert "one cue; --cue-seconds 4" in said(labelled(block))
    assert labelled(block, cue_s=4).events == tuple(Event(t, 4, "left") for t in range(10, 50, 4))
    scored = labelled(block, cue_s=4, known=["left"])
    assert len(scored.events) == 1 and "--cue-seconds is ignored" in said(scored)


def test_a_map_can_name_events_that_hold_commas():
    events = (1, 4, "mi,2,1,3.0"), (9, 4, "mi,2,2,3.0"), (20, 4, "feet")
    run = labelled(*events, classes="mi,2,1,3.0=left, feet,mi,2,2,3.0=right")
    assert [cue.name for cue in run.events] == ["left", "right", "feet"]


def test_an_option_that_does_not_apply_is_not_ignored_in_silence(tmp_path, mubeta):
    (path := tmp_path / "a.gdf").write_bytes(gdf(2.1))
    options = "--label-column", "hand", "--stream", "EEG", "--file-rate", "99", "--start", "1"
    printed = mubeta("info", path, "--json", *options)
    assert all(option in printed.err for option in options[::2])
    assert json.loads(printed.out)["events"] == {"769": 1, "770": 1}
