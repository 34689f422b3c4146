"""A bad signal forces idle, with its reason, until the whole window is clean."""

import numpy as np
import pytest

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.units import RAIL_COUNTS
from mubeta_edge.decoding.decision import SCORE_ONE
from mubeta_edge.decoding.pipeline import Pipeline, channel_order
from mubeta_edge.sources.base import Block
from mubeta_hil.reference_model import reference_model, reference_signal

MODEL = reference_model()
SECOND = 16 * MODEL.hop
DIRTY_HOPS = MODEL.front.memory_hops + MODEL.front.settle_hops


def steady(start, intent=None):
    return reference_signal(MODEL, intent, start, SECOND)


@pytest.fixture
def pipeline():
    pipeline = Pipeline(MODEL)
    reasons = [decision.reason for decision in pipeline.push(Block(0, steady(0)))]
    assert reasons == ["starting"] * DIRTY_HOPS + [None] * (16 - DIRTY_HOPS)
    return pipeline


@pytest.mark.parametrize("intent", ["left", "right", "feet", None])
def test_a_dropped_rhythm_gives_its_command_once(pipeline, intent):
    blocks = (Block(n * SECOND, steady(n * SECOND, intent)) for n in (1, 2, 3))
    decisions = [decision for block in blocks for decision in pipeline.push(block)]
    assert [d.command for d in decisions if d.command] == [intent] * bool(intent)
    assert decisions[-1].held == intent
    assert decisions[-1].index == 4 * SECOND - 1


@pytest.mark.parametrize(
    ("reason", "value"), [("railed", RAIL_COUNTS), ("flat", 7), ("artefact", None)]
)
def test_a_bad_channel_is_named_and_nothing_fires(pipeline, reason, value):
    counts = steady(SECOND, "left")
    counts[:, 1] = value or np.resize([10**5, -(10**5)], SECOND)
    decisions = pipeline.push(Block(SECOND, counts))
    assert (decisions[-1].reason, decisions[-1].channel) == (reason, "FC4")
    assert decisions[-1].scores == (SCORE_ONE, 0, 0, 0)
    assert not any(decision.command for decision in decisions)


@pytest.mark.parametrize(("lost", "restarted"), [(13, False), (1, True)])
def test_a_long_gap_or_a_restart_spoils_a_whole_window(pipeline, lost, restarted):
    decisions = pipeline.push(Block(SECOND + lost, steady(SECOND + lost), restarted=restarted))
    assert [d.reason for d in decisions] == ["gap"] * DIRTY_HOPS + [None] * (16 - DIRTY_HOPS)
    assert decisions[0].index == SECOND + lost - 1 + MODEL.hop


def test_lead_off_marks_every_hop_it_touches(pipeline):
    counts = steady(SECOND)
    decisions = pipeline.push(Block(SECOND, counts[:20], lead_off=0b100))
    decisions += pipeline.push(Block(SECOND + 20, counts[20:]))
    marked = [(d.reason, d.channel) == ("lead-off", "C3") for d in decisions]
    assert marked == [True] * (DIRTY_HOPS + 1) + [False] * (15 - DIRTY_HOPS)


def test_another_rate_or_montage_is_refused_with_the_remedy():
    assert channel_order(MODEL, 250, [f"EEG {n.upper()}" for n in MODEL.channels[::-1]])[0] == 7
    with pytest.raises(InputError, match="--rate 500"):
        channel_order(MODEL, 500, MODEL.channels)
    with pytest.raises(InputError, match=r"no channel FC3.*--channels FC4,C3"):
        channel_order(MODEL, 250, MODEL.channels[1:])
