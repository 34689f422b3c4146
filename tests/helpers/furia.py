"""Trials with planted sources, made on the simulated wearer's head, which is not FuRIA's."""

import numpy as np
from scipy import signal

from mubeta_hil.wearer.head import electrodes, lead_field

CAP = [f"{row}{place}" for row in ("F", "FC", "C", "CP", "P") for place in "531z246"]
QUICK = {"frequencies": (6, 32), "voxel_mm": 14, "permutations": 200, "alpha": 0.05}


def planted(sources, seed=0, channels=CAP, rate_hz=100, each=30, gain=2.0):
    """Class k strengthens source k, given as (electrode above it, its band). None is no source."""
    rng = np.random.default_rng(seed)
    labels = rng.permutation(np.repeat(np.arange(len(sources)), each))
    scalp, shape = electrodes(channels), (len(labels), round(1.5 * rate_hz))
    places = rng.normal(size=(60, 3))
    places[:, 2] = np.abs(places[:, 2])
    places *= 0.65 / np.linalg.norm(places, axis=1, keepdims=True)
    noise = signal.lfilter([1], [1, -0.9], rng.normal(size=(shape[0], 60, shape[1])))
    trials = lead_field(scalp, places, rng.normal(size=(60, 3)) / 5) @ noise
    trials += rng.normal(0, 0.5, trials.shape)
    for label, source in enumerate(sources):
        if source:
            above = electrodes([source[0]])
            sos = signal.butter(4, source[1], "band", fs=rate_hz, output="sos")
            rhythm = signal.sosfiltfilt(sos, rng.normal(size=shape))
            rhythm *= np.where(labels == label, gain, 1)[:, None] / rhythm.std()
            trials += lead_field(scalp, 0.65 * above, above / 2) @ rhythm[:, None]
    return trials, labels
