"""Runs and models that several tests share. Each is made once in a process."""

from functools import cache

from mubeta.recordings.cues import schedule
from mubeta.recordings.labels import label
from mubeta.recordings.read import ReadOptions, read_recording
from mubeta.recordings.simulate import simulate_run
from mubeta.training.train import Options, train
from mubeta_edge.base.montage import DEFAULT_CHANNELS
from mubeta_hil.wearer import Wearer


@cache
def run_of(seed, classes=("left", "right"), trials=8):
    return simulate_run(Wearer(rate_hz=160, seed=seed), schedule(classes, trials, seed))


@cache
def simulated_model(recipe="auto"):
    return train([run_of(0), run_of(1)], Options(recipe=recipe))


@cache
def s007(data):
    options = ReadOptions(channels=DEFAULT_CHANNELS)
    paths = sorted((data / "eegmmidb/S007").glob("*.edf"))
    return label([read_recording(path, options) for path in paths], "T1=left,T2=right")


@cache
def s007_model(data):
    return train(s007(data)[:2])
