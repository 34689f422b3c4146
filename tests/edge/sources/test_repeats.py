"""A source that sends old samples again has stalled."""

import numpy as np
import pytest

from helpers.headset import joined
from mubeta_edge.sources.continuity import Continuity
from mubeta_hil.reference_model import reference_model, reference_signal

EEG = np.random.default_rng(0).normal(10**6, 400, (3000, 8)).astype(np.int32)


def play(continuity, counts, first=0):
    for at in range(0, len(counts), 10):
        continuity.add(counts[at : at + 10], (first + at) / 250)
    return continuity.health((first + len(counts)) / 250)


@pytest.mark.parametrize("loop", [2, 4, 12, 120, 250, 500])
def test_a_looping_buffer_is_a_stall_until_new_samples_come(loop):
    continuity = Continuity(250)
    play(continuity, EEG[:1000])
    health = play(continuity, np.resize(EEG[1000 - loop : 1000], (1000, 8)), 1000)
    assert (health.state, "repeats old samples" in health.detail) == ("stalled", True)
    assert len(joined(continuity.blocks)) <= 1000 + 64
    health = play(continuity, EEG[2000:], 2000)
    assert (health.state, health.gaps) == ("streaming", 1)
    assert continuity.blocks[-1].index == 2990


def test_a_buffer_sent_again_in_uneven_pieces_is_one_stall():
    continuity, lengths = Continuity(250), np.random.default_rng(1).integers(75, 126, 20)
    health = play(continuity, np.vstack([EEG[:rows] for rows in (125, 125, *lengths)]))
    assert (health.state, health.gaps) == ("stalled", 0)
    assert len(joined(continuity.blocks)) <= 125 + 64


def test_constants_and_noiseless_tones_are_left_to_the_decoder():
    model, hum = reference_model(), 900 * np.sin(2 * np.pi * 60 / 250 * np.arange(3000))
    intents = [None, "left"] * 15
    tones = np.vstack([reference_signal(model, i, 100 * n, 100) for n, i in enumerate(intents)])
    for counts in (0 * EEG, tones, tones + np.rint(hum).astype(np.int32)[:, None] + 10**6):
        continuity = Continuity(250)
        play(continuity, counts)
        assert np.array_equal(joined(continuity.blocks), counts)
