"""Plain tables, as programs and spreadsheets save them."""

import re
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from helpers.recordings import (
    CUES,
    EEG,
    LABELLED,
    NAMES,
    TIMES_S,
    UNIX_S,
    assert_reads_as,
    bare,
    per_sample,
    read,
    said,
    text,
)
from mubeta.recordings.recording import Event, Gap
from mubeta_edge.base.errors import InputError

HEADER, *ROWS = LABELLED.splitlines()
BODY = "\n".join(ROWS) + "\n"
GERMAN = LABELLED.replace(",", ";").replace(".", ",")
LABELS = per_sample()
MOMENTS = [datetime(2024, 3, 9, 23, 59, 58) + timedelta(seconds=t) for t in TIMES_S]


def timed(heading, times):
    return text(f"{heading},C3,Cz,C4,label", times, *EEG, LABELS)


SPELLINGS = {
    "plain": LABELLED,
    "byte-order mark": LABELLED.encode("utf-8-sig"),
    "Unicode text": LABELLED.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": LABELLED.encode("utf-16-be"),
    "Windows-1252": f"Zeit (s),C3 (µV),Cz (µV),C4 (µV),Klasse\n{BODY}".encode("cp1252"),
    "old Mac line ends": LABELLED.replace("\n", "\r"),
    "no last line end": LABELLED.rstrip(),
    "decimal commas": GERMAN,
    "quoted decimal commas": re.sub(r"([^;\n]+)", r'"\1"', GERMAN).replace(";", ","),
    "sep line": f"sep=;\n{GERMAN}",
    "bars": LABELLED.replace(",", " | "),
    "spaces": "# " + text("time C3 Cz C4 label", TIMES_S, *EEG, per_sample(idle=0), separator="  "),
    "titles": f"Motor imagery,,,,\nSubject,1,2,3,\nRun,2,,,\n,,,,\n{LABELLED}",
    "comments": f"# made by hand, in 2024\n{LABELLED}# the end\n",
    "group names": f",EEG,EEG,EEG,\n{LABELLED}",
    "row of units": f"{HEADER}\ns,uV,uV,uV,\n{BODY}",
    "blank rows": LABELLED.replace("\n1.0,", "\n\n,,,,\n \n1.0,") + ",,,,\n" * 9,
    "empty columns": "".join(f",{line},,\n" for line in LABELLED.splitlines()),
    "total": LABELLED + "Total,1,2,3,\n",
    "header again": LABELLED.replace("\n2.0,", f"\n{HEADER}\n2.0,"),
    "any case": f"TIME , c3.., EEG CZ-Ref,EEG.C4, LABEL\n{BODY}".replace("left", "Left", 3),
    "typographic minus": LABELLED.replace("-", "−"),
    "pandas's index": text(f",{HEADER}", range(1000), ROWS),
    "R's row names": text(HEADER, range(1, 1001), ROWS),
    "other sensors": text(
        f"{HEADER},AccX,gyro_y,HEOG,Battery,counter,subject,comment",
        ROWS,
        *EEG,
        EEG[0],
        np.arange(1000) % 256,
        [7] * 1000,
        ["fine"] * 1000,
    ),
    "milliseconds": timed("time_ms", range(0, 4000, 4)),
    "milliseconds unsaid": timed("Timestamp", range(0, 4000, 4)),
    "Unix seconds": timed("timestamps", UNIX_S + TIMES_S),
    "Unix nanoseconds": timed("ts", range(UNIX_S * 10**9, (UNIX_S + 4) * 10**9, 4 * 10**6)),
    "dates across midnight": timed("datetime", MOMENTS),
    "times in no known language": timed("aika", TIMES_S),
    "times rounded past the period": timed("t", TIMES_S.round(2)),
    "stamps in bursts": timed("time", UNIX_S + np.ceil(TIMES_S * 10 + 1e-6) / 10),
    "rate in a title": "Sampling rate (Hz):,250\n" + text("C3,Cz,C4,label", *EEG, LABELS),
    "rate in words": "Recorded at 250 Hz, in mV\n" + text("C3,Cz,C4,label", *EEG / 1e3, LABELS),
    "pandas's durations": timed("time", [f"0 days 00:00:{t:09.6f}" for t in TIMES_S]),
    "rate in a column": text("C3,Cz,C4,label,sfreq", *EEG, LABELS, [250] * 1000),
    "volts": text("time,C3 [V],Cz_mV,C4/uV,label", TIMES_S, *EEG * [[1e-6], [1e-3], [1]], LABELS),
    "volts unsaid": text(HEADER, TIMES_S, *EEG * 1e-6, LABELS),
    "unit in a title": "Unit: nV\n" + text(HEADER, TIMES_S, *EEG * 1e3, LABELS),
    "labels under another name": f"time,C3,Cz,C4,hand\n{BODY}",
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.csv"


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_of_a_table_reads_alike(path, spelling):
    assert_reads_as(read(path, SPELLINGS[spelling]))


@pytest.mark.parametrize("marks", [",.", ".,", "\xa0,"])
def test_thousands_separators(path, marks):
    spelt = [[f"{v:,.2f}".translate({44: marks[0], 46: marks[1]}) for v in r] for r in EEG + 61000]
    content = text("time;C3;Cz;C4;label", TIMES_S, *spelt, LABELS, separator=";")
    assert_reads_as(read(path, content), EEG + 61000)


def test_one_column_with_decimal_commas_is_not_two(path):
    recording = read(path, text("C3", EEG[0]).replace(".", ","), file_rate_hz=250)
    assert_reads_as(recording, EEG[:1], ("C3",), ())


def test_channels_come_in_the_order_asked_for(path):
    assert_reads_as(read(path, LABELLED, channels=("c4", "C3")), EEG[[2, 0]], ("C4", "C3"))
    with pytest.raises(InputError, match="no channel Pz; it has C3, Cz, C4"):
        read(path, channels=("Pz",))


@pytest.mark.parametrize("header", ["", "0,1,2,3,4"])
def test_columns_with_no_names_are_told_by_their_values_and_can_be_named(path, header):
    content = text(header, TIMES_S, *EEG, per_sample((769, 770), 0))
    codes = [e._replace(name=name) for e, name in zip(CUES, ("769", "770"), strict=True)]
    assert_reads_as(read(path, content), names=("Ch1", "Ch2", "Ch3"), events=codes)
    assert_reads_as(read(path, names=NAMES), events=codes)
    assert read(path, names=("T3", "-", "FP1")).channels == ("T7", "Fp1")
    assert read(path, names=("ch2=Cz",)).channels == ("Ch1", "Cz", "Ch3")


def test_a_marker_on_one_row_has_no_duration(path):
    content = text("time,C3,Cz,C4,Marker", TIMES_S, *EEG, per_sample(("1.0", "2.0"), "0.0", False))
    assert_reads_as(read(path, content), events=bare(names="12"))


def test_the_label_column_can_be_named(path):
    content = text(f"{HEADER},answer", ROWS, per_sample(("a", "b")))
    assert [e.name for e in read(path, content, label_column="ANSWER").events] == ["a", "b"]
    with pytest.raises(InputError, match="no column is 'cue'; there are time, C3"):
        read(path, label_column="cue")


@pytest.mark.parametrize("rate_hz", [128, 160, 256, 300, 512, 600, 750, 1000, 1200, 173.61])
@pytest.mark.parametrize("decimals", [3, 4, 6])
def test_rounded_times_give_the_rate_and_no_gap(path, rate_hz, decimals):
    recording = read(path, timed("time", (np.arange(1000) / rate_hz).round(decimals)))
    assert recording.rate_hz == pytest.approx(rate_hz, abs=0.01) and not recording.gaps


@pytest.mark.parametrize("heading", ["time", "sample"])
def test_missing_rows_become_gaps_and_later_cues_keep_their_time(path, heading):
    lines = timed(heading, TIMES_S if heading == "time" else range(1000)).splitlines()
    del lines[551:601], lines[101]
    recording = read(path, "\n".join(lines), file_rate_hz=250 if heading == "sample" else None)
    assert (recording.gaps, recording.events) == ((Gap(100, 101), Gap(550, 600)), CUES)
    assert np.array_equal(recording.samples_uv[:, 600:], EEG[:, 600:])
    assert "51 samples" in said(recording)


def test_two_runs_pasted_together_have_a_break_between(path):
    recording = read(path, LABELLED + BODY)
    assert (recording.rate_hz, recording.gaps) == (250, (Gap(1000, 1001),))
    assert len(recording.events) == 4


@pytest.mark.parametrize("cell", ["", "NaN", "#DIV/0!", "inf", "1e300"])
def test_cells_with_no_number_are_a_gap(path, cell):
    column = [*EEG[1, :300], *[cell] * 20, *EEG[1, 320:]]
    recording = read(path, text(HEADER, TIMES_S, EEG[0], column, EEG[2], LABELS))
    assert recording.gaps == (Gap(300, 320),) and np.isfinite(recording.samples_uv).all()
    assert ("'#DIV/0!' in row 302" in said(recording)) == (cell == "#DIV/0!")


def test_with_no_clock_a_stretch_of_empty_rows_is_a_gap_but_one_is_not(path):
    lines = text("C3,Cz,C4", *EEG).splitlines()
    lines[501:521] = [",,"] * 20
    lines.insert(100, ",,")
    assert read(path, "\n".join(lines), file_rate_hz=250).gaps == (Gap(500, 520),)


@pytest.mark.parametrize("cut", [2, 4, 9, 20])
def test_a_half_written_last_line_is_left_out(path, cut):
    content = text("time,C3,Cz,C4", TIMES_S, *[[f"{v:.2f}" for v in row] for row in EEG])
    recording = read(path, content[:-cut])
    assert_reads_as(recording, EEG[:, :-1], events=())
    assert "half written" in said(recording)


def test_two_lines_run_together_are_not_trusted(path):
    recording = read(path, LABELLED.replace("\n0.404,", "0.404,"))
    assert recording.gaps == (Gap(100, 102),) and "too many cells" in said(recording)


@pytest.mark.parametrize(
    ("content", "remedy"),
    [
        ("", "it is empty"),
        (HEADER, "no rows of numbers"),
        (bytes(range(256)) * 9, "no format that mubeta reads"),
        (b"PK\3\4 and no more", "not a sound xlsx"),
        (text("C3,Cz,C4", *EEG), "--file-rate"),
        (timed("time", range(1000)), "--file-rate"),
        ("\n".join([HEADER, *ROWS[::-1]]), "not in order of time"),
        (LABELLED.replace(".", ","), "semicolons"),
        (LABELLED.replace("left", '"left', 1), "line 252 opens a quotation"),
        (text("", *np.tile(EEG, 3).T), "a row for each sample"),
        ("1," * 10**6, "a row for each sample"),
        (f"fs = 999999999\n{LABELLED}", "outside the limit"),
        (text("time,EOG,AccX", TIMES_S, *EEG[:2]), "no signal is EEG"),
    ],
    ids=lambda value: value[:20] if len(value) < 40 else "",
)
def test_what_cannot_be_read_is_refused_with_a_remedy(path, content, remedy):
    with pytest.raises(InputError, match=remedy):
        read(path, content)


def test_a_workbook_with_a_cover_and_a_sheet_of_events(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the sitting"])
    sheets = {
        "EEG": [["Run 1"], [], ["Time", *NAMES], *zip(MOMENTS, *EEG.tolist(), strict=True)],
        "Events": [["Onset", "Duration", "Label"], *CUES],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(path := tmp_path / "run.xlsx")
    assert_reads_as(read(path))
    with pytest.raises(InputError, match="no sheet is 'Data'; there are Sheet, EEG, Events"):
        read(path, stream="Data")


EVENT_FILES = {
    "BIDS": "onset\tduration\tsample\tvalue\ttrial_type\n1\t1\t250\t7\tleft\n2.5\t1\t625\t8\tright",
    "German": "Ereignisse\n\nBeginn;Dauer;Klasse\n1,0;1,0;left\n;;\n2,5;1,0;right\n".encode(
        "utf-16"
    ),
    "start and end": "Label,Start,End\nleft,1,2\nright,2.5,3.5\n",
    "milliseconds": "onset_ms,duration,event\n1000,1000,left\n2500,1000,right\n",
    "samples": "sample,duration (s),class\n250,1,left\n625,1,right\n",
    "MNE's text": "# MNE-Annotations\n# onset, duration, description\n1,1,left\n2.5,1,right\n",
    "no header": "1.0,1.0,left\n2.5,1.0,right\n",
    "Audacity": "1.0\t2.0\tleft\n2.5\t3.5\tright\n",
    "the recording's clock": f"timestamp,duration,cue\n{UNIX_S + 1},1,left\n{UNIX_S + 2.5},1,right",
}


@pytest.mark.parametrize("spelling", EVENT_FILES)
def test_every_spelling_of_an_events_file_reads_alike(path, spelling):
    content, events = EVENT_FILES[spelling], path.with_name("events.csv")
    events.write_bytes(content if isinstance(content, bytes) else content.encode())
    assert_reads_as(read(path, text("time,C3,Cz,C4", UNIX_S + TIMES_S, *EEG), events=events))


def test_bids_events_beside_a_recording_are_found(tmp_path):
    (tmp_path / "sub-01_events.tsv").write_text(
        "onset\tduration\ttrial_type\tvalue\n1\tn/a\tn/a\t5"
    )
    assert read(tmp_path / "sub-01_eeg.csv", LABELLED).events == (Event(1, 0, "5"),)


@pytest.mark.parametrize(
    ("content", "remedy"),
    [
        ("onset,label\n1000,left\n2500,right\n", "onset_ms or sample"),
        ("onset,label\n0,rest\n1000,left\n2500,right\n", "onset_ms or sample"),
        ("onset,label\n1,left\nsoon,right\n3,left\n", "row 3: onset 'soon' is no number"),
        ("when,label\n1,left\n", "a column named onset"),
        ("onset,duration,label\n1,-1,left\n", "row 2 ends before it starts"),
        ("onset,label\n1,5,left\n2,5,right\n", "more cells than the header"),
    ],
)
def test_events_that_would_be_misread_are_refused(path, content, remedy):
    (events := path.with_name("events.csv")).write_text(content)
    with pytest.raises(InputError, match=remedy):
        read(path, LABELLED, events=events)
