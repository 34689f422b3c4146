"""When scores become a command."""

from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from mubeta_edge.decoding.decision import SCORE_ONE
from mubeta_edge.decoding.model import Trigger
from mubeta_edge.decoding.trigger import Latch, accumulate

TRIGGER = Trigger(40000, 20000, 30000, dwell_hops=2, refractory_hops=4)
LEVELS = {".": (0, 0), "L": (50000, 0), "l": (30000, 0), "R": (0, 50000), "!": (0, 0)}


def fire(script, trigger=TRIGGER):
    """Capitals are over the threshold, `l` is between it and the release, and `!` is a fault."""
    latch = Latch(trigger)
    rows = [(SCORE_ONE - sum(LEVELS[letter]), *LEVELS[letter]) for letter in script]
    return "".join(".LR"[latch.step(r, r, c != "!")] for r, c in zip(rows, script, strict=True))


def test_a_command_must_lead_for_the_whole_dwell():
    assert fire(".L.LRLR.LL") == ".........L"


def test_a_held_command_fires_once_until_it_is_released():
    assert fire(".LLLLLLLllLLLL.LL") == "..L.............L"


def test_nothing_fires_in_the_refractory_period():
    assert fire(".LLRRRRR") == "..L...R."


def test_a_signal_that_returns_looking_like_a_command_is_ignored():
    assert fire("LLLL.!LLLL.LL") == "............L"


def test_nothing_fires_at_the_start_nor_for_having_waited():
    assert fire(".LL.LLLL.LL", replace(TRIGGER, start_hops=5)) == "..........L"


@given(st.lists(st.integers(0, SCORE_ONE), max_size=200), st.integers(1, SCORE_ONE - 1))
def test_evidence_never_reaches_one_and_decays_to_nothing(scores, smoothing_q16):
    evidence = [0]
    for score in scores:
        evidence = accumulate(evidence, [score], smoothing_q16)
        assert 0 <= evidence[0] < SCORE_ONE
    assert accumulate(evidence, [0], smoothing_q16)[0] < max(evidence[0], 1)
