"""What the integers cost on real EEG."""

from dataclasses import replace

import numpy as np

from helpers.training import s007, s007_model
from mubeta.evaluation.trace import trace
from mubeta_hil.floating import float_features, float_scores


def test_an_offset_of_150_mv_leaves_features_and_decisions_as_in_float64(data):
    model, run = s007_model(data), s007(data)[2]
    offsets_uv = 150e3 * np.resize([1, -1], (len(run.channels), 1))
    fixed = trace(model.front, model.fis, replace(run, samples_uv=run.samples_uv + offsets_uv))
    features = float_features(model.front, run.samples_uv)
    scores = float_scores(model.front, model.fis, features, fixed.clean)
    assert fixed.clean.mean() > 0.9
    assert np.abs(fixed.features / 2**16 - features)[fixed.clean].max() * 10 * np.log10(2) < 0.05
    winners = fixed.scores.argmax(axis=1)[fixed.clean]
    assert set(winners) == {0, 1, 2}
    assert np.mean(winners == scores.argmax(axis=1)[fixed.clean]) >= 0.995
