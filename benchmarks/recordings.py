"""One run in five formats, an hour of 64 channels, and headers that claim too much."""

import json
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import DATA, table

from mubeta.evaluation.replay import replay
from mubeta.recordings.labels import label
from mubeta.recordings.read import ReadOptions, read_recording
from mubeta.recordings.recording import Recording
from mubeta.recordings.write import write_recording
from mubeta.training.train import Options, train
from mubeta_edge.base.montage import DEFAULT_CHANNELS
from mubeta_edge.base.units import COUNT_UV

RUNS = sorted((DATA / "eegmmidb/S007").glob("*.edf"))
CLASSES = "T1=left,T2=right"

# A child's peak memory starts at its parent's, so a small process stands between.
MEASURE = """
import json, os, subprocess, sys
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
_, status, used = os.wait4(child.pid, 0)
cpu_s = used.ru_utime + used.ru_stime
print(json.dumps([os.waitstatus_to_exitcode(status), cpu_s, used.ru_maxrss]))
"""


def cost(*words: object, code: int = 0) -> tuple[float, int]:
    """Run `mubeta`, and return its CPU seconds and peak megabytes."""
    command = [sys.executable, "-c", MEASURE, sys.executable, "-m", "mubeta", *map(str, words)]
    ended, cpu_s, peak_kb = json.loads(subprocess.check_output(command))
    if ended != code:
        raise SystemExit(f"mubeta {words} exited {ended}")
    return cpu_s, round(peak_kb / (2**20 if sys.platform == "darwin" else 2**10))


def write_openbci(recording: Recording, path: Path) -> None:
    """As version 4 of the GUI would: whole counts, printed to two decimals."""
    counts = recording.counts()
    rows = np.column_stack([np.arange(len(counts)) % 256, counts * COUNT_UV])
    header = f"OpenBCI Raw EEG Data\nNumber of channels = 8\nSample Rate = {recording.rate_hz} Hz"
    np.savetxt(path, rows, ["%d", *["%.2f"] * 8], ", ", header=header, comments="%")


def same_decisions(folder: Path) -> None:
    *runs, held_out = (read_recording(run, ReadOptions(DEFAULT_CHANNELS)) for run in RUNS)
    model = train(label(runs, CLASSES), Options())
    wanted = list(replay(model, held_out))
    rows = []
    for ending in ("edf", "bdf", "fif", "csv", "txt"):
        path = folder / f"run.{ending}"
        (write_openbci if ending == "txt" else write_recording)(held_out, path)
        copy = read_recording(path, ReadOptions(names=DEFAULT_CHANNELS))
        pairs = list(zip(wanted, replay(model, copy), strict=True))
        worst = max(abs(a - b) for x, y in pairs for a, b in zip(x.scores, y.scores, strict=True))
        rows.append(
            [
                "OpenBCI text" if ending == "txt" else ending.upper(),
                f"{np.abs(copy.samples_uv - held_out.samples_uv).max():.2g}",
                f"{worst / sum(wanted[-1].scores):.2g}",
                f"{sum(x.command == y.command for x, y in pairs)} of {len(pairs)}",
                sum(y.command is not None for _, y in pairs),
            ]
        )
    header = [
        "format",
        "largest error, µV",
        "largest change in a score",
        "same decisions",
        "commands",
    ]
    table(f"{RUNS[-1].name} written again in each format", header, rows)


def an_hour(folder: Path) -> None:
    run = read_recording(RUNS[0])
    copies = int(np.ceil(3600 / run.duration_s))
    events = [
        event._replace(onset_s=event.onset_s + n * run.duration_s)
        for n in range(copies)
        for event in run.events
    ]
    hour = replace(run, samples_uv=np.tile(run.samples_uv, copies), events=tuple(events))
    rows = []
    for ending in ("edf", "fif", "csv"):
        write_recording(hour, path := folder / f"hour.{ending}")
        eight = path, "--channels", ",".join(DEFAULT_CHANNELS)
        # Every format gives the trainer the same samples, so one is trained and all are read.
        for words in [["info", *eight]] + (ending == "edf") * [
            ["train", *eight, "--classes", CLASSES, "-o", folder / "hour.json"]
        ]:
            rows.append([words[0], ending.upper(), round(path.stat().st_size / 1e6), *cost(*words)])
    header = ["command", "format", "file, MB", "CPU, s", "peak memory, MB"]
    table(f"8 of 64 channels, {hour.duration_s / 60:.0f} minutes at 160 Hz", header, rows)


def absurd_headers(folder: Path) -> None:
    sound = RUNS[0].read_bytes()
    rows = [["none: the file is read", *cost("info", RUNS[0])]]
    for claim, at, digits in (("99,999,999 records", 236, 8), ("9,999 signals", 252, 4)):
        (path := folder / "absurd.edf").write_bytes(
            sound[:at] + b"9" * digits + sound[at + digits :]
        )
        rows.append([claim, *cost("info", path, code=2)])
    table("Refusing an absurd header", ["claim", "CPU, s", "peak memory, MB"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in (same_decisions, absurd_headers, an_hour):
            part(Path(scratch))
