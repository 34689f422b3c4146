"""Lost samples and lost electrodes, on a trained model and a simulated wearer."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from helpers.common import ROOT
from mubeta.evaluation.replay import replay
from mubeta.evaluation.trace import trace
from mubeta.recordings.cues import schedule
from mubeta.recordings.quality import assess
from mubeta.recordings.recording import Gap
from mubeta.recordings.simulate import simulate_run
from mubeta.training.calibration import calibration
from mubeta.training.train import Options, prepare
from mubeta_edge.base.units import COUNT_UV, RAIL_COUNTS
from mubeta_edge.decoding.bridge import Bridge
from mubeta_edge.decoding.decoder import Decoder
from mubeta_edge.decoding.model_file import load
from mubeta_edge.decoding.pipeline import Pipeline
from mubeta_edge.decoding.reduced import without
from mubeta_edge.sources.base import Block
from mubeta_hil.reference_model import reference_model, reference_signal
from mubeta_hil.wearer import Wearer

MODEL = load(ROOT / "models/demo.json")
RUN = simulate_run(Wearer(seed=5), schedule(trials=8, seed=5))
COUNTS = RUN.counts()
WHOLE = Pipeline(MODEL).push(Block(0, COUNTS))
C3 = MODEL.channels.index("C3")


def lossy(run, share, longest=1):
    rng, length = np.random.default_rng(0), run.samples_uv.shape[1]
    starts = np.flatnonzero(rng.random(length // 20 - 1) < 20 * share * 2 / (1 + longest))
    gaps = (Gap(n, n + int(rng.integers(1, longest + 1))) for n in (20 * starts + 20).tolist())
    run = replace(run, gaps=tuple(gaps))
    return replace(run, samples_uv=np.where(run.missing(), 1e5, run.samples_uv))


def commands(decisions):
    return [decision.command for decision in decisions if decision.command]


def deciding(decisions):
    return np.mean([decision.reason is None for decision in decisions])


def pushed(counts, chunk, model=MODEL):
    pipeline = Pipeline(model)
    blocks = (Block(at, counts[at : at + chunk]) for at in range(0, len(counts), chunk))
    return [decision for block in blocks for decision in pipeline.push(block)]


def test_a_whole_signal_is_left_to_the_whole_model():
    assert Decoder(MODEL, RAIL_COUNTS).push(Block(0, COUNTS)) == WHOLE
    assert len(commands(WHOLE)) >= 8


@pytest.mark.parametrize("hum_uv", [0, 100])
def test_one_sample_in_a_hundred_lost_changes_little_even_on_offsets_and_mains(hum_uv):
    hum = hum_uv * np.sin(2 * np.pi * 50.2 / 250 * np.arange(len(COUNTS)))
    run = replace(RUN, samples_uv=RUN.samples_uv + np.linspace(-1.2e5, 1.2e5, 8)[:, None] + hum)
    whole, decisions = list(replay(MODEL, run)), list(replay(MODEL, lossy(run, 0.01)))
    assert [d.index for d in decisions] == [d.index for d in whole]
    assert deciding(decisions) >= deciding(whole) - 0.01 > 0.9
    assert commands(decisions) == commands(whole)


def test_the_edge_and_training_bridge_alike_for_any_chunking():
    run = lossy(RUN, 0.03, longest=16)
    run = replace(run, breaks_s=(min(run.gaps, key=lambda g: g.stop - g.start).start / 250,))
    decisions, traced = list(replay(MODEL, run)), trace(MODEL.front, MODEL.fis, run)
    assert list(replay(MODEL, run, chunk=7)) == decisions
    assert [list(d.scores) for d in decisions] == traced.scores.tolist()
    assert 0.2 < deciding(decisions) < 0.9


def test_training_keeps_the_pieces_that_have_short_gaps():
    whole, bridged = calibration([RUN]).trials, calibration([lossy(RUN, 0.01)]).trials
    assert bridged.groups.tolist() == whole.groups.tolist()


@pytest.mark.parametrize("rate_hz", [125, 250, 1000])
@pytest.mark.parametrize(("one_in", "holds"), [(21, True), (15, False)])
def test_the_budget_is_one_sample_in_twenty(rate_hz, one_in, holds):
    bridge, counts = Bridge(rate_hz), np.full((one_in - 1, 1), 2**23 - 1, np.int32)
    blocks = [bridge.push(Block(n * one_in, counts)) for n in range(500)]
    joined = [a.index + len(a.counts) == b.index for a, b in itertools.pairwise(blocks)]
    assert all(joined) == holds
    assert {int(count) for block in blocks for count in block.counts.flat} == {2**23 - 1}


@pytest.mark.parametrize(("column", "how"), [*enumerate(["flat", "railed", "shorted"] * 3)][:8])
def test_any_one_electrode_can_be_done_without(column, how):
    counts = COUNTS.copy()
    noise = np.random.default_rng(0).normal(0, 0.14 / COUNT_UV, len(counts))
    counts[:, column] = {"flat": 0, "railed": -RAIL_COUNTS, "shorted": noise}[how]
    decisions = pushed(counts, 4096)[7 * 16 :]
    assert {d.degraded for d in decisions} == {f"electrode {MODEL.channels[column]} is off"}
    assert deciding(decisions) > 0.9
    answers = [(d.index / 250, d.command) for d in decisions if d.command]
    assert len(answers) >= len(commands(WHOLE)) / 2  # one hand shows only under C3, one under C4
    for at_s, command in answers:
        assert any(
            0 < at_s - c.onset_s < c.duration_s + 1.5 and c.name == command for c in RUN.events
        )


def test_electrodes_come_and_go_alike_for_any_chunking():
    counts = COUNTS[:15000].copy()
    counts[1000:6000, C3] = counts[3000:9000, 0] = RAIL_COUNTS
    counts[11000:13000, :3] = 0
    decisions = pushed(counts, len(counts))
    assert pushed(counts, 7) == pushed(counts, 100) == decisions
    assert [key for key, _ in itertools.groupby(d.degraded for d in decisions if not d.reason)] == [
        None,
        "electrode C3 is off",
        "electrodes FC3, C3 are off",
        "electrode FC3 is off",
        None,
    ]
    assert {d.reason for d in decisions if 11100 < d.index < 13000} == {"flat"}


def test_an_electrode_that_rails_every_few_seconds_is_left_out_and_one_knock_is_not():
    counts = COUNTS[:8000].copy()
    counts[1000, C3] = RAIL_COUNTS
    assert not any(decision.degraded for decision in pushed(counts, 16))
    counts[1000::700, C3] = RAIL_COUNTS
    assert deciding(pushed(counts, 16)[160:]) > 0.9


def test_an_electrode_that_comes_back_noisy_stays_out():
    counts = COUNTS[:8000].copy()
    counts[:2000, C3] = RAIL_COUNTS
    counts[2000:, C3] = np.random.default_rng(0).normal(0, 500 / COUNT_UV, 6000)
    assert pushed(counts, 16)[-1].degraded == "electrode C3 is off"


def test_info_training_and_the_edge_agree_that_a_shorted_input_is_flat():
    samples_uv = RUN.samples_uv.copy()
    samples_uv[C3] = np.random.default_rng(0).normal(-20, 0.16, len(COUNTS))
    run = replace(RUN, samples_uv=samples_uv)
    assert [(q.channel, q.verdict) for q in assess(run) if q.verdict != "good"] == [("C3", "flat")]
    assert "C3" not in prepare([run], Options())[0][0].channels
    assert list(replay(MODEL, run))[-1].degraded == "electrode C3 is off"


def test_a_command_that_lives_on_the_lost_electrode_is_never_given():
    model = reference_model()
    parts = [reference_signal(model, intent, 0, 1500) for intent in (None, "right", "left")]
    counts = np.vstack(parts)
    counts[:, C3] = 0
    assert commands(pushed(counts, 16, model)) == ["left"]
    nine = reference_model(channels=(*model.channels, "Fz"))
    assert without(nine, [2, 3, 4]) is None
