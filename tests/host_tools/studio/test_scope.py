"""Contact, advice and traces."""

import numpy as np
import pytest

from mubeta.studio.raw_stream import Stream
from mubeta.studio.scope import KEPT_S, Scope
from mubeta_edge.base.units import COUNT_UV, RAIL_COUNTS
from mubeta_edge.sources.base import Block
from mubeta_hil.wearer import Wearer

TIME_S = np.arange(1000) / 250


def scope_of(samples_uv, lead_off=0, rate_hz=250, block=100):
    scope = Scope(Stream(rate_hz, Wearer().channels, RAIL_COUNTS, True))
    counts = np.rint(samples_uv / COUNT_UV).astype(np.int32)
    for start in range(0, len(counts), block):
        scope.push(Block(start, counts[start : start + block], lead_off), start / rate_hz)
    return scope


@pytest.mark.parametrize(
    ("spoil", "words", "level"),
    [
        (lambda uv: 0 * uv + 187_000, "C4 is loose", "bad"),
        (lambda uv: 0 * uv, "C4 is silent", "bad"),
        (lambda uv: uv + 300 * np.sin(2 * np.pi * 60 * TIME_S), "C4 is humming", "poor"),
        (lambda uv: 20 * uv, "C4 is noisy", "poor"),
    ],
)
def test_each_fault_is_named_with_its_electrode(spoil, words, level):
    samples_uv = Wearer().read(1000)
    samples_uv[:, 4] = spoil(samples_uv[:, 4])
    contact = scope_of(samples_uv).contact()
    assert [line["what"] for line in contact["advice"]] == [words]
    assert [e["level"] for e in contact["electrodes"]] == ["good"] * 4 + [level] + ["good"] * 3


def test_lead_off_is_believed_and_all_at_once_points_to_the_reference():
    samples_uv = Wearer().read(1000)
    assert scope_of(samples_uv).contact()["advice"] == []
    assert scope_of(samples_uv, 0b10100).contact()["advice"][0]["what"] == "C3, C4 are loose"
    assert "reference" in scope_of(samples_uv, 0xFF).contact()["advice"][0]["remedy"]


@pytest.mark.parametrize("rate_hz", [125, 250, 1000])
def test_the_traces_keep_the_rhythm_and_lose_the_offset_and_the_hum(rate_hz):
    turns = 2 * np.pi * np.arange(4 * rate_hz + 3) / rate_hz
    wave_uv = 50_000 + 20 * np.sin(10 * turns) + 30 * np.sin(50 * turns)
    scope = scope_of(np.tile(wave_uv[:, None], 8), rate_hz=rate_hz, block=7)
    traces, contact = scope.traces(), scope.contact()
    assert traces["rate_hz"] == 125 and np.ptp(traces["uv"][0]) == pytest.approx(40, abs=4)
    assert contact["hz"][np.argmax(contact["db"][0])] == 50


def test_only_the_last_half_minute_is_kept_and_never_across_a_gap():
    scope = scope_of(np.zeros((250 * 100, 8)))
    assert len(scope.since(0).counts) == KEPT_S * 250
    scope.push(Block(10**6, np.zeros((10, 8), np.int32)), 4000)
    assert scope.since(0).index == 10**6 and scope.contact() is None


def test_contact_is_judged_although_the_radio_drops_samples():
    counts = np.rint(Wearer().read(1000) / COUNT_UV).astype(np.int32)
    scope = Scope(Stream(250, Wearer().channels, RAIL_COUNTS, True))
    for start in range(0, 1000, 100):
        scope.push(Block(start, counts[start : start + 99]), start / 250)
    assert [electrode["level"] for electrode in scope.contact()["electrodes"]] == ["good"] * 8
