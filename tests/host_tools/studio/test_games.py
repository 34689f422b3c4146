"""The two games, played by simulated wearers."""

import pytest

from mubeta.studio.raw_stream import Stream
from mubeta_edge.base.errors import InputError


def test_the_ball_moves_by_probability_to_the_goal_and_the_score_is_kept(sitting):
    game = sitting.start("ball")
    sitting.run(until=lambda: not game.view()["learning"])
    assert game.position == 0 and sorted(game.cued) == ["left"] * 5 + ["right"] * 5
    sitting.run(until=lambda: game.position)
    assert abs(game.position) <= 0.45
    sitting.run()
    [score] = sitting.part("wearer")["scores"]
    assert game.goals >= 4 and score["hits"] >= 24
    assert (score["game"], score["trials"], score["simulated"]) == ("ball", 30, True)
    assert not sitting.part("shelves")["recordings"], "a game is no calibration"


def test_a_wearer_with_no_control_scores_by_luck(sitting):
    sitting.wearer.skill = 0
    game = sitting.start("ball")
    sitting.run()
    assert 8 <= game.score()[0] <= 22


def test_trials_with_a_loose_electrode_teach_nothing(sitting):
    sitting.lead_off = 1
    game = sitting.start("ball")
    sitting.run(until=lambda: len(game.cued) == 12)
    assert game.view()["learning"]
    sitting.stage.finish()
    assert not sitting.part("wearer")["scores"]


def test_the_rebound_lifts_the_craft_and_the_switch_is_kept_with_a_grade(sitting):
    game = sitting.start("craft")
    sitting.run(until=lambda: game.height > 0.8)
    sitting.run(until=lambda: game.height == 0)
    sitting.run()
    [score] = sitting.part("wearer")["scores"]
    assert score["hits"] >= 6 and score["trials"] == 10
    [model] = sitting.part("shelves")["models"]
    assert model["classes"] == ["feet"] and model["hit"] > 0
    assert sitting.part("model")["id"] == model["id"]


def test_the_craft_says_why_it_cannot_fly(sitting):
    sitting.stream = Stream(250, tuple("abcdefgh"), 2**23, True)
    with pytest.raises(InputError, match="no channel Cz"):
        sitting.start("craft")
