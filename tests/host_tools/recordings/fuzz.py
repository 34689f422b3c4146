"""Damage small MATLAB, NumPy and BCI2000 files, and read each under a cap on memory and CPU time.

Usage: python fuzz.py ROUNDS SEED, with tests/ on the path. It prints what became of them, as JSON.
A traceback, a crash or a spent cap ends it with an error.
"""

import io
import json
import resource
import struct
import sys
import tempfile
import time
import zipfile
import zlib
from collections import Counter
from pathlib import Path

import numpy as np

from helpers.recordings import EEG, NAMES, bci2000, cell, gdf, matlab, numpy_file, patched, read
from mubeta_edge.base.errors import InputError

MEMORY_BYTES = 2**30
CPU_S = 5
"""For one file. A sound one takes a hundredth of that."""

SHORT = EEG[:, :120]
RUN = {"X": SHORT.T, "trial": [9, 60], "y": [1, 2], "fs": 250, "classes": cell("left", "right")}
TRIALS = {"X": SHORT.reshape(2, 3, 60), "y": [1, 2], "fs": 250, "channels": np.array(NAMES)}
SOUND = {
    "runs.mat": matlab(data=cell(RUN, RUN | {"artifacts": [0, 1]})),
    "trials.mat": matlab(**TRIALS),
    "openvibe.mat": matlab(stims=[[0.1, 769, 0]], sampleTime=np.arange(120) / 250, samples=SHORT.T),
    "samples.npy": numpy_file(SHORT),
    "trials.npz": numpy_file(**TRIALS),
    "events.npz": numpy_file(compress=True, s=SHORT.T, etyp=[769, 770], epos=[9, 60]),
    "run.dat": bci2000("int32")[:2400],
}
LABELS = {"labels.mat": matlab(classlabel=[1, 2]), "labels.npy": numpy_file(np.array([1, 2]))}
WORDS = [
    b"\xff\xff\xff\x7f",
    b"\xff" * 4,
    bytes(4),
    b"\0\0\1\0",
    b"99999999",
    b"-1",
    b"\0\0\xf8\x7f",
]


def packed(content):
    """Compress a MATLAB file's first array, so that damage lies behind a sound checksum."""
    body = zlib.compress(content[128:])
    return content[:128] + struct.pack("<II", 15, len(body)) + body


def zipped(content):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("X.npy", content)
    return file.getvalue()


def absurd():
    npy, mat, dat = SOUND["samples.npy"], matlab(X=SHORT), SOUND["run.dat"]
    huge = npy.replace(b"(3, 120), }" + b" " * 10, b"(3, 1200000000000), }")
    yield from (("a.npy", huge), ("a.npz", zipped(huge)), ("a.npz", zipped(npy + bytes(2**27))))
    yield "a.npy", patched(npy, 6, b"\2\0\xff\xff\xff\xff")
    yield "a.npy", numpy_file(np.ones((1100, 1100), "i1"))
    yield "a.mat", patched(mat, 160, b"\xff\xff\xff\x7f" * 2)
    yield "a.mat", patched(matlab(data=RUN), 160, struct.pack("<II", 60000, 1))
    yield "a.mat", packed(mat + bytes(2**27))
    yield "a.mat", matlab(X=SHORT, fs=1e300)
    for old in (b"SourceCh= 3", b"StatevectorLen= 3", b"HeaderLen= ", b"SamplingRate= 2"):
        yield "a.dat", dat.replace(old, old + b"999999999")


def damaged(random, name, content):
    for _ in range(random.integers(1, 4)):
        at = int(random.integers(len(content) if random.random() < 0.5 else min(len(content), 600)))
        junk = WORDS[random.integers(len(WORDS))] if random.random() < 0.5 else random.bytes(1)
        content = patched(content, at - at % 4 * (len(junk) == 4), junk)
    if random.random() < 0.2:
        content = content[: random.integers(len(content))]
    if random.random() < 0.3 and name.endswith((".mat", ".npy")):
        return (name, packed(content)) if name.endswith(".mat") else ("a.npz", zipped(content))
    return name, content


def outcome(folder, name, content):
    spent_s = round(time.process_time())
    resource.setrlimit(resource.RLIMIT_CPU, (spent_s + CPU_S, resource.RLIM_INFINITY))
    (path := folder / name).write_bytes(content)
    try:
        if name.startswith("labels"):
            recording = read(folder / "cues.gdf", gdf(2.1), events=path)
        else:
            recording = read(path, file_rate_hz=None if name.endswith(("mat", "dat")) else 250)
    except InputError as error:
        assert "fit in memory" not in str(error), name
        return "refused"
    assert np.isfinite(recording.samples_uv).all(), name
    assert all(np.isfinite(event[:2]).all() for event in recording.events), name
    return "read"


def main(rounds, seed):
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    random, sound = np.random.default_rng(seed), (SOUND | LABELS).items()
    kinds = {
        "sound": sound,
        "absurd": absurd(),
        "damaged": (damaged(random, *pair) for _ in range(rounds) for pair in sound),
    }
    with tempfile.TemporaryDirectory() as folder:
        tally = {k: Counter(outcome(Path(folder), *f) for f in files) for k, files in kinds.items()}
    print(json.dumps(tally))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
