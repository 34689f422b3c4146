"""The format and the rate of a recording do not change what is learnt or decided."""

import json

import numpy as np

from helpers.recordings import read, text
from mubeta_edge.base.montage import DEFAULT_CHANNELS

EIGHT = ",".join(DEFAULT_CHANNELS)


def test_runs_at_two_rates_train_together_and_five_formats_decide_alike(data, mubeta, tmp_path):
    first, second, last = sorted((data / "eegmmidb/S007").glob("*.edf"))
    mubeta("convert", second, "faster.bdf", "--rate", 250, "--channels", EIGHT)
    options = "--classes", "T1=left,T2=right", "--channels", EIGHT, "--recipe", "bandpower"
    mubeta("train", first, "faster.bdf", *options, "--rate", 160, "-o", "model.json")

    def replay(*words):
        lines = map(json.loads, mubeta("replay", "model.json", *words, "--jsonl").out.splitlines())
        commands, scores = zip(
            *((d["command"], [*d["scores"].values()]) for d in lines), strict=True
        )
        return commands, np.array(scores)

    wanted_commands, wanted_scores = replay(last)
    assert any(wanted_commands)
    copies = [[f"copy.{ending}"] for ending in ("edf", "bdf", "fif", "csv")]
    for [copy] in copies:
        mubeta("convert", last, copy, "--channels", ",".join(reversed(DEFAULT_CHANNELS)))
    samples_uv = read(last, channels=DEFAULT_CHANNELS).samples_uv.round(2)
    header = "%OpenBCI Raw EEG Data\n%Sample Rate = 160.0 Hz"
    counter = np.arange(samples_uv.shape[1]) % 256
    (tmp_path / "copy.txt").write_text(text(header, counter, *samples_uv, separator=", "))
    for words in [*copies, ["copy.txt", "--names", EIGHT]]:
        commands, scores = replay(*words)
        assert commands == wanted_commands
        assert np.abs(scores - wanted_scores).max() < 0.01
