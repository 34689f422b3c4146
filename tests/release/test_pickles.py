"""An estimator that was pickled under the release's module names still predicts."""

import pickle
import subprocess
import sys

import numpy as np

from mubeta import ChiuFIS, Decoder

RELEASED = {
    b"mubeta.training.decoder": b"mubeta.decoder",
    b"mubeta.training.chiu": b"mubeta.classifiers.chiu",
    b"mubeta_edge.decoding.model": b"mubeta_edge.model.schema",
}
LOAD = """
import pickle, sys
for estimator, X, wanted in pickle.load(sys.stdin.buffer):
    assert estimator.predict(X).tolist() == wanted
"""


def test_they_load_in_a_fresh_interpreter():
    X, y = np.random.default_rng(0).normal(0, 10, (20, 2, 100)), np.arange(20) % 2
    X[y == 1, 0] *= 3
    decoder = Decoder(sfreq=100, channels=["C3", "C4"], recipe="csp").fit(X, y)
    pairs = [(ChiuFIS().fit(X.std(axis=2), y), X.std(axis=2)), (decoder, X)]
    fitted = [(own, given, own.predict(given).tolist()) for own, given in pairs]
    del decoder._seen
    content = pickle.dumps(fitted, 2)
    for now, then in RELEASED.items():
        assert now in content
        content = content.replace(now, then)
    subprocess.run([sys.executable, "-c", LOAD], input=content, check=True)
