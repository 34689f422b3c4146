"""`convert` and `info`, and the writers behind them."""

import csv
import json
from dataclasses import replace

import mne
import numpy as np
import pytest
from matplotlib.image import imread

from helpers.recordings import CUES, EEG, LABELLED, NAMES, RATE_HZ, TIMES_S, read, text
from mubeta.recordings.recording import Event, Gap, Recording
from mubeta.recordings.resample import resample
from mubeta.recordings.write import write_recording

ODD = (Event(1.0, 0, "=SUM(A1)"), Event(2.0, 0.5, '仰卧, "then"'), Event(3.0, 0, "-1"))
WHOLE = Recording(
    EEG[:, :997] + 20_000,
    RATE_HZ,
    ("C3", "@home", "C4"),
    tuple(sorted(CUES + ODD)),
    (Gap(0, 5), Gap(400, 450)),
    simulated=True,
)


@pytest.mark.parametrize("ending", ["bdf", "edf", "fif", "csv"])
def test_samples_events_and_gaps_survive(tmp_path, ending):
    write_recording(WHOLE, path := tmp_path / f"out.{ending}")
    back, measured = read(path), ~WHOLE.missing()
    for field in ("rate_hz", "channels", "events", "gaps", "simulated"):
        assert getattr(back, field) == getattr(WHOLE, field)
    assert np.abs(back.samples_uv - WHOLE.samples_uv)[:, measured].max() < 0.002
    if ending != "csv":
        theirs = mne.io.read_raw(path, verbose="error")
        np.testing.assert_allclose(theirs.get_data()[:, :997] * 1e6, WHOLE.samples_uv, atol=0.002)
        assert {"left", "BAD_gap"} < set(theirs.annotations.description)


def test_text_in_a_csv_cannot_become_a_formula(tmp_path):
    write_recording(WHOLE, path := tmp_path / "out.csv")
    with path.open(encoding="utf-8-sig") as file:
        cells = {cell for row in csv.reader(file) for cell in row}
    assert {"'=SUM(A1)", "'@home (uV)", "'-1"} < cells
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


def test_a_csv_from_the_first_release_still_opens(tmp_path):
    recording = read(
        tmp_path / "old.csv",
        "time_s,C3,event,duration_s,event_2,duration_s_2,mubeta_simulated\n"
        "0.000000,1.5,,,,,1\n0.004000,-2,left,4,'=a,0,1\n0.008000,,,,,,1\n0.012000,3,,,,,1\n",
    )
    assert recording.events == (Event(0.004, 0, "=a"), Event(0.004, 4, "left"))
    assert (recording.rate_hz, recording.gaps, recording.simulated) == (250, (Gap(2, 3),), True)


def test_convert_never_overwrites_unasked(mubeta, tmp_path):
    (tmp_path / "in.csv").write_text(LABELLED)
    (out := tmp_path / "out.bdf").write_text("precious")
    assert "--force" in mubeta("convert", "in.csv", out, code=2).err
    assert "itself" in mubeta("convert", "in.csv", "in.csv", "--force", code=2).err
    assert ".bdf, .edf" in mubeta("convert", "in.csv", "out.mat", code=2).err
    assert "no folder" in mubeta("convert", "in.csv", "absent/out.edf", code=2).err
    mubeta("convert", "absent.csv", out, "--force", code=2)
    assert out.read_text() == "precious"
    mubeta("convert", "in.csv", out, "--force", "--rate", 125, "--classes", "left=yes")
    assert (read(out).rate_hz, read(out).events) == (125, (Event(1, 1, "yes"),))
    assert {path.name for path in tmp_path.iterdir()} == {"in.csv", "out.bdf"}


@pytest.mark.parametrize("rate_hz", [125, 160, 256, 1000])
def test_resampling_keeps_a_rhythm_that_rides_on_an_offset(rate_hz):
    def wave(times_s):
        return 150_000 + 10 * np.sin(2 * np.pi * 22 * times_s)

    changed = resample(replace(WHOLE, samples_uv=wave(TIMES_S)[None], channels=("C3",)), rate_hz)
    error_uv = changed.samples_uv[0] - wave(np.arange(4 * rate_hz) / rate_hz)
    assert np.abs(error_uv[rate_hz:-rate_hz]).max() < 0.01
    assert changed.gaps[1].start / rate_hz == pytest.approx(1.6, abs=1 / rate_hz)


def test_info_judges_each_channel(mubeta, tmp_path):
    hum = EEG[0] + 200 * np.sin(2 * np.pi * 50 * TIMES_S)
    columns = *EEG, hum, EEG[0] * 30, np.zeros(1000), np.full(1000, 187500)
    (tmp_path / "in.csv").write_text(text("time,C3,Cz,C4,P3,P4,O1,O2", TIMES_S, *columns))
    quality = json.loads(mubeta("info", "in.csv", "--json").out)["quality"]
    verdicts = [channel["verdict"] for channel in quality.values()]
    assert verdicts == [*["good"] * len(NAMES), "mains", "noisy", "flat", "railed"]
    assert quality["P3"]["mains_uv"] == pytest.approx(200 / np.sqrt(2), rel=0.05)


def test_info_draws_and_keeps_a_files_text_harmless(mubeta, tmp_path):
    (tmp_path / "in.csv").write_text(LABELLED.replace("left", "$\\oops$\x1b[2J"))
    printed = mubeta("info", "in.csv", "--plot", "in.png")
    assert "250 Hz" in printed.out and "right (1)" in printed.out and "\x1b" not in printed.out
    assert imread(tmp_path / "in.png").std() > 0.1
    assert "--force" in mubeta("info", "in.csv", "--plot", "in.png", code=2).err
    assert "--start" in mubeta("info", "in.csv", "--plot", "b.png", "--start", 9, code=2).err
