"""The LSL inlet and outlet, against real pylsl."""

import secrets
from contextlib import closing

import numpy as np
import pytest

from helpers.broker import Spy, mosquitto, patient
from helpers.common import wait_for
from helpers.headset import detail_once, indices, joined, random_counts, take
from mubeta_edge.base.units import COUNT_UV
from mubeta_edge.config import Config
from mubeta_edge.decoding.model_file import save
from mubeta_edge.service.assemble import open_service
from mubeta_edge.service.lsl_outlet import LslOutlet
from mubeta_edge.sources.base import Block
from mubeta_edge.sources.lsl import Stamps
from mubeta_edge.sources.open import SourceSettings, open_source
from mubeta_hil.reference_model import reference_model, reference_signal


@pytest.fixture
def name(loopback_only):
    pytest.importorskip("pylsl", reason="pip install pylsl")
    return f"amp '{secrets.token_hex(4)}'"


def outlet(name, labels, unit="", rate_hz=250, count=None):
    import pylsl

    info = pylsl.StreamInfo(name, "EEG", count or len(labels), rate_hz, "float32", name)
    channels = info.desc().append_child("channels")
    for label in labels:
        channel = channels.append_child("channel")
        channel.append_child_value("label", label).append_child_value("unit", unit)
    return pylsl.StreamOutlet(info)


def inlet(name, **settings):
    return closing(open_source(SourceSettings(kind="lsl", stream=name, **settings)))


def connect(source):
    wait_for(lambda: source.read(0.02) or source._inlet)


def test_a_pylsl_outlet_feeds_the_edge(name, tmp_path):
    model = reference_model()
    save(model, tmp_path / "model.json")
    counts = [reference_signal(model, None, 0, 500), reference_signal(model, "left", 500, 500)]
    amplifier = outlet(name, ["Fp1", *model.channels[::-1]], "volts")
    volts = np.vstack(counts)[:, [0, *range(7, -1, -1)]] * COUNT_UV / 1e6
    with mosquitto() as broker, Spy(broker) as spy:
        config = Config(
            device="ada",
            state_dir=tmp_path,
            model=tmp_path / "model.json",
            stall_s=60,
            source=SourceSettings(kind="lsl", stream=name),
            broker=patient(broker),
        )
        with open_service(config) as service:
            wait_for(lambda: service.step() or (amplifier.have_consumers() and spy.messages))
            amplifier.push_chunk(volts.tolist())
            intents = wait_for(lambda: service.step() or spy.json("mubeta/ada/intent"))
    assert intents[0]["command"] == "left"


def test_our_outlet_reaches_our_inlet_bit_for_bit_and_again_after_a_restart(name):
    counts = random_counts(300, 2)
    with inlet(name, channels=("C4", "C3")) as source:
        for _ in range(2):
            with closing(LslOutlet(name, 250, ["C3", "C4"])) as ours:
                connect(source)
                ours.push(Block(0, counts))
                assert np.array_equal(joined(take(source, 300)), counts[:, ::-1])
            assert detail_once(source, "is lost").state == "connecting"
        assert source.health().gaps == 1


@pytest.mark.parametrize(
    ("stated", "told", "factor"),
    [("", None, 1), ("µV", None, 1), ("millivolts", None, 1e3), ("0", None, 1e6), ("?", "mV", 1e3)],
)
def test_units_are_read_and_missing_values_are_a_gap(name, stated, told, factor):
    amplifier = outlet(name, ["EEG C3-Ref"], stated)
    with inlet(name, channels=("C3",), unit=told) as source:
        connect(source)
        amplifier.push_chunk([[0.125], [np.nan], [-0.125]])
        blocks = take(source, 2)
    assert indices(blocks).tolist() == [0, 2]
    assert joined(blocks)[:, 0] * COUNT_UV == pytest.approx([factor / 8, -factor / 8], abs=0.02)


def test_channels_without_labels_go_by_position(name):
    amplifier = outlet(name, [], count=3)
    with inlet(name, channels=("C3", "-", "C4")) as source:
        connect(source)
        amplifier.push_sample([1, 2, 3])
        assert take(source, 1)[0].counts[0] * COUNT_UV == pytest.approx([1, 3], abs=0.02)


@pytest.mark.parametrize(
    ("stream", "words"),
    [
        ({"labels": ["C3"], "rate_hz": 512}, "runs at 512 Hz"),
        ({"labels": ["Fp1"]}, "has no channel C3; it has Fp1"),
        ({"labels": ["C3"], "unit": "counts"}, "set source.unit"),
    ],
)
def test_a_stream_that_does_not_fit_says_why(name, stream, words):
    amplifier = outlet(name, **stream)
    with inlet(name, channels=("C3",)) as source:
        assert detail_once(source, words).state == "connecting"
    assert not amplifier.have_consumers()


def test_steady_stamps_show_one_lost_sample_and_jittery_ones_only_a_long_gap():
    numbers = np.delete(np.arange(2000), [800, 900, 901, *range(1500, 1600)])
    assert Stamps(250).gaps((numbers / 250).tolist()) == [(800, 1), (899, 2), (1497, 100)]
    jitter_s = np.random.default_rng(0).uniform(0, 0.03, 200).repeat(10)[numbers]
    assert Stamps(250).gaps((numbers / 250 + jitter_s).tolist()) == [
        (1497, pytest.approx(100, abs=8))
    ]


def test_stamps_bunched_by_a_bursty_sender_are_no_gaps_but_a_long_silence_is():
    numbers = np.r_[0:1200, 2400:3600]
    stamps_s = (numbers // 120 + 1) * 0.48 + numbers % 120 * 1e-5
    [(row, lost)] = Stamps(250).gaps(stamps_s.tolist())
    assert row == 1200 and lost == pytest.approx(1200, abs=120)
