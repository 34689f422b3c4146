import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from helpers.methods import cued
from mubeta.evaluation.evaluate import traces_of
from mubeta.evaluation.grade import SIGNIFICANT
from mubeta.evaluation.metrics import choices
from mubeta.recordings.recording import Gap
from mubeta.research.online.coach import LOOKS, Coach, shown_grade
from mubeta_edge.base.errors import InputError


def after(run, cues):
    """Return the run as it stands a second into the next cue."""
    stop = round((run.events[cues].onset_s + 1) * run.rate_hz)
    return replace(run, samples_uv=run.samples_uv[:, :stop], events=run.events[: cues + 1])


def test_feedback_begins_at_the_tenth_cue_and_is_ungraded():
    run, coach = cued(1, 21), Coach()
    assert coach.update(after(run, 9))[:3] == (9, None, False)
    lesson = coach.update(after(run, 10))
    assert (lesson.cues, lesson.certain, lesson.model.grade) == (10, False, "none")
    assert np.trace(choices(traces_of(lesson.model, [cued(2)]))) >= 14
    assert coach.update(after(run, 10)) is lesson


def test_a_skilled_wearer_may_stop_early():
    run, coach = cued(1, 21), Coach()
    lessons = [coach.update(after(run, cues)) for cues in (20, 30)]
    assert (lessons[-1].certain, lessons[-1].model.grade) == (True, "home")
    assert pickle.loads(pickle.dumps(coach)).update(run) == lessons[-1]


def test_a_higher_goal_takes_longer():
    lesson = Coach(goal="drive").update(after(cued(1, 21), 30))
    assert (lesson.certain, lesson.model.grade) == (False, "home")


@pytest.mark.parametrize("seed", [1, 2])
def test_a_wearer_with_no_skill_is_never_told_to_stop(seed):
    run, coach = cued(seed, 16, skill=0), Coach(goal="practice")
    for cues in (20, 30):
        lesson = coach.update(after(run, cues))
        assert "p_value" in lesson.model.figures
        assert (lesson.certain, lesson.model.grade) == (False, "none")


def test_a_spoilt_start_says_why_there_is_no_model():
    run = after(cued(1, 21), 10)
    lesson = Coach().update(replace(run, gaps=(Gap(2000, run.samples_uv.shape[1]),)))
    assert lesson.model is None
    assert "free of gaps" in lesson.waiting


def test_none_is_no_goal():
    with pytest.raises(InputError, match="practice, home, drive"):
        Coach(goal="none")


def ever_shown(grade, figures_at):
    looks = enumerate(LOOKS, 1)
    return any(shown_grade(figures_at(cues), 1 / (k * (k + 1))) == grade for k, cues in looks)


def test_looking_often_does_not_take_coin_tosses_for_skill():
    cues = np.arange(1, LOOKS[-1] + 1)
    lead = np.random.default_rng(0).choice([-1, 1], (5000, len(cues))).cumsum(axis=1)
    p_values = special.ndtr(-lead / np.sqrt(cues))
    silent = {"answers": [[0, 0], [9, 0]], "cues": 9, "idle_min": 1}
    fooled = [
        ever_shown("practice", lambda n, p=p: silent | {"p_value": p[n - 1]}) for p in p_values
    ]
    assert np.mean(fooled) <= SIGNIFICANT / 10
    assert (p_values[:, 9:] < SIGNIFICANT).any(axis=1).mean() > 5 * SIGNIFICANT


@pytest.mark.parametrize(("hit", "least", "most"), [(0.39, 0, 0.025), (0.7, 0.99, 1)])
def test_looking_often_does_not_lift_a_wearer_over_a_bar(hit, least, most):
    def figures_at(hits, cues):
        answers = [[0, 0], [cues - hits, hits]]
        return {"p_value": 0, "answers": answers, "cues": cues, "idle_min": cues / 10}

    hits = (np.random.default_rng(0).random((1000, LOOKS[-1])) < hit).cumsum(axis=1)
    passed = [ever_shown("home", lambda n, own=own: figures_at(own[n - 1], n)) for own in hits]
    assert least <= np.mean(passed) <= most
