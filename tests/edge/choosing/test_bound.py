"""Unasked picks keep to their budget, whatever the signal and the model."""

import functools
from dataclasses import replace
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers.chair import MODEL
from helpers.unasked import KINDS, allowed, beliefs_on, signal, unasked_picks
from mubeta.recordings.cues import schedule
from mubeta.recordings.simulate import simulate_run
from mubeta.training.train import Options, train
from mubeta_edge.choosing.default_guide import guide_of
from mubeta_edge.choosing.rounds import ONE, Rounds, Terms
from mubeta_edge.decoding.decision import Decision
from mubeta_edge.decoding.guide import LOTS
from mubeta_hil.wearer import Wearer

HOURS, BUDGET = 4, 20


@functools.cache
def trained():
    return train([simulate_run(Wearer(seed=0), schedule(trials=10))], Options(recipe="csp"))


@functools.cache
def beliefs(kind):
    return beliefs_on(trained(), kind, signal(kind, 120))


@pytest.mark.parametrize("items", [2, 32])
@pytest.mark.parametrize("kind", KINDS)
def test_the_bound_holds(kind, items):
    picks = unasked_picks(trained(), beliefs(kind), items, HOURS, BUDGET)
    assert picks <= allowed(HOURS, BUDGET)


@pytest.mark.parametrize(("flaw", "kind"), [("predictable", "a stuck class"), ("leak", "noise")])
def test_the_check_fails_when_the_lots_are_not_secret(flaw, kind):
    assert unasked_picks(trained(), beliefs(kind), 4, HOURS, BUDGET, flaw) > allowed(HOURS, BUDGET)


@given(
    st.lists(st.lists(st.integers(1, 2**31), min_size=4, max_size=4), min_size=4, max_size=4),
    st.lists(st.integers(1, 9), min_size=1, max_size=5),
    st.integers(0, LOTS - 1),
)
def test_over_all_the_lots_no_item_gains_more_than_its_income(table, shares, first_lot):
    guide = guide_of(MODEL)
    weights = tuple(tuple(row[:1] for row in own) for own in guide.weights_q16)
    guide = replace(guide, round_hops=1, taps=(1,), weights_q16=weights)
    gained = [0] * len(shares)
    for lot in range(LOTS):
        lots = iter([first_lot, lot, 0])
        rounds = Rounds(guide, 1, 1, lambda _, lots=lots: next(lots))
        rounds._beliefs = SimpleNamespace(of=lambda decisions: table)
        rounds.offer({n: Terms(share, 100 * ONE) for n, share in enumerate(shares)})
        rounds.restart(stake=ONE // 20)
        rounds.step(Decision(0, (), ()))
        before = [rounds.evidence(n) for n in range(len(shares))]
        rounds.step(Decision(0, (), ()))
        gained = [sum_ + rounds.evidence(n) - before[n] for n, sum_ in enumerate(gained)]
    for sum_, share in zip(gained, shares, strict=True):
        fair = rounds.income * share / sum(shares)
        assert 0.99 * fair < sum_ / LOTS <= fair * (1 + 1e-12)
